"""Where a sealed passage may begin and end, and the share of the false positives that each such window gets.

No key takes part. Most goes to the whole text, then to runs of its paragraphs, and the rest to runs of sentences.
"""

import hashlib
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from .normal_form import letters_of, without_markup

FEWEST_LETTERS, MOST_LETTERS = 60, 2_600
"""The length of a passage: about 12 to 500 words."""
LONG_TEXT = 1_100
"""From this many letters on, the whole text gets a smaller share, and the marker searches for a smaller hash."""

_CLOSERS = r"""(?:[ \xa0\u202f]?»|[\"“”’'«)\]*_|]){0,4}"""
_LAST_LETTER = r"(?<=[a-z0-9%)ß-ÿœ\u0300-\u036f])"
_BREAK = re.compile(
    rf"(?P<paragraph>(?:[.!?:;…]{_CLOSERS}[ \t]{{0,80}}\r?\n|\n[ \t\r>]{{0,80}}\n)\s*)"
    rf"|{_LAST_LETTER}(?:\.|[ \xa0\u202f]?[!?]){_CLOSERS}\s+(?![a-zß-ÿœ])"
    r"|\n(?=[ \t>#*•-]{0,20}[A-Z\"“])|:\s+(?=[\"“])"
)
_CROWD, _CROWDED_LETTERS = 8, 100
_MOST_ENDS = 80
_EARLY_PARAGRAPHS = 4


class Kind(IntEnum):
    EDGE = 0
    PARAGRAPH = 1
    SENTENCE = 2


_SHARES = (0.93, 0.05, 0.02)
_LONG_START_SHARES = (0.47, 0.45, 0.08)
_CHAIN_START_SHARES = (0.4, 0.45, 0.15)


class Border(NamedTuple):
    letters: int
    """How many of the normal form's bytes come before it."""
    offset: int
    """In the text as given."""
    kind: Kind


class Window(NamedTuple):
    first: int
    last: int
    """Indices of borders."""
    digest: str
    """The SHA-256 of its normal form, in hex."""
    length_share: float
    """Its share among the windows that begin where it does."""


class Windows:
    """A text's normal form, and the borders at which a passage may begin or end."""

    def __init__(self, text: str) -> None:
        self._bare = bare = without_markup(text)
        parts, count, done = [], 0, 0
        self.borders = [Border(0, 0, Kind.EDGE)]
        for match in _BREAK.finditer(bare.text):
            parts.append(letters_of(bare.text[done : match.end()]))
            count, done = count + len(parts[-1]), match.end()
            offset = bare.origins[done] if done < len(bare.text) else len(text)
            self._add(Border(count, offset, Kind.PARAGRAPH if match["paragraph"] else Kind.SENTENCE))
        self.form = b"".join([*parts, letters_of(bare.text[done:])])
        if self.form and self.borders[-1].letters == len(self.form):
            self.borders.pop()
        self.borders.append(Border(len(self.form), len(text), Kind.EDGE))
        self.is_one_passage = len(self.form) <= MOST_LETTERS
        """Whether the whole text is short enough to be sealed at once."""
        is_long = len(self.form) >= LONG_TEXT
        shares = _CHAIN_START_SHARES if not self.is_one_passage else _LONG_START_SHARES if is_long else _SHARES
        self.start_shares = _shared(
            [one.kind for one in self.borders[:-1]], shares, 2.0 if self.is_one_passage else 1.0
        )
        """For each border, the share of all the windows that begin there."""

    def __iter__(self) -> Iterator[Window]:
        """Every window, by its beginning."""
        for first, start in enumerate(self.borders[:-1]):
            digest, done = hashlib.sha256(), start.letters
            for last, share in self.ends_from(first).items():
                digest.update(self.form[done : (done := self.borders[last].letters)])
                yield Window(first, last, digest.hexdigest(), share)

    def ends_from(self, first: int) -> dict[int, float]:
        """The borders at which a passage from this one may end, each with its share."""
        start = self.borders[first].letters
        near, far = (
            bisect_left(self.borders, start + length, first, key=lambda border: border.letters)
            for length in (FEWEST_LETTERS, MOST_LETTERS + 1)
        )
        ends = list(range(near, min(far, near + _MOST_ENDS)))
        if far == len(self.borders) and ends and ends[-1] < far - 1:
            ends.append(far - 1)
        return dict(zip(ends, _end_shares(tuple([self.borders[end].kind for end in ends])), strict=True))

    def letters_before(self, offsets: Sequence[int], border: int) -> list[int]:
        """For each of these rising offsets in the text, which follow a border, the place in the normal form."""
        places, count = [], self.borders[border].letters
        done = bisect_left(self._bare.origins, self.borders[border].offset)
        for offset in offsets:
            count += len(letters_of(self._bare.text[done : (done := bisect_left(self._bare.origins, offset))]))
            places.append(count)
        return places

    def _add(self, border: Border) -> None:
        """Borders with no letter between them are one. Where they crowd, as in a table, some are left out."""
        last = self.borders[-1]
        if border.letters == last.letters:
            self.borders[-1] = last._replace(kind=min(last.kind, border.kind))
        elif len(self.borders) < _CROWD or border.letters - self.borders[-_CROWD].letters >= _CROWDED_LETTERS:
            self.borders.append(border)


@lru_cache(maxsize=1_024)
def _end_shares(kinds: tuple[Kind, ...]) -> list[float]:
    return _shared(kinds, _SHARES)


def _shared(kinds: Sequence[Kind], shares: Sequence[float], favours_first: float = 0.0) -> list[float]:
    """Splits 1 among the kinds that occur, and each kind's share among its borders.

    A reply often stands beneath a question or a heading, so the first few paragraphs may get more than the rest:
    `favours_first` is the power by which their shares fall.
    """
    totals, seen, weights = [0.0] * len(Kind), 0, []
    for kind in kinds:
        seen += (is_paragraph := kind == Kind.PARAGRAPH)
        weights.append(min(seen, _EARLY_PARAGRAPHS) ** -favours_first if is_paragraph else 1.0)
        totals[kind] += weights[-1]
    present = sum(share for share, total in zip(shares, totals, strict=True) if total)
    return [weight / totals[kind] * shares[kind] / present for kind, weight in zip(kinds, weights, strict=True)]
