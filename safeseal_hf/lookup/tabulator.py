"""The steps from a text to its lookup table, as far as all schemes share them."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from typing import Self

from .encoder import Expectation
from .reader import ParsedText, ReadText, SlotFinder, parse, read
from .slots import Slot
from .spans import Range
from .table import Candidate, LookupTable, Site
from .vocabulary import Vocabulary


class Tabulator(ABC):
    def __init__(self, vocabulary: Vocabulary, find_slots: SlotFinder) -> None:
        self.vocabulary, self._find_slots = vocabulary, find_slots
        self._settled: ReadText | None = None

    @abstractmethod
    def expect(self, text: str, slots: Sequence[Range]) -> list[Expectation]: ...

    @abstractmethod
    def tabulate(self, text: ReadText) -> LookupTable: ...

    def parse(self, text: str, skip_repeats: bool = False) -> ParsedText:
        return parse(text, self._find_slots, self.vocabulary.is_known, skip_repeats, self._settled)

    def read(self, text: ParsedText, known: Mapping[int, Expectation] | None = None) -> ReadText:
        return read(text, self.expect, known, self._settled)

    def analyze(self, text: str, skip_repeats: bool = False) -> LookupTable:
        """With `skip_repeats`, a sentence that the text has had before is passed over."""
        return self.tabulate(self.read(self.parse(text, skip_repeats)))

    def after(self, settled: ReadText) -> Self:
        """The same for unfinished texts that begin with this one, which it does not read again."""
        other = copy(self)
        other._settled = settled
        return other


def sites_in(
    text: ReadText, candidates: Iterable[tuple[Candidate, ...]], term_of: Callable[[Slot], str | None] = lambda _: None
) -> list[Site]:
    starts = [word.start for word in text.words]
    return [
        Site(
            *text.clean.source_range(place.slot.start, place.slot.end),
            lemma=place.slot.lemma,
            position=bisect_left(starts, place.slot.start),
            term=term_of(place.slot),
            candidates=found,
            place=place,
        )
        for place, found in zip(text.places, candidates, strict=True)
    ]
