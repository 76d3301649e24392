"""Lets a detector learn its exact test's weights, compares it with the untrained one, and prints the rates as JSON.

    python -m benchmarks.weights DATA_FOLDER WORK_FOLDER [--domain medical]

Making the pairs resumes where it stopped.
"""

import argparse
import json
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from datasets import Dataset, concatenate_datasets, load_from_disk
from transformers import TrainingArguments, set_seed

from safeseal_hf.detection.modeling import SafeSealDetector
from safeseal_hf.evaluation.corpus import Row, first_words
from safeseal_hf.training.key_ring import throwaway_keys
from safeseal_hf.training.pairs import build_pairs
from safeseal_hf.training.trainer import SafeSealTrainer

from .attacked import attacked_rates, either_attack
from .data_folder import passages, read_source

_WORDS, _SHARD = 150, 150
_KEYS = throwaway_keys(2_000)
_TURNS = 3
"""A domain has few texts, so each is marked under this many keys."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--train-texts", type=int, default=600)
    parser.add_argument("--test-texts", type=int, default=300)
    parser.add_argument("--domain", help="also tune on this domain, and test there")
    options = parser.parse_args()
    rows = passages(options.data, "train", _WORDS, 2 * options.train_texts, seed=2)
    random.Random(0).shuffle(rows)
    shards = [rows[first : first + _SHARD] for first in range(0, len(rows) // 2, _SHARD)]
    detectors = {"trained": _trained(SafeSealDetector.from_scheme(), shards, options.work / "general")}
    if options.domain:
        train, test = (_domain(options.data, options.domain, split) for split in ("train", "test"))
        general = SafeSealDetector.from_pretrained(options.work / "general" / "detector")
        detectors["tuned further"] = _trained(general, [train] * _TURNS, options.work / options.domain)
        detectors["domain alone"] = _trained(
            SafeSealDetector.from_scheme(), [train] * _TURNS, options.work / options.domain
        )
        test = [replace(row, id=f"{row.id}-{turn}") for turn in range(_TURNS) for row in test]
    else:
        test = passages(options.data, "test", _WORDS, options.test_texts)
    print(json.dumps({"texts": len(test), **attacked_rates(test, detectors)}, indent=1))


def _domain(folder: Path, name: str, split: str) -> list[Row]:
    rows = (row for row in read_source(folder, "domains", split) if row.id.startswith(name))
    return [replace(row, text=text) for row in rows if (text := first_words(row.text, _WORDS))]


def _pairs(shards: Sequence[Sequence[Row]], folder: Path) -> Iterator[Dataset]:
    """Of all three splits, since the rows are all `train` texts."""
    for number, rows in enumerate(shards):
        seed = number * _SHARD
        if not ((path := folder / str(seed)) / "state.json").exists():
            texts = Dataset.from_list([{"text": row.text, "doc": row.doc} for row in rows])
            pairs = build_pairs(texts, _KEYS, document_column="doc", attack=either_attack, held_out=0.01, seed=seed)
            concatenate_datasets(list(pairs.values())).save_to_disk(path)
        yield load_from_disk(path)


def _trained(detector: SafeSealDetector, shards: Sequence[Sequence[Row]], folder: Path) -> SafeSealDetector:
    set_seed(0)
    arguments = TrainingArguments(
        str(folder / "detector"),
        num_train_epochs=8,
        per_device_train_batch_size=16,
        learning_rate=5e-5,
        warmup_steps=0.05,
        use_cpu=True,
        save_strategy="no",
        disable_tqdm=True,
        report_to="none",
    )
    trainer = SafeSealTrainer(
        detector, arguments, keys=_KEYS, train_dataset=concatenate_datasets([*_pairs(shards, folder)])
    )
    trainer.train()
    trainer.save_model()
    return detector


if __name__ == "__main__":
    main()
