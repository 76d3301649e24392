"""Sets of character ranges."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

Range = tuple[int, int]
_Item = TypeVar("_Item")

LONGEST_MARK = 200
"""In characters, of an opening or closing mark. A stream remembers no more of a row of backticks."""


class Scan(NamedTuple):
    """The ranges that a scanner found between paired marks, such as quotation marks."""

    ranges: list[Range]
    doubtful: Sequence[Range] = ()
    """What was left open to edits, though a stray opener or its layout might make it seem code."""
    left_open: str = ""
    """The opening marks still unclosed at the end. Put before the text that follows, they open the same again."""


class Spans:
    """A union of half-open ranges that answers overlap questions in logarithmic time."""

    def __init__(self, ranges: Iterable[Range] = ()) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []
        for start, end in sorted(ranges):
            if self._ends and start <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            elif start < end:
                self._starts.append(start)
                self._ends.append(end)

    def __iter__(self) -> Iterator[Range]:
        return zip(self._starts, self._ends, strict=True)

    def overlaps(self, start: int, end: int) -> bool:
        index = bisect_right(self._ends, start)
        return index < len(self._starts) and self._starts[index] < end

    def blank(self, text: str, filler: str = " ") -> str:
        """The text at its own length, with every character in a span replaced by `filler`."""
        parts, done = [], 0
        for start, end in self:
            parts += [text[done:start], filler * (end - start)]
            done = end
        return "".join([*parts, text[done:]])


def lying_in(span: Range, items: Sequence[_Item], place_of: Callable[[_Item], int]) -> slice:
    """The items whose place is in a half-open range. They must be sorted by it."""
    return slice(bisect_left(items, span[0], key=place_of), bisect_left(items, span[1], key=place_of))


def matches(pattern: re.Pattern[str], text: str) -> Iterator[Range]:
    return (match.span() for match in pattern.finditer(text))
