"""Where the mark is: windows that are chosen without the key, each tested, and corrected for their number."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from ..evidence.exact_test import Rank
from ..lookup.segments import sentences
from .attribution import attribute
from .results import Passage
from .suspect import Suspect

# A window's words, and its length's part of the false positives. Longer passages have evidence to spare.
_LENGTHS = {150: 0.3, 300: 0.5, 600: 0.1, 1_200: 0.1}
_STEPS_A_WINDOW = 5
_JOINED_GAP = 100


class _Window(NamedTuple):
    first: int
    last: int
    p_value: float
    name: str | None


def locate(suspect: Suspect, ranks: Mapping[str, Rank], fpr: float) -> list[Passage]:
    """The strongest window first, then the strongest that is clear of it, and so on. Neighbours are joined."""
    chosen: list[_Window] = []
    for window in sorted(_significant(suspect, ranks, fpr), key=lambda window: window.p_value):
        if all(window.last <= other.first or other.last <= window.first for other in chosen):
            chosen.append(window)
    joined: list[_Window] = []
    for window in sorted(chosen):
        if joined and joined[-1].name == window.name and window.first - joined[-1].last <= _JOINED_GAP:
            before = joined.pop()
            window = window._replace(first=before.first, p_value=min(before.p_value, window.p_value))
        joined.append(window)
    return _in_whole_sentences(joined, suspect)


def windows_over(words: int) -> Iterator[tuple[int, int, float]]:
    """Each one's range of words, and its part of the false positives. The parts add up to 1."""
    lengths = [length for length in _LENGTHS if length < 2 * words or length == min(_LENGTHS)]
    for length in lengths:
        starts = [*range(0, words - length, length // _STEPS_A_WINDOW), max(0, words - length)]
        part = _LENGTHS[length] / sum(_LENGTHS[one] for one in lengths) / len(starts)
        yield from ((start, min(words, start + length), part) for start in starts)


def _significant(suspect: Suspect, ranks: Mapping[str, Rank], fpr: float) -> Iterator[_Window]:
    for first, last, part in windows_over(len(suspect.parsed.words)):
        found = attribute(suspect.test.within(first, last), ranks, fpr * part)
        if found.matches:
            yield _Window(first, last, found.p_value / part, found.name or None)


def _in_whole_sentences(windows: list[_Window], suspect: Suspect) -> list[Passage]:
    clean, words = suspect.parsed.clean, suspect.parsed.words
    spans, passages = list(sentences(clean.text)), list[Passage]()
    for first, last, p_value, name in windows:
        ends = (bisect_right(spans, words[word].start, key=lambda span: span[0]) - 1 for word in (first, last - 1))
        start, end = clean.source_range(spans[next(ends)][0], spans[next(ends)][1])
        if passages and passages[-1].end > start:
            passages[-1] = replace(passages[-1], end=max(start, passages[-1].start))
        passages.append(Passage(start, end, p_value, name))
    return passages
