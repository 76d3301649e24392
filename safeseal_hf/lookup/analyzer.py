"""From a text to its lookup table under scheme `v1`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import torch

from ..schemes import V1
from .candidates import candidates_at
from .coherence import Coherence, term_of
from .encoder import Encoder, Expectation
from .lexicon import load_lexicon
from .linear import Precision, chosen_precision
from .reader import Place, ReadText
from .slots import find_slots
from .spans import Range
from .table import Candidate, LookupTable, Site
from .tabulator import Tabulator, sites_in
from .vocabulary import Vocabulary

_BATCH = 256


class Analyzer(Tabulator):
    def __init__(self, device: torch.device, precision: Precision) -> None:
        self.lexicon = load_lexicon()
        super().__init__(Vocabulary(V1.encoder), partial(find_slots, lexicon=self.lexicon))
        self.encoder = Encoder(V1.encoder, self.vocabulary, device, precision)

    def expect(self, text: str, slots: Sequence[Range]) -> list[Expectation]:
        return self.encoder.expect(text, slots)

    def tabulate(self, text: ReadText) -> LookupTable:
        sites = sites_in(text, self._candidates(text.places), term_of)
        coherence = Coherence(text, sites)
        return LookupTable(tuple(coherence.applied(sites)), text, coherence)

    def after_edits(self, table: LookupTable, edits: Sequence[tuple[int, Candidate]]) -> list[Site]:
        """Each indexed site as it will read with its new word, offsets aside. It was masked, so no model runs again."""
        pairs = [(table.sites[index], new) for index, new in edits]
        places = [Place(s.place.slot._replace(lemma=new.lemma, word=new.word), s.place.expectation) for s, new in pairs]
        coherence = table.coherence or Coherence(table.text, table.sites)
        return [
            coherence.without_clashes(replace(site, lemma=new.lemma, candidates=found, place=place), site.lemma)
            for (site, new), place, found in zip(pairs, places, self._candidates(places), strict=True)
        ]

    def _candidates(self, places: Sequence[Place]) -> Iterator[tuple[Candidate, ...]]:
        for first in range(0, len(places), _BATCH):
            yield from candidates_at(places[first : first + _BATCH], self.lexicon, self.encoder)


def get_analyzer(device: str | torch.device = "cpu") -> Analyzer:
    """Models are loaded once for each device, and shared."""
    return _load(torch.device(device), chosen_precision(torch.device(device)))


_load = cache(Analyzer)
