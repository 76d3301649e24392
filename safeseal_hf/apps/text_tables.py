"""Reading a table of texts: JSON Lines, CSV or plain text, or anything that `datasets` loads."""

import csv
import io
import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from datasets import Dataset, load_dataset, load_from_disk

from ..errors import InputError
from ..schemes import MAX_CHARACTERS
from .text_files import decode

_DELIMITERS = ",;\t"
_MOST_TITLE_LINES = 10


def read_table(name: str, split: str, column: str, limit: int | None = None) -> Dataset:
    """A plain text file gives a row for each line. `split` applies where the source has splits."""
    path = Path(name)
    if path.is_file() and path.suffix.lower() != ".parquet":
        rows = list(islice(_rows(decode(path.read_bytes(), name).text, path, column), limit))
        columns = dict.fromkeys(key for row in rows for key in row)
        # Only the texts need their type, and other columns may mix several.
        return Dataset.from_dict({key: [_plain(row.get(key)) for row in rows] for key in columns or [column]})
    if path.suffix.lower() in (".jsonl", ".json", ".csv", ".tsv", ".txt", ".parquet") and not path.exists():
        raise InputError(f"{name} does not exist.")
    if path.is_file():
        table = Dataset.from_parquet(name)
    else:
        is_saved = (path / "state.json").exists() or (path / "dataset_dict.json").exists()
        table = load_from_disk(name) if is_saved else load_dataset(name)
    if not isinstance(table, Dataset):
        if split not in table:
            raise InputError(f"{name} has no split {split!r}. It has {list(table)}.")
        table = table[split]
    return table if limit is None else table.select(range(min(limit, len(table))))


def _rows(text: str, path: Path, column: str) -> Iterator[dict[str, Any]]:
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        numbered = _csv_rows(text, path, column)
    elif suffix in (".jsonl", ".json", ".ndjson"):
        numbered = ((number, _json_row(line, path, number)) for number, line in _lines(text))
    else:
        numbered = ((number, {column: line}) for number, line in _lines(text))
    for number, row in numbered:
        if not isinstance(row.get(column), str):
            raise InputError(f"{path}, line {number}: no text under {column!r}. The row has {list(row)}.")
        yield row


def _lines(text: str) -> Iterator[tuple[int, str]]:
    lines = enumerate(io.StringIO(text, newline=None), 1)
    return ((number, line.rstrip("\n")) for number, line in lines if line.strip())


def _json_row(line: str, path: Path, number: int) -> dict[str, Any]:
    try:
        row = json.loads(line)
    except (ValueError, RecursionError):
        row = None
    if not isinstance(row, dict):
        raise InputError(f"{path}, line {number}: expected one JSON object on each line.")
    return row


def _csv_rows(text: str, path: Path, column: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """The heading is the first line that names the column, in any case. Titles may stand above it."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_CHARACTERS))
    opening = [line for _, line in islice(_lines(text), _MOST_TITLE_LINES)]
    delimiters = (
        delimiter
        for line in opening
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True)
        if column.lower() in (cell.strip('" ').lower() for cell in line.split(delimiter))
    )
    if (delimiter := next(delimiters, None)) is None:
        raise InputError(f"{path} has no column {column!r}. Its first line is {''.join(opening[:1])[:200]!r}.")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)
    try:
        rows = (cells for cells in reader if any(cell.strip() for cell in cells))
        heading = next((cells for cells in rows if column.lower() in (cell.strip().lower() for cell in cells)), [])
        names = [name.strip() for name in heading]
        if column not in names:
            names = [column if name.lower() == column.lower() else name for name in names]
        for cells in rows:
            if any(cell.strip() for cell in cells[len(names) :]):
                raise InputError(f"{path}, line {reader.line_num}: the row has more cells than the heading, {names}.")
            yield reader.line_num, dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None


def _plain(value: object) -> str | None:
    if value is None:
        return None
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode("utf-8", "replace").decode()
