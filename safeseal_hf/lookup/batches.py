"""Batches of rows, as `datasets.map` and Ray Data hand them to a function."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, InputTypeError
from .inputs import checked_text

Batch = Mapping[str, Sequence[Any]]


def column_of(batch: Batch, name: str) -> list[str | None]:
    """An empty cell is None, which pandas writes as NaN."""
    if not isinstance(batch, Mapping):
        raise InputTypeError(f"A batch must be a mapping from names to columns, not {type(batch).__name__}.")
    if name not in batch:
        raise InputError(f"The batch has no column {name!r}. It has {list(batch)}.")
    if isinstance(batch[name], str):
        raise InputTypeError(f"{name!r} holds one text, and no column of them. With datasets.map, pass batched=True.")
    return [
        None if cell is None or cell != cell else str(checked_text(cell, f"A cell of {name!r}")) for cell in batch[name]
    ]
