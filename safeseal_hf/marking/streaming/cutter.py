"""Cutting a stream into units that can be marked without the text after them.

Each cut depends on the text alone, and never on how it arrived.
"""

import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import InputError
from ...text.json_text import Piece
from ...text.protection.code import looks_like_code
from ...text.protection.markdown import SPECIAL_TOKEN
from ...text.protection.wording import LONGEST_VERSE_LINE
from ...text.request import Request
from ...text.segments import LIST_MARK, SENTENCE_STOP
from ..json_values import JsonPieces

LONGEST_UNIT = 2_000
DEFAULT_LAG = "sentence"
LAGS = (DEFAULT_LAG, "paragraph")
_PARAGRAPH = 750
_LONG_UNIT = 400
_PLACE = re.compile(
    r"(?P<blank>\n[ \t\r]{0,8}\n)"
    rf"|(?P<stop>{SENTENCE_STOP} {{1,8}}(?=[^\sa-z]))"
    r"|\n(?=[ \t]{0,16}(?!==|--|~~~~)\S[\s\S])"  # Not before a heading's underline.
)
_LONGEST_MATCH = 24
_ENDED = re.compile(r"[.!?:][\"”’')*]{0,3}$")
# Markup that is protected only once it is closed, or once its line is whole.
_UNCLOSED_ON_LINE = re.compile(r"[\w\]]\([^()]*$|\||(?<!\w)_[^\s_][^_]{0,120}$|\$(?!\d)[^$]*$(?<!\$)")
_UNCLOSED = re.compile(r"<[/!|]?[A-Za-z](?:\"[^\"<]*\"|[^<>\"])*(?:\"[^\"<]*)?\Z|\A---\r?\n\w+:(?!.*\n---)", re.DOTALL)
_STARS = re.compile(r"(?<=\S)\*+|\*+(?=\S)")


class Unit(NamedTuple):
    text: str
    is_forced: bool = False
    """Whether it was cut only because it grew too long, and so may end anywhere."""
    is_last: bool = False
    piece: Piece | None = None
    """What it is, if it is part of a JSON text."""
    lead: str = ""
    """What stands before the stream's first unit of prose, or before a JSON value that the prompt has begun."""


class Cutter:
    """Cuts prose into units of about a sentence, at places where no markup is left half written."""

    def __init__(self) -> None:
        self._pending, self._scanned = "", 0
        self._in_long_line = False

    def feed(self, chunk: str) -> Iterator[Unit]:
        for first in range(0, len(chunk), LONGEST_UNIT):
            self._pending += chunk[first : first + LONGEST_UNIT]
            while unit := self._next():
                self._pending, self._scanned = self._pending[len(unit.text) :], 0
                self._in_long_line = not unit.text.endswith("\n")
                yield unit

    def rest(self) -> Unit:
        unit, self._pending = Unit(self._pending, is_last=True), ""
        return unit

    def _next(self) -> Unit | None:
        text = self._pending
        for place in _PLACE.finditer(text, self._scanned, LONGEST_UNIT):
            if place["blank"] or self._may_end(text[: place.end()], in_line=bool(place["stop"])):
                return Unit(text[: place.end()])
            self._scanned = place.end()
        self._scanned = max(self._scanned, len(text) - _LONGEST_MATCH)
        if len(text) <= LONGEST_UNIT:
            return None
        # Text in lower case has no sure end of a sentence, and text that runs on has none at all.
        for pause in (". ", ", "):
            if (end := text.rfind(pause, LONGEST_UNIT // 2, LONGEST_UNIT) + len(pause)) > len(pause) and self._may_end(
                text[:end], in_line=True
            ):
                return Unit(text[:end])
        gap = max(text.rfind(space, LONGEST_UNIT // 2, LONGEST_UNIT) for space in " \n")
        return Unit(text[: gap + 1 or LONGEST_UNIT], is_forced=True)

    def _may_end(self, unit: str, in_line: bool) -> bool:
        """Whether a unit may end here. A short line waits, since it may turn out to be verse, a heading or code."""
        above, _, line = unit.rstrip().rpartition("\n")
        is_long = (self._in_long_line and not above) or len(line.split(None, LONGEST_VERSE_LINE)) > LONGEST_VERSE_LINE
        if in_line:
            is_ready = is_long and not _is_unclosed(line)
        else:
            stands_alone = not above.strip() and (line.startswith("#") or looks_like_code(line))
            is_ended = is_long and _ENDED.search(line[-4:])
            is_ready = bool(stands_alone or is_ended or LIST_MARK.match(line) or len(unit) >= _LONG_UNIT)
        return is_ready and not _UNCLOSED.search(unit)


def _is_unclosed(line: str) -> bool:
    line = SPECIAL_TOKEN.sub("", line)
    maths = line if line.count("$") % 2 else line.replace("$", "")
    return len(_STARS.findall(line)) % 2 == 1 or bool(_UNCLOSED_ON_LINE.search(maths))


class HoldingCutter(Cutter):
    """Holds back about a paragraph, so that the stream's last unit has variants enough for a seal."""

    def __init__(self) -> None:
        super().__init__()
        self._held: deque[Unit] = deque()

    def feed(self, chunk: str) -> Iterator[Unit]:
        for unit in super().feed(chunk):
            self._held.append(unit)
            while sum(len(one.text) for one in self._held) - len(self._held[0].text) >= _PARAGRAPH:
                yield self._held.popleft()

    def rest(self) -> Unit:
        held, self._held = self._held, deque()
        held.append(super().rest())
        return Unit("".join(unit.text for unit in held), is_last=True)


class StreamCutter:
    """Cuts a request's stream: prose by its lag, and JSON at its values, each of which is held until it is whole."""

    def __init__(self, request: Request, lag: str = DEFAULT_LAG) -> None:
        self._prose = Cutter() if checked_lag(lag) == DEFAULT_LAG else HoldingCutter()
        self._pieces, self._lead = JsonPieces(request), request.lead

    @property
    def is_json(self) -> bool:
        return bool(self._pieces.is_json)

    def feed(self, chunk: str, is_last: bool = False) -> Iterator[Unit]:
        for piece in self._pieces.feed(chunk, is_last):
            if piece.kind == "other":
                yield from map(self._led, self._prose.feed(piece.text))
            elif piece.text:
                yield Unit(piece.text, piece=piece, lead=self._pieces.lead_of(piece))
        if is_last:
            yield self._led(self._prose.rest())

    def _led(self, unit: Unit) -> Unit:
        lead, self._lead = "" if self.is_json else self._lead, ""
        return unit._replace(lead=lead)


def checked_lag(lag: object) -> str:
    if lag not in LAGS:
        raise InputError(f"lag must be {' or '.join(map(repr, LAGS))}.")
    return str(lag)
