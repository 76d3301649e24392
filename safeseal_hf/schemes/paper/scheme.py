"""Scheme `paper` as the registry finds it. The methods import late, so that naming it loads no model's library."""

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ...text.request import Request
from ..base import Pool, Rank, Suspect
from ..clues import Clues, KeyedClues
from ..tables import Setting, TableMarker, suspect_of
from .settings import SETTINGS, Recipe, parse_recipe

if TYPE_CHECKING:
    import torch

    from ...lookup.table import LookupTable, Site
    from .analyzer import PaperAnalyzer


class PaperScheme:
    summary = "paper is the method as printed: rougher, and a few seconds a text."
    fit_meaning = "the sentence's similarity after the edit"
    is_slow = True
    settings: Mapping[str, Setting] = SETTINGS

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.name = recipe, recipe.name

    def languages(self) -> list[str]:
        return ["en"]

    def analyzer(self, device: "torch.device | str" = "cpu") -> "PaperAnalyzer":
        from .analyzer import get_paper_analyzer

        return get_paper_analyzer(device)

    def marker(self, rank: Rank, strength: str, device: "torch.device") -> TableMarker:
        from .marker import PaperMarker

        return PaperMarker(rank, self.recipe, self.recipe.least_fit(strength), device)

    def playing_sites(self, request: Request, table: "LookupTable[Any]", strength: str) -> "list[Site[Any]]":
        from .marker import contested_sites

        return contested_sites(request, table, self.recipe.least_fit(strength))

    def read(self, text: str, device: "torch.device | str" = "cpu", table: "LookupTable[Any] | None" = None) -> Suspect:
        from .g_values import PaperTest, paper_sites_in

        parsed = (
            table.text if table and not table.text.has_repeats else self.analyzer(device).parse(text, skip_repeats=True)
        )
        return suspect_of(text, parsed, PaperTest(paper_sites_in(parsed, self.recipe.context), self.recipe.rounds))

    def pool(self) -> Pool:
        from .g_values import GValuePool

        return GValuePool(self.recipe.rounds)

    def clues(self, suspect: Suspect, device: "torch.device | str" = "cpu") -> Clues:
        from .clues import clues_in
        from .g_values import GValueTest

        assert isinstance(suspect.test, GValueTest)
        return clues_in(suspect.test)

    def keyed(self, clues: Clues, rank: Rank) -> KeyedClues:
        from .clues import keyed

        return keyed(clues, rank, self.recipe.rounds)


@lru_cache(maxsize=64)
def paper_scheme(settings: str) -> PaperScheme:
    return PaperScheme(parse_recipe(settings))
