"""A file as a series of records. Joined, they are the file, so whatever is not edited survives byte for byte."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...text.edits import Replacement


class Spelling(NamedTuple):
    """How a format writes a text."""

    character: re.Pattern[str]
    escape: Callable[[str], str] = str


PLAIN = Spelling(re.compile(r".", re.DOTALL))


@dataclass(frozen=True)
class Selection:
    """Which texts of a table are meant."""

    column: str | None = None
    role: str | None = None
    prompt_column: str | None = None


@dataclass(frozen=True)
class Cell:
    text: str
    start: int
    """Where its first character is written in the record."""
    spelling: Spelling = PLAIN
    prompt: str = ""


@dataclass(frozen=True)
class Record:
    raw: str
    cells: Sequence[Cell] = ()
    line: int | None = None
    fields: Mapping[str, Any] | None = None
    """Of a table's row. None for a heading, a title, a blank line or a whole file."""
    note: str = ""
    """What was passed over in the row, and why, if the user should know."""

    @property
    def text(self) -> str:
        """A transcript's turns are tested as one text."""
        return "\n\n".join(cell.text for cell in self.cells)

    def edited(self, changes: Iterable[Sequence[Replacement]]) -> str:
        """With each cell's changes, whose offsets are those of its text."""
        parts, done = [], 0
        for cell, its_changes in zip(self.cells, changes, strict=True):
            characters = cell.spelling.character.finditer(self.raw, cell.start) if its_changes else ()
            offsets = [cell.start, *(match.end() for _, match in zip(cell.text, characters, strict=False))]
            for start, end, new in its_changes:
                parts += [self.raw[done : offsets[start]], cell.spelling.escape(new)]
                done = offsets[end]
        return "".join([*parts, self.raw[done:]])


class RowError(ValueError):
    def __init__(self, line: int, problem: object) -> None:
        super().__init__(f"line {line}: {problem}")
