"""Localisation: where the mark is. Windows are chosen without the key, tested, and corrected for their number."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from ..schemes.base import SMALLEST_P, Rank, Suspect
from ..schemes.combining import log_fisher
from ..schemes.views import Views, strongest_apart
from ..text.segments import sentences
from .attribution import attribute
from .results import Passage
from .verdict import seals_under

# Window lengths in words, each with its share of the false-positive rate. Longer passages have evidence to spare.
_LENGTHS = {150: 0.3, 300: 0.5, 600: 0.1, 1_200: 0.1}
# The shares of the false-positive rate for sliding windows, for seals, and for a hash with its window's preference.
_SHARES = (0.7, 0.05, 0.25)
_STEPS_A_WINDOW = 5
_JOINED_GAP = 100


class _Window(NamedTuple):
    first: int
    last: int
    p_value: float
    name: str | None


def locate(views: Views, ranks: Mapping[str, Rank], fpr: float) -> list[Passage]:
    """The marked passages of all the views, in order. Of those that overlap, the strongest is kept."""
    return strongest_apart(
        Passage(*view.source_range(one.start, one.end), one.p_value / view.weight, one.name)
        for view, suspect in views.parts
        for one in _by_both_layers(suspect, ranks, fpr * view.weight)
    )


def _by_both_layers(suspect: Suspect, ranks: Mapping[str, Rank], fpr: float) -> Iterator[Passage]:
    """Finds passages by sliding windows, by seals alone, and by a window's hash with the preference within it."""
    sliding, sealed, joint = _SHARES if suspect.layers else (1.0, 0.0, 0.0)
    yield from (replace(one, p_value=one.p_value / sliding) for one in _locate(suspect, ranks, fpr * sliding))
    if not suspect.layers:
        return
    starts = [suspect.clean.origins[start] for start in suspect.word_starts]
    for name, rank in ranks.items():
        for seal in seals_under(suspect.layers.seals, rank, fpr * sealed, len(ranks)):
            yield Passage(seal.start, seal.end, seal.p_value / sealed, name or None)
        for (start, end), value, share in suspect.layers.seals.hints(rank):
            (preference,) = suspect.test.within(bisect_left(starts, start), bisect_left(starts, end)).p_values([rank])
            p_value = math.exp(log_fisher(math.log(value) + math.log(preference), 2)) * len(ranks) / share / joint
            if p_value <= fpr:
                yield Passage(start, end, max(SMALLEST_P, p_value), name or None)


def _locate(suspect: Suspect, ranks: Mapping[str, Rank], fpr: float) -> list[Passage]:
    """Finds the marked passages.

    It takes the significant window with the least p-value, then the best that does not overlap it, and so on.
    Neighbours under the same key are joined.
    """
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
    """The windows to test, as (first word, end, share of the false-positive rate). The shares add up to 1."""
    lengths = [length for length in _LENGTHS if length < 2 * words or length == min(_LENGTHS)]
    for length in lengths:
        starts = [*range(0, words - length, length // _STEPS_A_WINDOW), max(0, words - length)]
        part = _LENGTHS[length] / sum(_LENGTHS[one] for one in lengths) / len(starts)
        yield from ((start, min(words, start + length), part) for start in starts)


def _significant(suspect: Suspect, ranks: Mapping[str, Rank], fpr: float) -> Iterator[_Window]:
    for first, last, part in windows_over(len(suspect.word_starts)):
        found = attribute(suspect.test.within(first, last), ranks, fpr * part)
        if found.matches:
            yield _Window(first, last, found.p_value / part, found.name or None)


def _in_whole_sentences(windows: list[_Window], suspect: Suspect) -> list[Passage]:
    """Widens windows to passages of whole sentences that do not overlap, with offsets in the text as given."""
    clean, words = suspect.clean, suspect.word_starts
    spans, passages = list(sentences(clean.text)), list[Passage]()
    for first, last, p_value, name in windows:
        ends = (bisect_right(spans, words[word], key=lambda span: span[0]) - 1 for word in (first, last - 1))
        start, end = clean.source_range(spans[next(ends)][0], spans[next(ends)][1])
        if passages and passages[-1].end > start:
            passages[-1] = replace(passages[-1], end=max(start, passages[-1].start))
        passages.append(Passage(start, end, p_value, name))
    return passages
