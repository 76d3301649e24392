"""CSV as spreadsheets write it: any usual delimiter, titles above the heading, and blank rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from ....inputs import MAX_CHARACTERS
from ..records import PLAIN, Cell, Record, RowError, Selection, Spelling

_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 20
_QUOTED = Spelling(re.compile(r'""|.', re.DOTALL))


def csv_records(lines: Iterable[str], selection: Selection) -> Iterator[Record]:
    """A record for the titles and heading together, and then one for each row.

    No word that an edit puts in holds a quotation mark or a delimiter, so a cell's quoting can stay as it is.
    """
    if selection.role:
        raise ValueError("--role is for JSON Lines, and this is CSV")
    if selection.json_fields and not selection.column:
        raise ValueError("--json-field needs the --column that holds the JSON")
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CHARACTERS))
    column, lines = selection.column or "text", iter(lines)
    opening = list(islice(lines, _MOST_TITLE_LINES))
    first, delimiter, names = _heading(opening, column)
    wanted = [_index(names, name, first + 1) for name in (column, selection.prompt_column) if name]
    names[wanted[0]] = column
    yield Record("".join(opening[: first + 1]))
    for number, raw, cells in _rows(chain(opening[first + 1 :], lines), delimiter, first + 2):
        if not any(cell.strip() for cell in cells):
            yield Record(raw)
        elif any(cell.strip() for cell in cells[len(names) :]):
            raise RowError(number, f"the row has more cells than the heading, {names}")
        else:
            prompt = "".join(cells[index] for index in wanted[1:] if index < len(cells))
            texts = [_cell(raw, delimiter, cells, wanted[0], prompt)] if wanted[0] < len(cells) else []
            yield Record(raw, texts, number, dict(zip(names, cells, strict=False)))


def _heading(lines: list[str], column: str) -> tuple[int, str, list[str]]:
    """The index of the heading's last line, its delimiter and its names. It is the first row that names the column.

    A row with no other name is taken for a title if the next names the column among others, above a row like it.
    """
    found = []
    for number, line in enumerate(lines):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            with suppress(csv.Error):
                reader = csv.reader(lines[number:], delimiter=delimiter, skipinitialspace=True)
                names = [name.strip() for name in next(reader)]
                if column.lower() in map(str.lower, names):
                    found.append((number, number + reader.line_num - 1, delimiter, names))
    if not found:
        first = next((line.strip() for line in lines if line.strip()), "")
        raise ValueError(f"there is no column {column!r}. Its first line is {first[:200]!r}")
    _, first_end, _, first_names = found[0]
    if sum(map(bool, first_names)) == 1:
        for start, last, delimiter, names in found:
            is_next = not "".join(lines[first_end + 1 : start]).strip(f"{_DELIMITERS} \r\n")
            if is_next and sum(map(bool, names)) > 1 and delimiter in "".join(lines[last + 1 :]):
                return last, delimiter, names
    return found[0][1:]


def _index(names: list[str], name: str, line: int) -> int:
    exact = [at for at, one in enumerate(names) if one == name]
    found = exact or [at for at, one in enumerate(names) if one.lower() == name.lower()]
    if len(found) != 1:
        raise RowError(line, f"the heading has {'several columns' if found else 'no column'} named {name!r}")
    return found[0]


def _rows(lines: Iterable[str], delimiter: str, number: int) -> Iterator[tuple[int, str, list[str]]]:
    """Each row's first line number, its text as it is written, and its cells."""
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    try:
        for cells in csv.reader(noted(), delimiter=delimiter, strict=True, skipinitialspace=True):
            yield number, "".join(taken), cells
            number += len(taken)
            taken.clear()
    except csv.Error as error:
        advice = "A cell that begins with a quotation mark must be quoted whole, with the marks inside it doubled"
        raise RowError(number, f"{error}. {advice}") from None


def _cell(raw: str, delimiter: str, cells: list[str], index: int, prompt: str) -> Cell:
    gap = re.escape(delimiter)
    before = re.match(rf'(?: *+(?:"(?:[^"]++|"")*+"|[^{gap}]*+){gap}){{{index}}} *+(?P<quote>"?)', raw)
    assert before
    return Cell(cells[index], before.end(), _QUOTED if before["quote"] else PLAIN, prompt)
