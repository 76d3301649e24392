"""From a text to its lookup table under scheme `paper`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import torch
from spacy.tokens import Doc

from ...lookup.analyzer import Analyzer
from ...lookup.reader import ReadText
from ...lookup.replacements import replacement_at
from ...lookup.table import LookupTable, sites_in
from ...models.checkpoints import ROBERTA
from ...models.encoder import Encoder, Expectation
from ...models.linear import Precision, chosen_precision
from ...models.similarity import get_similarity
from ...models.vocabulary import Vocabulary
from ...text.spans import Range
from .filters import PaperCandidate, candidates_at
from .proposals import Proposer
from .sites import find_sites


class PaperAnalyzer(Analyzer[PaperCandidate]):
    """Builds the paper's lookup table. Detection needs only `parse`, so the models load with the first table."""

    def __init__(self, device: torch.device, precision: Precision) -> None:
        super().__init__(Vocabulary(ROBERTA), find_sites)
        self._device = device
        self._proposer = cache(lambda: Proposer(Encoder(ROBERTA, self.vocabulary, device, precision)))

    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]:
        return self._proposer().expect(text, spans)

    def fixed_tokens(self, doc: Doc) -> Iterable[int]:
        return (token.i for token in doc if token.like_num)

    def tabulate(self, text: ReadText) -> LookupTable[PaperCandidate]:
        """The table, with sentence similarity as the fit. No candidate is dropped, so it serves any threshold delta."""
        clean, sites = text.clean.text, sites_in(text)
        proposed = [list(candidates_at(site, self.vocabulary)) for site in sites]
        replacements = [
            replacement_at(clean, parsed.start, parsed.end, parsed, c.word) or (parsed.start, parsed.end, c.word)
            for parsed, candidates in zip((site.parsed for site in sites), proposed, strict=True)
            for c in candidates
        ]
        similarities = iter(get_similarity(self._device).after(clean, replacements))
        weighed = (tuple(c._replace(fit=next(similarities)) for c in candidates) for candidates in proposed)
        return LookupTable(tuple(replace(s, candidates=found) for s, found in zip(sites, weighed, strict=True)), text)


def get_paper_analyzer(device: str | torch.device = "cpu") -> PaperAnalyzer:
    return _load(torch.device(device), chosen_precision(torch.device(device)))


_load = cache(PaperAnalyzer)
