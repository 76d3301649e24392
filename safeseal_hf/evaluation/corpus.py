"""The texts that figures are measured on. `docs/results.md` describes the folder."""

import json
import random
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from ..errors import InputError

MAIN_SOURCES = ("c4_news", "llm_chat", "llm_continuations")
_LONGEST_ROW, _LONGEST_DOCUMENT = 150, 1_000


@dataclass(frozen=True)
class Row:
    id: str
    doc: str
    text: str
    prompt: str
    task: str = ""
    model: str = ""
    """That wrote the text, if it is known."""


def read_source(folder: Path, source: str, split: str) -> list[Row]:
    path = folder / f"{source}.jsonl"
    if not path.is_file():
        raise InputError(f"{path} does not exist.")
    with path.open(encoding="utf-8") as file:
        rows = [json.loads(line) for line in file if line.strip()]
    return [Row(row["id"], row["doc"], row["text"], row.get("prompt", "")) for row in rows if row["split"] == split]


def first_words(text: str, count: int) -> str | None:
    """The text up to the end of its `count`-th word, or None if it is shorter."""
    last = next(islice(re.finditer(r"\S+", text), count - 1, None), None)
    return text[: last.end()] if last else None


def at_most_words(text: str, count: int) -> str:
    return first_words(text, count) or text


def passages(
    folder: Path, split: str, words: int, count: int, seed: int = 0, sources: Sequence[str] = MAIN_SOURCES
) -> list[Row]:
    """Up to `count` texts, in equal shares from the sources, cut after `words` words. With 0, rows stay whole."""
    found: list[Row] = []
    for source in sources:
        rows = read_source(folder, source, split)
        random.Random(seed).shuffle(rows)
        found += islice(cut(rows, words) if words <= _LONGEST_DOCUMENT else _strung(rows, words), count // len(sources))
    return found


def cut(rows: Sequence[Row], words: int) -> Iterator[Row]:
    """One text from each document before a second from any. Texts longer than a row join one document's rows."""
    turns: list[tuple[int, Row]] = []
    for group in _by_document(rows):
        if words > _LONGEST_ROW:
            group = [replace(group[0], text="\n\n".join(row.text for row in group))]
        texts = ((row, first_words(row.text, words) if words else row.text) for row in group)
        turns += enumerate(replace(row, text=text) for row, text in texts if text)
    return (row for _, row in sorted(turns, key=lambda turn: turn[0]))


def _strung(rows: Sequence[Row], words: int) -> Iterator[Row]:
    """Texts longer than any document are several documents in a row."""
    parts: list[Row] = []
    for group in _by_document(rows):
        parts += group
        if text := first_words("\n\n".join(row.text for row in parts), words):
            yield replace(parts[0], text=text)
            parts = []


def _by_document(rows: Sequence[Row]) -> list[list[Row]]:
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.doc].append(row)
    return list(groups.values())
