"""Scheme `v1` as the registry finds it. The methods import late, so that naming it loads no model's library."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ...errors import InputError
from ...text.request import Request
from ..base import Pool, Rank, SealPool, SealTest, Suspect
from ..clues import Clues, KeyedClues
from ..tables import Setting, TableMarker
from .seal.finding import WholePool, WindowTest
from .strengths import BUDGETS

if TYPE_CHECKING:
    import torch

    from ...lookup.english.analyzer import EnglishAnalyzer
    from ...lookup.english.table import EnglishTable
    from ...lookup.table import AnySite


class V1Scheme:
    name = "v1"
    summary = "v1 makes a few safe edits, and guards the meaning."
    fit_meaning = "the estimated chance that the edit is fine"
    is_slow = False
    settings: Mapping[str, Setting] = {}

    def languages(self) -> list[str]:
        from ...lookup.listed.language import listed_languages

        return ["en", *listed_languages()]

    def analyzer(self, device: "torch.device | str" = "cpu") -> "EnglishAnalyzer":
        from ...lookup.english.analyzer import get_analyzer

        return get_analyzer(device)

    def marker(self, rank: Rank, strength: str, device: "torch.device") -> TableMarker:
        from .marker import V1Marker

        return V1Marker(rank, BUDGETS[strength], device)

    def playing_sites(self, request: Request, table: "EnglishTable", strength: str) -> "list[AnySite]":
        from ...lookup.limits import playing_sites
        from ...lookup.listed.limits import allowed_part

        budget = BUDGETS[strength]
        listed = allowed_part(request, table.listed_as(request.limits.language), budget.lists.seal).sites
        return sorted([*playing_sites(request, table, budget.sealing.least_fit), *listed], key=lambda site: site.start)

    def read(self, text: str, device: "torch.device | str" = "cpu", table: "EnglishTable | None" = None) -> Suspect:
        from .layers import suspect_in

        if not table or table.text.has_repeats:
            table = self.analyzer(device).analyze(text, skip_repeats=True)
        return suspect_in(text, table)

    def seal_test(self, text: str) -> SealTest:
        return WindowTest(text)

    def seal_pool(self) -> SealPool:
        return WholePool()

    def pool(self) -> Pool:
        from .layers import LayerPool

        return LayerPool()

    def clues(self, suspect: Suspect, device: "torch.device | str" = "cpu") -> Clues:
        from .layers import TextTest
        from .preference.clues import clues_in

        assert isinstance(suspect.test, TextTest)
        return clues_in(suspect.test.english, self.analyzer(device))

    def reweighed(self, suspect: Suspect, shifts: Sequence[float]) -> Suspect:
        from .layers import reweighed

        return reweighed(suspect, shifts)

    def keyed(self, clues: Clues, rank: Rank) -> KeyedClues:
        from .preference.clues import keyed

        return keyed(clues, rank)


V1 = V1Scheme()


def v1_scheme(settings: str) -> V1Scheme:
    if settings:
        raise InputError(f"Scheme v1 has no settings, so it cannot take {settings!r}.")
    return V1
