"""From a text to its lookup table under scheme `paper`."""

from collections.abc import Sequence
from functools import cache

import torch

from ...schemes import Model
from ..changes import changed
from ..encoder import Encoder, Expectation
from ..linear import Precision, chosen_precision
from ..reader import ReadText
from ..similarity import get_similarity
from ..spans import Range
from ..table import LookupTable
from ..tabulator import Tabulator, sites_in
from ..vocabulary import Vocabulary
from .filters import candidates_at
from .proposals import Proposer
from .slots import find_slots


class PaperAnalyzer(Tabulator):
    """Detection needs only `parse`, so the models load when a table is first asked for."""

    def __init__(self, model: Model, device: torch.device, precision: Precision) -> None:
        super().__init__(Vocabulary(model), find_slots)
        self._device = device
        self._proposer = cache(lambda: Proposer(Encoder(model, self.vocabulary, device, precision)))

    def expect(self, text: str, slots: Sequence[Range]) -> list[Expectation]:
        return self._proposer().expect(text, slots)

    def tabulate(self, text: ReadText) -> LookupTable:
        """Every candidate stays, with its similarity for a fit. So one table serves any delta."""
        clean, places = text.clean.text, text.places
        proposed = [list(candidates_at(place, self.vocabulary)) for place in places]
        changes = [
            changed(clean, slot.start, slot.end, slot, c.word) or (slot.start, slot.end, c.word)
            for slot, candidates in zip((place.slot for place in places), proposed, strict=True)
            for c in candidates
        ]
        similarities = iter(get_similarity(self._device).after(clean, changes))
        weighed = [tuple(c._replace(fit=next(similarities)) for c in candidates) for candidates in proposed]
        return LookupTable(tuple(sites_in(text, weighed)), text)


def get_paper_analyzer(model: Model, device: str | torch.device = "cpu") -> PaperAnalyzer:
    return _load(model, torch.device(device), chosen_precision(torch.device(device)))


_load = cache(PaperAnalyzer)
