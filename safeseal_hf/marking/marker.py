"""A scheme, a strength and a key, put together to mark texts."""

from dataclasses import dataclass

import torch

from ..evidence.exact_test import Rank
from ..lookup.analyzer import get_analyzer
from ..lookup.paper.analyzer import get_paper_analyzer
from ..lookup.table import LookupTable, Site
from ..lookup.tabulator import Tabulator
from ..schemes import PaperScheme, Scheme, Strength
from .limits import Request
from .paper import mark_as_printed, playing_sites
from .results import EMPTY, MarkedText
from .rounds import mark_table

WARM_UP_TEXT = "Many people often try to buy a house."
"""Marking it loads every model that a scheme needs."""


def analyzer_for(scheme: Scheme, device: torch.device) -> Tabulator:
    return get_paper_analyzer(scheme.encoder, device) if isinstance(scheme, PaperScheme) else get_analyzer(device)


@dataclass(frozen=True)
class Marker:
    scheme: Scheme
    strength: Strength
    rank: Rank
    device: torch.device

    @property
    def analyzer(self) -> Tabulator:
        return analyzer_for(self.scheme, self.device)

    def playing_sites(self, request: Request, table: LookupTable) -> list[Site]:
        """In `v1` the word that stands plays too, so one candidate is enough."""
        if isinstance(self.scheme, PaperScheme):
            return playing_sites(request, table, self.strength)
        return playing_sites(request, table, self.strength, fewest=1)

    def mark(self, request: Request, table: LookupTable | None = None) -> MarkedText:
        """The text's `table`, if it is at hand, serves any number of keys."""
        if not request.text.strip():
            return MarkedText(request.text, [], 1.0, EMPTY)
        table = table or self.analyzer.analyze(request.text)
        if isinstance(self.scheme, PaperScheme):
            return mark_as_printed(request, table, self.rank, self.strength, self.scheme, self.analyzer)
        return mark_table(request, table, self.rank, self.strength, get_analyzer(self.device))
