"""Parquet. A row's columns of text are read as a line of JSON, and so may hold a transcript too."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any

from ..records import Selection
from .transcripts import COLUMNS, REPLY_COLUMNS

_LARGEST_GROUP = 4 * 2**30
_ROWS_AT_ONCE = 64


def parquet_lines(file: IO[bytes], selection: Selection) -> Iterator[str]:
    import pyarrow as pa

    try:
        table = _opened(file)
        for batch in table.iter_batches(_ROWS_AT_ONCE, columns=_columns(table, selection)):
            yield from (json.dumps(row, default=lambda _: None) + "\n" for row in batch.to_pylist())
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"it is damaged, encrypted or no Parquet file ({str(error).rstrip('.')})") from None


def write_parquet(file: IO[bytes], selection: Selection, lines: Iterable[str], output: IO[bytes]) -> None:
    """Copies the table with the texts of these lines. Its schema, row groups and compression stay."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    table, edited = _opened(file), map(json.loads, lines)
    codec = table.metadata.row_group(0).column(0).compression if table.num_row_groups else "NONE"
    with pq.ParquetWriter(output, table.schema_arrow, compression=codec.replace("UNCOMPRESSED", "NONE")) as writer:
        for number in range(table.num_row_groups):
            group = table.read_row_group(number)
            rows = list(islice(edited, group.num_rows))
            for name in _columns(table, selection):
                old = group[name].to_pylist()
                if (new := [_with_texts(value, row[name]) for value, row in zip(old, rows, strict=True)]) != old:
                    at = group.schema.get_field_index(name)
                    group = group.set_column(at, group.schema.field(at), pa.array(new, group[name].type))
            writer.write_table(group, max(1, group.num_rows))
    list(edited)  # Whatever makes the lines may have more to do after the last.


def _opened(file: IO[bytes]) -> Any:
    import pyarrow.parquet as pq

    table = pq.ParquetFile(file)
    if any(table.metadata.row_group(at).total_byte_size > _LARGEST_GROUP for at in range(table.num_row_groups)):
        raise ValueError(f"a group of its rows unpacks to more than the limit of {_LARGEST_GROUP // 2**30} GiB")
    return table


def _columns(table: Any, selection: Selection) -> Sequence[str]:
    """The columns to read. If the wanted one is missing that is all of them, so that the error can name them."""
    names = table.schema_arrow.names
    wanted = [selection.column] if selection.column else ["text", *COLUMNS, *REPLY_COLUMNS]
    if (selection.json_fields and not selection.column) or not set(wanted) & set(names):
        return list(names)
    return [name for name in names if name in (*wanted, selection.prompt_column)]


def _with_texts(value: Any, edited: Any) -> Any:
    """The value with the strings of its edited copy. What JSON cannot hold, such as a time, stays as it was."""
    if isinstance(value, dict):
        return {name: _with_texts(one, edited[name]) for name, one in value.items()}
    if isinstance(value, (list, tuple)):
        return type(value)(map(_with_texts, value, edited))
    return edited if isinstance(value, str) else value
