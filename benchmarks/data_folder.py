"""The folder of texts that figures are measured on. `docs/results.md` describes it."""

import json
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from safeseal_hf.errors import InputError
from safeseal_hf.evaluation.corpus import Row, by_document, cut, first_words

_LONGEST_DOCUMENT = 1_000
MAIN_SOURCES = ("c4_news", "llm_chat", "llm_continuations")


def read_source(folder: Path, source: str, split: str) -> list[Row]:
    path = folder / f"{source}.jsonl"
    if not path.is_file():
        raise InputError(f"{path} does not exist.")
    with path.open(encoding="utf-8") as file:
        rows = [json.loads(line) for line in file if line.strip()]
    return [Row(row["id"], row["doc"], row["text"], row.get("prompt", "")) for row in rows if row["split"] == split]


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


def _strung(rows: Sequence[Row], words: int) -> Iterator[Row]:
    """Joins documents into texts of `words` words, for lengths that no single document has."""
    parts: list[Row] = []
    for group in by_document(rows):
        parts += group
        if text := first_words("\n\n".join(row.text for row in parts), words):
            yield replace(parts[0], text=text)
            parts = []
