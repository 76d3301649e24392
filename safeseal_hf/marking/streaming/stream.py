"""The stream: chunks go in, and marked pieces come out."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...errors import InputTypeError
from ...inputs import MAX_CHARACTERS
from ...schemes.base import Edited
from ...text.edits import Edit, Replacement, apply_replacements
from ...text.request import Request
from ...text.segments import WORD
from ..marker import CheckingMarker
from ..results import MarkedText, Status, as_json, required
from .cutter import DEFAULT_LAG, StreamCutter, Unit
from .window import Window

_FEWEST_WORDS = 4
_UNSPACED = re.compile(r"\S*")


class UnitMarker:
    """Marks a stream's units in turn, each in view of the text before it. `request` gives the limits and prompt."""

    def __init__(self, marker: CheckingMarker, request: Request) -> None:
        self._checker, self._request = marker, replace(request, lead="")
        self._begin("")

    def _begin(self, lead: str) -> None:
        self._window = Window(lead)
        self._marker = self._checker.open_stream(self._window.text)

    def replacements_in(self, unit: Unit) -> list[Replacement]:
        """Marks the next unit, and returns its edits at offsets in the unit."""
        if unit.piece:
            return self._checker.replacements_in(unit.piece, replace(self._request, lead=unit.lead))
        if unit.lead:
            self._begin(unit.lead)
        is_open = not unit.is_forced and len(WORD.findall(unit.text)) >= _FEWEST_WORDS
        replacements = self._in_prose(unit.text, may_go_on=not unit.is_last) if is_open else []
        if dropped := self._window.add(apply_replacements(unit.text, replacements)[0]):
            self._marker.forget(*dropped)
        return replacements

    def _in_prose(self, text: str, may_go_on: bool) -> list[Replacement]:
        window, start = self._window, len(self._window.text)
        unfinished = _UNSPACED.match(text) if window.text[-1:].strip() else None  # The rest of a word that was cut.
        settled = start + (unfinished.end() if unfinished else 0)
        request = replace(self._request, text=window.text + text, settled=settled, may_go_on=may_go_on)
        return [(one.start - start, one.end - start, one.replacement) for one in self._marker.mark(request).edits]


class Ledger:
    """What a stream has taken and given out. It keeps no more text than a detector takes."""

    def __init__(self) -> None:
        self.taken = self.given = 0
        self.edits: list[Edit] = []
        self._pieces: list[str] = []

    def add(self, text: str, replacements: Iterable[Replacement] = ()) -> str:
        """Returns the text with its replacements made."""
        (piece, edits), old, new = apply_replacements(text, replacements), self.taken, self.given
        self.edits += (
            replace(e, start=e.start + old, end=e.end + old, new_start=e.new_start + new, new_end=e.new_end + new)
            for e in edits
        )
        if new < MAX_CHARACTERS:
            self._pieces.append(piece)
        self.taken, self.given = old + len(text), new + len(piece)
        return piece

    def edited(self) -> Edited:
        return Edited("".join(self._pieces), list(self.edits))


class MarkingStream:
    """Marks a stream, one unit behind."""

    def __init__(self, marker: CheckingMarker, request: Request, lag: str = DEFAULT_LAG) -> None:
        self._checker, self._language = marker, request.limits.language
        self._cutter, self._marker, self._ledger = StreamCutter(request, lag), UnitMarker(marker, request), Ledger()
        self._result: MarkedText | None = None
        self.edits = self._ledger.edits

    def result(self) -> MarkedText:
        """Tests the text given out so far, which costs a detection."""
        if not self._result:
            result = self._checker.checked(self._ledger.edited(), self._language)
            self._result = as_json(result) if self._cutter.is_json else result
        return self._result

    def feed(self, chunk: str) -> str:
        """The marked text that this chunk sets free, if any."""
        return "".join(self.pieces(chunk))

    def pieces(self, chunk: object) -> Iterator[str]:
        if not isinstance(chunk, str):
            raise InputTypeError(f"A stream's chunks must be str, not {type(chunk).__name__}.")
        return map(self._mark, self._cutter.feed(chunk))

    def finish(self) -> str:
        return "".join(map(self._mark, self._cutter.feed("", is_last=True)))

    def _mark(self, unit: Unit) -> str:
        self._result = None if unit.text else self._result
        return self._ledger.add(unit.text, self._marker.replacements_in(unit))


class MarkedPieces(Iterator[str]):
    """The marked pieces of a stream. Its fields are those of `mark`'s result, for the text given out so far."""

    def __init__(self, stream: MarkingStream, chunks: Iterable[str], require: str | None = None) -> None:
        self._stream, self._require = stream, require
        self._pieces = self._run(chunks)

    def __next__(self) -> str:
        return next(self._pieces)

    @property
    def edits(self) -> list[Edit]:
        return list(self._stream.edits)

    @property
    def p_value(self) -> float:
        return self._stream.result().p_value

    @property
    def skipped(self) -> str | None:
        return self._stream.result().skipped

    @property
    def status(self) -> Status:
        return self._stream.result().status

    def _run(self, chunks: Iterable[str]) -> Iterator[str]:
        for chunk in chunks:
            yield from self._stream.pieces(chunk)
        if rest := self._stream.finish():
            yield rest
        if self._require:
            required(self._stream.result(), self._require)
