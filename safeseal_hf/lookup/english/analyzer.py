"""From a text to its lookup table by the lexicon."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import torch
from spacy.tokens import Doc

from ...models.checkpoints import DISTILROBERTA
from ...models.encoder import Encoder, Expectation
from ...models.precision import Precision, chosen_precision
from ...models.vocabulary import Vocabulary
from ...stopping import stop_if_unwanted
from ...text.spans import Range, Spans
from ...threads import once
from ..analyzer import Analyzer
from ..reader import ReadText
from ..sites import ParsedSite, Rewording
from ..table import sites_in
from .candidates import candidates_at
from .coherence import Coherence, referent_of
from .fixed_words import protected_tokens
from .grammar.finding import rewordings_in
from .lexicon import load_lexicon
from .sites import find_sites
from .table import EnglishCandidate, EnglishSite, EnglishTable

_BATCH = 256


@dataclass(frozen=True)
class _CoherentTable(EnglishTable):
    coherence: Coherence = field(repr=False, compare=False)
    """Kept, since a marker asks it about every edit that it considers."""


class EnglishAnalyzer(Analyzer[EnglishCandidate]):
    def __init__(self, device: torch.device, precision: Precision) -> None:
        self.lexicon = load_lexicon()
        super().__init__(Vocabulary(DISTILROBERTA), self._find)
        self.encoder = Encoder(DISTILROBERTA, self.vocabulary, device, precision)

    def _find(self, doc: Doc, offset: int, protected: Spans) -> Iterator[ParsedSite | Rewording]:
        fixed = protected_tokens(doc)
        yield from find_sites(doc, offset, protected, fixed, self.lexicon)
        yield from rewordings_in(doc, offset, protected, fixed, self.lexicon)

    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]:
        return self.encoder.expect(text, spans)

    def fixed_tokens(self, doc: Doc) -> Iterable[int]:
        return protected_tokens(doc)

    def tabulate(self, text: ReadText) -> EnglishTable:
        sites = list(self._with_candidates(sites_in(text, referent_of)))
        coherence = Coherence(text, sites)
        return _CoherentTable(tuple(coherence.applied(sites)), text, coherence)

    def after_edits(self, table: EnglishTable, winners: Sequence[tuple[int, EnglishCandidate]]) -> list[EnglishSite]:
        """Each indexed site as it will read with its new word, offsets aside. It was masked, so no model runs again."""
        before = [table.sites[index] for index, _ in winners]
        after = [
            replace(site, lemma=new.lemma, parsed=site.parsed._replace(lemma=new.lemma, word=new.word))
            for site, (_, new) in zip(before, winners, strict=True)
        ]
        coherence = table.coherence if isinstance(table, _CoherentTable) else Coherence(table.text, table.sites)
        pairs = zip(self._with_candidates(after), before, strict=True)
        return [coherence.without_clashes(new, old.lemma) for new, old in pairs]

    def _with_candidates(self, sites: Sequence[EnglishSite]) -> Iterator[EnglishSite]:
        for first in range(0, len(sites), _BATCH):
            stop_if_unwanted()
            batch = sites[first : first + _BATCH]
            for site, found in zip(batch, candidates_at(batch, self.lexicon, self.encoder), strict=True):
                yield replace(site, candidates=found)


def get_analyzer(device: str | torch.device = "cpu") -> EnglishAnalyzer:
    """The English analyzer. It is loaded once for each device and precision, and shared."""
    return _load(torch.device(device), chosen_precision(torch.device(device)))


_load = once(EnglishAnalyzer)
