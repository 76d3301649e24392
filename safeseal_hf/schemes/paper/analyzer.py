"""From a text to its lookup table under scheme `paper`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice

import torch
from spacy.tokens import Doc

from ...lookup.analyzer import Analyzer
from ...lookup.reader import ParsedText, ReadText
from ...lookup.replacements import replacement_at
from ...lookup.sites import ParsedSite
from ...lookup.table import LookupTable, sites_in
from ...models.checkpoints import ROBERTA
from ...models.encoder import Encoder, Expectation
from ...models.parser import tags_in_place
from ...models.precision import Precision, chosen_precision
from ...models.similarity import get_similarity
from ...models.vocabulary import Vocabulary
from ...text.spans import Range
from ...threads import once
from .filters import PaperCandidate, candidates_at
from .proposals import Proposer
from .sites import OPEN, find_sites

_MOST_CANDIDATES = 6
_Offer = tuple[ParsedSite, PaperCandidate]


class PaperAnalyzer(Analyzer[PaperCandidate]):
    """Builds the paper's lookup table. Detection needs only `parse`, so the models load with the first table."""

    def __init__(self, device: torch.device, precision: Precision) -> None:
        super().__init__(Vocabulary(ROBERTA), find_sites)
        self._device = device
        self._proposer = once(lambda: Proposer(Encoder(ROBERTA, self.vocabulary, device, precision)))

    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]:
        return self._proposer().expect(text, spans)

    def fixed_tokens(self, doc: Doc) -> Iterable[int]:
        return (token.i for token in doc if token.like_num)

    def read(self, text: ParsedText, known: Mapping[int, Expectation] | None = None) -> ReadText:
        """Only the open sites are read, and so only those enter the table."""
        blocks = [replace(block, sites=[site for site in block.sites if OPEN in site.tags]) for block in text.blocks]
        return replace(super().read(replace(text, blocks=blocks), known), blocks=text.blocks)

    def tabulate(self, text: ReadText) -> LookupTable[PaperCandidate]:
        """The table, with sentence similarity as the fit. That drops no candidate, so it serves any threshold delta."""
        clean, sites = text.clean.text, sites_in(text)
        offers = _well_tagged(clean, [(s.parsed, one) for s in sites for one in candidates_at(s, self.vocabulary)])
        changes = [replacement_at(clean, s.start, s.end, s, c.word) or (s.start, s.end, c.word) for s, c in offers]
        found: dict[int, tuple[PaperCandidate, ...]] = defaultdict(tuple)
        for (site, one), fit in zip(offers, get_similarity(self._device).after(clean, changes), strict=True):
            found[site.start] += (one._replace(fit=fit),)
        return LookupTable(tuple(replace(site, candidates=found[site.parsed.start]) for site in sites), text)


def _well_tagged(text: str, offers: Sequence[_Offer]) -> list[_Offer]:
    """Each site's likeliest candidates that have its tag, both alone and where they would stand."""
    alone = tags_in_place("", [(0, 0, one.word) for _, one in offers])
    offers = [(site, one) for (site, one), tag in zip(offers, alone, strict=True) if tag == site.form]
    in_place = tags_in_place(text, [(site.start, site.end, one.word) for site, one in offers])
    offers = [(site, one) for (site, one), tag in zip(offers, in_place, strict=True) if tag == site.form]
    return [one for _, group in groupby(offers, key=lambda offer: offer[0]) for one in islice(group, _MOST_CANDIDATES)]


def get_paper_analyzer(device: str | torch.device = "cpu") -> PaperAnalyzer:
    return _load(torch.device(device), chosen_precision(torch.device(device)))


_load = once(PaperAnalyzer)
