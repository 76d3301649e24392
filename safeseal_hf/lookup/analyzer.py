"""The steps from a text to its lookup table, as far as all schemes share them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Generic, Self

from spacy.tokens import Doc

from ..models.encoder import Expectation
from ..models.parser import parsing
from ..models.vocabulary import Vocabulary
from ..text.protection.structure import protect_structure
from ..text.spans import Range, Spans
from .reader import ParsedText, ReadText, SiteFinder, parse, read
from .table import C, LookupTable


class Analyzer(ABC, Generic[C]):
    """Turns texts into lookup tables. A subclass says which words are sites, and what their candidates are."""

    def __init__(self, vocabulary: Vocabulary, find_sites: SiteFinder) -> None:
        self.vocabulary, self._find_sites = vocabulary, find_sites
        self._settled: ReadText | None = None
        self._latest: list[ParsedText] | None = None

    @abstractmethod
    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]: ...

    @abstractmethod
    def tabulate(self, text: ReadText) -> LookupTable[C]: ...

    @abstractmethod
    def fixed_tokens(self, doc: Doc) -> Iterable[int]:
        """The indices of the tokens that the parse rules out as sites, besides those of entities."""

    def parse(self, text: str, skip_repeats: bool = False) -> ParsedText:
        if self._latest and self._latest[0].given == text and not skip_repeats:
            return self._latest[0]
        parsed = parse(text, self._find_sites, self.vocabulary.is_known, skip_repeats, self._settled)
        if self._latest is not None and not skip_repeats:
            self._latest[:] = [parsed]
        return parsed

    def read(self, text: ParsedText, known: Mapping[int, Expectation] | None = None) -> ReadText:
        return read(text, self.expect, known, self._settled)

    def analyze(self, text: str, skip_repeats: bool = False) -> LookupTable[C]:
        """The text's lookup table. With `skip_repeats`, a sentence that the text has had before is passed over."""
        return self.tabulate(self.read(self.parse(text, skip_repeats)))

    def protected(self, text: ParsedText) -> Spans:
        """All that is never edited in a text, at its offsets as given. It is for showing, and parses once more."""
        protection, foreign = protect_structure(text.clean.text), Spans(text.foreign)
        found = [*protection.marked_off, *(span for span in protection.everything if not foreign.overlaps(*span))]
        for block in text.blocks:
            found += block.entities
            with parsing() as parser:
                doc = parser(text.clean.text[block.start : block.end])
                tokens = [doc[index] for index in self.fixed_tokens(doc)]
                found += [(block.start + t.idx, block.start + t.idx + len(t)) for t in tokens]
        return Spans(text.clean.source_range(*span) for span in found)

    def for_one_text(self, settled: ReadText | None = None) -> Self:
        """A copy that keeps its latest parse, since a marker checks its edits and then reads the same text in full.

        A stream passes what it has `settled`: how each of the texts begins, which is not read again.
        """
        other = copy(self)
        other._settled, other._latest = settled, []
        return other
