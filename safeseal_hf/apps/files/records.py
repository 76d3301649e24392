"""A file as a series of records. Joined, they are the file, so whatever is not edited survives byte for byte."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...text.edits import Replacement
from ..documents.pages import JOINT


class Spelling(NamedTuple):
    """How a format escapes text: a pattern for what stands for one character, and a function that escapes new text."""

    character: re.Pattern[str]
    escape: Callable[[str], str] = str


PLAIN = Spelling(re.compile(r".", re.DOTALL))


@dataclass(frozen=True)
class Selection:
    """Which texts of a table are meant."""

    column: str | None = None
    role: str | None = None
    prompt_column: str | None = None
    json_fields: tuple[str, ...] = ()
    """Without a `column`, the names of a row's values at any depth."""

    @property
    def is_of_a_table(self) -> bool:
        return bool(self.column or self.role or self.prompt_column)


@dataclass(frozen=True)
class Cell:
    """One text to mark or test, unescaped, and where it is written in its record."""

    text: str
    start: int
    """Where its first character is written in the record."""
    spelling: Spelling = PLAIN
    prompt: str = ""
    places: tuple[Sequence[int], Sequence[int]] | None = None
    """Where each character begins and ends in the record, if they do not follow one another there."""

    def written_at(self, raw: str) -> tuple[Sequence[int], Sequence[int]]:
        """The offsets in the record at which the text's characters begin, and those at which they end."""
        if self.places:
            return self.places
        characters = self.spelling.character.finditer(raw, self.start)
        ends = [match.end() for _, match in zip(self.text, characters, strict=False)]
        return [self.start, *ends[:-1]], ends


@dataclass(frozen=True)
class Record:
    """A stretch of a file as it is written (a row, a heading or the whole file), and the texts in it."""

    raw: str
    cells: Sequence[Cell] = ()
    line: int | None = None
    fields: Mapping[str, Any] | None = None
    """A row's values by column. None for a heading, a title, a blank line or a whole file."""
    note: str = ""
    """What was passed over in the row, and why, if the user should know."""
    attachment: str | None = None

    @property
    def text(self) -> str:
        """The cells joined, since a transcript's turns are tested as one text."""
        return "\n\n".join(cell.text.replace(JOINT, "") if cell.places else cell.text for cell in self.cells)

    def edited(self, changes: Iterable[Sequence[Replacement]]) -> str:
        """The raw record with each cell's changes made. Their offsets are those of the cell's text."""
        parts, done = [], 0
        for cell, its_changes in zip(self.cells, changes, strict=True):
            starts, ends = cell.written_at(self.raw) if its_changes else ((), ())
            for start, end, new in its_changes:
                last = ends[end - 1] if end else starts[0]
                parts += [self.raw[done : starts[start] if start < end else last], cell.spelling.escape(new)]
                done = last
        return "".join([*parts, self.raw[done:]])


class RowError(ValueError):
    def __init__(self, line: int, problem: object) -> None:
        super().__init__(f"line {line}: {problem}")
