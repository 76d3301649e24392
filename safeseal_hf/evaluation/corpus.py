"""Texts to measure on, and cutting them to a length."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

_LONGEST_ROW = 150


@dataclass(frozen=True)
class Row:
    id: str
    doc: str
    text: str
    prompt: str
    task: str = ""
    model: str = ""
    """That wrote the text, if it is known."""


def first_words(text: str, count: int) -> str | None:
    """The text up to the end of its `count`-th word, or None if it is shorter."""
    last = next(islice(re.finditer(r"\S+", text), count - 1, None), None)
    return text[: last.end()] if last else None


def at_most_words(text: str, count: int) -> str:
    return first_words(text, count) or text


def cut(rows: Sequence[Row], words: int) -> Iterator[Row]:
    """One text from each document before a second from any. Texts longer than a row join one document's rows."""
    turns: list[tuple[int, Row]] = []
    for group in by_document(rows):
        if words > _LONGEST_ROW:
            group = [replace(group[0], text="\n\n".join(row.text for row in group))]
        texts = ((row, first_words(row.text, words) if words else row.text) for row in group)
        turns += enumerate(replace(row, text=text) for row, text in texts if text)
    return (row for _, row in sorted(turns, key=lambda turn: turn[0]))


def by_document(rows: Sequence[Row]) -> list[list[Row]]:
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.doc].append(row)
    return list(groups.values())
