"""A text that someone has quoted or fenced whole. Its wrapping would protect every word, and so hide the mark."""

import re
from collections.abc import Iterator
from itertools import islice

from ..lookup.protection.structure import protect_structure
from ..lookup.segments import WORD
from ..lookup.spans import Range, Spans, matches

_FEWEST_WORDS = 20
"""Fewer can hardly carry a mark, so looking elsewhere costs them nothing."""
_MOST_LAYERS = 3
_LONGEST_MARK = 200
_INVISIBLE = "\u200b"
_QUOTED_LINE = re.compile(r"^(?P<mark>(?:[ \t]*>)+ ?).*", re.MULTILINE)
_OPENING = re.compile(r"(?:`{3,}|~{3,})\w*|<[A-Za-z][^<>]*>|\\begin\{\w+\*?\}|&\w+;|[^\w\s]+")
_CLOSING = re.compile(r"(?:</\w+>|\\end\{\w+\*?\}|&\w+;|[^\w\s.!?]+)\Z")


def unwrapped(text: str) -> str:
    """The marks become characters that cleaning drops, so offsets stay. No key takes part, so p-values stay exact."""
    for _ in range(_MOST_LAYERS):
        if not (marks := list(_wrapping(text))):
            break
        text = Spans(marks).blank(text, _INVISIBLE)
    return text


def _wrapping(text: str) -> Iterator[Range]:
    if not _has_words(Spans(matches(_QUOTED_LINE, text)).blank(text)):
        yield from (line.span("mark") for line in _QUOTED_LINE.finditer(text))
        return
    enclosed = protect_structure(text).enclosed
    if _has_words(enclosed.blank(text)):
        return
    for start, end in enclosed:
        if _has_words(text[start:end]):
            opening = _OPENING.match(text, start, min(end, start + _LONGEST_MARK))
            closing = _CLOSING.search(text, max(start, end - _LONGEST_MARK), end)
            yield from (mark.span() for mark in (opening, closing) if mark)


def _has_words(text: str) -> bool:
    return next(islice(WORD.finditer(text), _FEWEST_WORDS - 1, None), None) is not None
