"""The stream: chunks go in, and marked pieces come out."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...errors import InputTypeError
from ...lookup.segments import WORD
from ..budget import MARKED
from ..limits import Request
from ..marker import Marker
from ..results import EMPTY, Edit, why_skipped
from .cutter import Cutter, Unit
from .units import mark_unit
from .window import Window

_FEWEST_WORDS = 4
_FOUND = 1e-3
_UNSPACED = re.compile(r"\S*")


class MarkingStream:
    """It holds back at most one unit. `request` gives the limits, the prompt and the lead, and its text is unused."""

    def __init__(self, marker: Marker, request: Request) -> None:
        self._marker, self._request = marker, replace(request, lead="")
        self._cutter, self._window = Cutter(), Window(request.lead)
        self._taken = self._given = 0
        self._is_blank, self._earlier_p = True, 1.0
        self._latest_p = 1.0
        self.edits: list[Edit] = []

    @property
    def p_value(self) -> float:
        """What detection is expected to give. For a long text it is that of its best few hundred words."""
        return min(self._earlier_p, self._latest_p)

    @property
    def skipped(self) -> str | None:
        if self.edits or self.p_value <= MARKED:
            return None
        return EMPTY if self._is_blank else why_skipped(self._window.read)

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
        self._is_blank = self._is_blank and not piece.strip()
        if unit.is_forced or window.is_lost or len(WORD.findall(piece)) < _FEWEST_WORDS:
            if not window.is_lost:
                window.add(piece)
        else:
            piece = self._marked(unit.text, may_go_on=not unit.is_last)
        self._taken, self._given = self._taken + len(unit.text), self._given + len(piece)
        return piece

    def _marked(self, text: str, may_go_on: bool) -> str:
        window, start = self._window, len(self._window.text)
        unfinished = _UNSPACED.match(text) if window.text[-1:].strip() else None  # The rest of a word that was cut.
        settled = start + (unfinished.end() if unfinished else 0)
        request = replace(self._request, text=window.text + text, settled=settled, may_go_on=may_go_on)
        marked = mark_unit(request, window, self._marker, self._earlier_p <= _FOUND)
        old, new = self._taken - start, self._given - start
        self.edits += (
            replace(e, start=e.start + old, end=e.end + old, new_start=e.new_start + new, new_end=e.new_end + new)
            for e in marked.edits
        )
        self._latest_p = marked.p_value
        if marked.ends_stretch:
            window.stretch_start, self._earlier_p = len(marked.text), self.p_value
        window.add(marked.text[start:], marked.read)
        if len(window.text) < len(marked.text):
            self._earlier_p = self.p_value
        return marked.text[start:]


class MarkedPieces(Iterator[str]):
    """The marked pieces of a stream. Its fields are those of `mark`'s result, for the text given out so far."""

    def __init__(self, stream: MarkingStream, chunks: Iterable[str]) -> None:
        self._stream = stream
        self._pieces = self._run(chunks)

    def __next__(self) -> str:
        return next(self._pieces)

    @property
    def edits(self) -> list[Edit]:
        return list(self._stream.edits)

    @property
    def p_value(self) -> float:
        return self._stream.p_value

    @property
    def skipped(self) -> str | None:
        return self._stream.skipped

    def _run(self, chunks: Iterable[str]) -> Iterator[str]:
        for chunk in chunks:
            yield from self._stream.pieces(chunk)
        if rest := self._stream.finish():
            yield rest
