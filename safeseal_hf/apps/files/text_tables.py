"""Reading a table of texts into a `Dataset`: JSON Lines, CSV, plain text, or anything that `datasets` loads."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from datasets import Dataset, load_dataset, load_from_disk

from ...errors import InputError
from .records import Selection
from .sources import source_of


def read_table(name: str, split: str, column: str, limit: int | None = None, encoding: str | None = None) -> Dataset:
    """Reads a file, a saved dataset or a Hub id. Plain text gives a row a line; `split` applies where there are any."""
    path = Path(name)
    if path.is_file() and path.suffix.lower() != ".parquet":
        rows = list(islice(_rows(name, column, encoding), limit))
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


def _rows(name: str, column: str, encoding: str | None) -> Iterator[dict[str, Any]]:
    source = source_of(name, Selection(), encoding=encoding)
    if source.format in ("text", "html"):
        return ({column: line.rstrip("\r\n")} for line in source.lines() if line.strip())
    if source.is_document:
        raise InputError(f"{name} is one document, and no table of texts.")
    records = source_of(name, Selection(column), encoding=encoding).records()
    return ({**record.fields, column: record.text} for record in records if record.fields and record.cells)


def _plain(value: object) -> str | None:
    if value is None:
        return None
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode("utf-8", "replace").decode()
