"""Training pairs for the detector's benchmarks, made in shards so that a stopped run resumes."""

import random
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from datasets import Dataset, concatenate_datasets, load_from_disk

from safeseal_hf.evaluation.attacks.edits import delete, substitute
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.keys import SafeSealKey
from safeseal_hf.training.pairs import build_pairs

_SHARD = 150
DELETED, SUBSTITUTED = 0.1, 0.3


def either_attack(text: str) -> str:
    chance = random.Random(text)
    return delete(text, DELETED, chance) if chance.random() < 0.5 else substitute(text, SUBSTITUTED, chance)


def shards(rows: Sequence[Row], keys: Mapping[str, SafeSealKey], folder: Path, **options: Any) -> Iterator[Dataset]:
    """The pairs of all three splits, for so many rows at a time."""
    for first in range(0, len(rows), _SHARD):
        if not ((path := folder / str(first)) / "state.json").exists():
            texts = Dataset.from_list([{"text": row.text, "doc": row.doc} for row in rows[first : first + _SHARD]])
            pairs = build_pairs(texts, keys, document_column="doc", held_out=0.01, seed=first, **options)
            concatenate_datasets(list(pairs.values())).save_to_disk(path)
        yield load_from_disk(path)
