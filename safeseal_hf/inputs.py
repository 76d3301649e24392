"""Checks on the texts and batches of rows that callers pass in."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .errors import InputError, InputTypeError

MAX_CHARACTERS = 2_000_000

Batch = Mapping[str, Sequence[Any]]
"""Rows by column, as `datasets.map` and Ray Data hand them to a function."""


def checked_text(text: object, name: str = "The text") -> str:
    if not isinstance(text, str):
        hint = " Decode it first." if isinstance(text, (bytes, bytearray)) else ""
        raise InputTypeError(f"{name} must be a str, not {'None' if text is None else type(text).__name__}.{hint}")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name} has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. Split it.")
    return text


def checked_texts(texts: object) -> list[str]:
    """One text or many as a list, so that a bad one is refused before any work."""
    if isinstance(texts, Iterable) and not isinstance(texts, (str, bytes, bytearray, dict)):
        return list(each_checked(texts))
    return [checked_text(texts)]


def each_checked(texts: Iterable[object]) -> Iterator[str]:
    return (checked_text(text, f"Text {index}") for index, text in enumerate(texts))


def cells_of(batch: Batch, name: str) -> list[Any]:
    """A column of a batch. An empty cell is None, which pandas writes as NaN."""
    if not isinstance(batch, Mapping):
        raise InputTypeError(f"A batch must be a mapping from names to columns, not {type(batch).__name__}.")
    if name not in batch:
        raise InputError(f"The batch has no column {name!r}. It has {list(batch)}.")
    if isinstance(batch[name], str):
        raise InputTypeError(f"{name!r} holds one text, and no column of them. With datasets.map, pass batched=True.")
    return [None if isinstance(cell, float) and cell != cell else cell for cell in batch[name]]


def column_of(batch: Batch, name: str) -> list[str | None]:
    """A column of texts."""
    return [None if cell is None else str(checked_text(cell, f"A cell of {name!r}")) for cell in cells_of(batch, name)]


def users_of(batch: Batch, user_column: str | None, texts: Sequence[str | None]) -> list[str | None]:
    """Each row's user, or None for the key itself. With a `user_column`, a text that has no user is an error."""
    if not user_column:
        return [None] * len(texts)
    users = column_of(batch, user_column)
    for row, (text, user) in enumerate(zip(texts, users, strict=True)):
        if text and not user:
            raise InputError(
                f"Row {row} of the batch has a text, and no name in {user_column!r} to derive its key from."
            )
    return [user or None for user in users]
