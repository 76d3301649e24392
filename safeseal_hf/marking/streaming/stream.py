"""The stream: chunks go in, and marked pieces come out."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...errors import InputTypeError
from ...inputs import MAX_CHARACTERS
from ...schemes.base import Edited
from ...text.edits import Edit
from ...text.request import Request
from ...text.segments import WORD
from ..marker import CheckingMarker
from ..results import MarkedText, Status, required
from .cutter import DEFAULT_LAG, Unit, cutter_for
from .window import Window

_FEWEST_WORDS = 4
_UNSPACED = re.compile(r"\S*")


class MarkingStream:
    """Marks a stream, one unit behind. `request` gives the limits, the prompt and the lead, and its text is unused."""

    def __init__(self, marker: CheckingMarker, request: Request, lag: str = DEFAULT_LAG) -> None:
        self._request, self._cutter, self._window = replace(request, lead=""), cutter_for(lag), Window(request.lead)
        self._checker, self._marker = marker, marker.open_stream(self._window.text)
        self._taken = self._given = 0
        self._pieces: list[str] = []
        self._result: MarkedText | None = None
        self.edits: list[Edit] = []

    def result(self) -> MarkedText:
        """Tests the text given out so far, which costs a detection. It keeps no more text than a detector takes."""
        if not self._result:
            edited = Edited("".join(self._pieces), list(self.edits))
            self._result = self._checker.checked(edited, self._request.limits.language)
        return self._result

    def feed(self, chunk: str) -> str:
        """The marked text that this chunk sets free, if any."""
        return "".join(self.pieces(chunk))

    def pieces(self, chunk: object) -> Iterator[str]:
        if not isinstance(chunk, str):
            raise InputTypeError(f"A stream's chunks must be str, not {type(chunk).__name__}.")
        return map(self.mark, self._cutter.feed(chunk))

    def finish(self) -> str:
        return self.mark(self._cutter.rest())

    def mark(self, unit: Unit) -> str:
        """The costly step, for a caller that does its own cutting."""
        window, piece = self._window, unit.text
        if not unit.is_forced and len(WORD.findall(piece)) >= _FEWEST_WORDS:
            piece = self._marked(unit.text, may_go_on=not unit.is_last)
        if dropped := window.add(piece):
            self._marker.forget(*dropped)
        if piece and self._given < MAX_CHARACTERS:
            self._pieces.append(piece)
            self._result = None
        self._taken, self._given = self._taken + len(unit.text), self._given + len(piece)
        return piece

    def _marked(self, text: str, may_go_on: bool) -> str:
        window, start = self._window, len(self._window.text)
        unfinished = _UNSPACED.match(text) if window.text[-1:].strip() else None  # The rest of a word that was cut.
        settled = start + (unfinished.end() if unfinished else 0)
        request = replace(self._request, text=window.text + text, settled=settled, may_go_on=may_go_on)
        marked = self._marker.mark(request)
        old, new = self._taken - start, self._given - start
        self.edits += (
            replace(e, start=e.start + old, end=e.end + old, new_start=e.new_start + new, new_end=e.new_end + new)
            for e in marked.edits
        )
        return marked.text[start:]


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
