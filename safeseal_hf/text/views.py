"""The views in which a detector reads a text, and the share of the false positives that each gets.

A marker leaves quotations alone, but someone may have quoted its output since. So long wrapped passages are read too,
each by itself. The shares come from counts of words and from no key, so the least corrected p-value is a true one.
"""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .characters import CleanText, plain_characters
from .cleaning import clean
from .protection.structure import protect_structure
from .segments import WORD
from .spans import Range
from .wrappers import wrapped_passages

_FEWEST_WORDS = 20
"""Fewer can hardly carry a mark, so looking elsewhere costs them nothing."""
_SHORTEST_PASSAGE = 40
_MOST_LAYERS, _MOST_PASSAGES = 3, 4
_USUAL_WORDS, _MOST_KEPT = 150, 0.8


class View(NamedTuple):
    weight: float
    """Its share of the false positives. A text's shares add up to 1."""
    text: str
    origins: CleanText | None = None
    """The way back to the text as given. None for that text itself."""
    is_wrapped: bool = False

    def source_range(self, start: int, end: int) -> Range:
        return self.origins.source_range(start, end) if self.origins else (start, end)


def views_of(text: str) -> list[View]:
    """A text's views. The text itself comes first, unless it is all wrapping. Plain prose has that view alone."""
    cleaned = clean(text)
    protection = protect_structure(cleaned.text)
    readable = protection.everything.blank(cleaned.text)
    words = _count(readable)
    fewest = _FEWEST_WORDS if words < _FEWEST_WORDS else _SHORTEST_PASSAGE
    passages = [one for one in _passages(plain_characters(text), _MOST_LAYERS) if one[0] >= fewest]
    if passages and words < _FEWEST_WORDS:
        return _wrapped_views(passages, 1.0)
    # A longer text has far more evidence, but a marked text with a long quotation in it must still be found.
    own, wrapped = (2 * words) ** 3, sum(count for count, _ in passages)
    weight = max(own / (own + wrapped**3), min(_MOST_KEPT, words / _USUAL_WORDS)) if passages else 1.0
    sure = _count(protection.doubtful.blank(readable))
    if min(sure, words - sure) < _FEWEST_WORDS:
        return [View(weight, text), *_wrapped_views(passages, 1 - weight)]
    # Release 0.1 took such prose for code, and left it unmarked. It must not drown the mark in the rest.
    cautious = cleaned.replace((span, "\n\n") for span in protection.doubtful)
    return [View(weight / 2, text), View(weight / 2, cautious.text, cautious), *_wrapped_views(passages, 1 - weight)]


def _passages(text: CleanText, layers: int) -> Iterator[tuple[int, CleanText]]:
    """Each wrapped passage with its count of readable words. One that is all another wrapping is unwrapped further."""
    for passage in wrapped_passages(text):
        cleaned = clean(passage.text).text
        if (words := _count(protect_structure(cleaned).everything.blank(cleaned))) >= _FEWEST_WORDS:
            yield words, passage
        elif layers > 1:
            yield from _passages(passage, layers - 1)


def _wrapped_views(passages: Sequence[tuple[int, CleanText]], weight: float) -> list[View]:
    """All the passages as one text and, if there are several, the longest few singly."""
    if not passages:
        return []
    ordered = sorted((passage for _, passage in passages), key=lambda passage: passage.origins[0])
    origins = array("l")
    for passage in ordered:
        origins.extend([*passage.origins, *passage.origins[-1:] * 2])
    joined = CleanText("".join(f"{passage.text}\n\n" for passage in ordered), origins, ordered[0].source_length)
    longest = sorted(passages, key=lambda one: -one[0])[:_MOST_PASSAGES] if len(passages) > 1 else []
    total = sum(count for count, _ in longest)
    return [
        View(weight / 2 if longest else weight, joined.text, joined, is_wrapped=True),
        *(View(weight / 2 * count / total, one.text, one, is_wrapped=True) for count, one in longest),
    ]


def _count(text: str) -> int:
    return len(WORD.findall(text))
