"""The texts that figures are measured on. `docs/results.md` describes the folder."""

import json
import random
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..errors import InputError

MAIN_SOURCES = ("c4_news", "llm_chat", "llm_continuations")


@dataclass(frozen=True)
class Row:
    id: str
    doc: str
    text: str
    prompt: str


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


def passages(
    folder: Path, split: str, words: int, count: int, seed: int = 0, sources: Sequence[str] = MAIN_SOURCES
) -> list[Row]:
    """Up to `count` texts of exactly `words` words, in equal shares from each source, each from a new document if any is left."""
    shares = []
    for source in sources:
        rows = read_source(folder, source, split)
        random.Random(seed).shuffle(rows)
        shares.append(list(islice(_cut(rows, words), count // len(sources))))
    return [row for share in shares for row in share]


def _cut(rows: Sequence[Row], words: int) -> Iterator[Row]:
    """Up to 150 words a text is one row. Longer ones join the rows of one document."""
    by_doc: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_doc[row.doc].append(row)
    turns: list[tuple[int, Row]] = []
    for group in by_doc.values():
        if words > 150:
            group = [Row(group[0].id, group[0].doc, "\n\n".join(row.text for row in group), group[0].prompt)]
        texts = ((row, first_words(row.text, words)) for row in group)
        turns += enumerate(Row(row.id, row.doc, text, row.prompt) for row, text in texts if text)
    return (row for _, row in sorted(turns, key=lambda turn: turn[0]))
