"""Trains both kinds of head, compares them with the exact test, and prints the rates as JSON.

    python -m benchmarks.heads DATA_FOLDER WORK_FOLDER

A stopped run goes on from the last finished set of pairs or detector.
"""

import argparse
import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from datasets import Dataset, DatasetDict, concatenate_datasets, load_from_disk
from transformers import TrainingArguments, set_seed

from safeseal_hf.detection.modeling import SafeSealDetector
from safeseal_hf.evaluation.metrics import DetectionRates
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.preference.clues import comparisons_in
from safeseal_hf.schemes.v1.preference.weighing import p_value
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.training.key_ring import throwaway_keys
from safeseal_hf.training.pairs import build_pairs
from safeseal_hf.training.trainer import SafeSealTrainer

from .data_folder import passages

_ATTACK = 0.3
_WORDS = 150
_FPR = 0.01
_KEYS = {"trained keys": throwaway_keys(5), "unseen keys": throwaway_keys(200, seed=1)}
_HEADS = {"evidence": True, "paper": False}
_ALL_KEYS = {name: key for keys in _KEYS.values() for name, key in keys.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--encoder", default="sentence-transformers/all-MiniLM-L6-v2")
    parser.add_argument("--train-texts", type=int, default=1_200)
    parser.add_argument("--test-texts", type=int, default=180)
    parser.add_argument("--epochs", type=float, default=2)
    parser.add_argument("--heads", nargs="*", default=list(_HEADS), choices=list(_HEADS))
    parser.add_argument("--bf16", action="store_true")
    options = parser.parse_args()
    pairs = _pairs(options, "train", options.train_texts, "trained keys", held_out=1 / 6)
    tests = {name: _test_pairs(_pairs(options, "test", options.test_texts, name, 0.99), name) for name in _KEYS}
    table = {"exact test": _rows(tests, _exact_scores, 1 - _FPR, 1 - _FPR)}
    for name in options.heads:
        trainer = _trained(options, pairs, _HEADS[name])
        table[f"{name} head"] = _rows(tests, trainer.probabilities, 0.5, trainer.model.config.threshold or 0.5)
    print(json.dumps(table, indent=1))


def _pairs(options: argparse.Namespace, split: str, count: int, keys: str, held_out: float) -> DatasetDict:
    """Builds labelled pairs from a split of the data, or loads them from the work folder."""
    folder = options.work / f"{split}-{count}-{keys.split()[0]}"
    if not (folder / "dataset_dict.json").exists():
        rows = passages(options.data, split, _WORDS, count, seed=2)
        texts = Dataset.from_list([{"text": row.text, "doc": row.doc} for row in rows])
        settings = {"attack": _ATTACK, "held_out": held_out, "num_proc": os.cpu_count()}
        build_pairs(texts, _KEYS[keys], document_column="doc", **settings).save_to_disk(folder)  # type: ignore[arg-type]
    return load_from_disk(folder)


def _test_pairs(pairs: DatasetDict, keys: str) -> Dataset:
    """The held-out pairs, with each negative repeated under a second key: a rate of 1% needs many negatives."""
    rows, names = [], list(_KEYS[keys])
    for row in concatenate_datasets([pairs["validation"], pairs["test"]]):
        rows.append(row)
        if row["kind"] == "marked":
            own = row["key_name"]
        else:
            at = names.index(row["key_name"])
            name = next(name for name in names[at + 1 :] + names if name != own)
            rows.append({**row, "key_name": name, "key_fingerprint": _ALL_KEYS[name].fingerprint})
    return Dataset.from_list(rows, features=pairs["test"].features)


def _trained(options: argparse.Namespace, pairs: DatasetDict, use_evidence: bool) -> SafeSealTrainer:
    """Trains a head, or loads it if an earlier run finished it."""
    settings = f"{Path(options.encoder).name}-{options.train_texts}-{options.epochs}"
    folder = options.work / f"{'with' if use_evidence else 'without'}-evidence-{settings}"
    is_done = (folder / "model.safetensors").exists()
    set_seed(0)
    detector = (
        SafeSealDetector.from_pretrained(folder)
        if is_done
        else SafeSealDetector.from_scheme(
            V1.name, options.encoder, use_evidence=use_evidence, mask_same_key=use_evidence
        )
    )
    for name, module in detector.encoder.named_modules():
        if name.endswith("attention.self.dropout"):
            module.p = 0.0  # On a CPU it rules out the fused attention, and more than doubles a step's time.
    arguments = TrainingArguments(
        str(folder),
        num_train_epochs=options.epochs,
        per_device_train_batch_size=16,
        learning_rate=1e-4 if use_evidence else 3e-5,
        warmup_steps=0.05,
        bf16=options.bf16,
        use_cpu=True,
        save_strategy="no",
        logging_steps=50,
        report_to="none",
    )
    held_out = concatenate_datasets([pairs["validation"], pairs["test"]])
    trainer = SafeSealTrainer(detector, arguments, keys=_ALL_KEYS, train_dataset=pairs["train"], eval_dataset=held_out)
    if not is_done:
        trainer.train()
        trainer.save_model()
    return trainer


def _exact_scores(pairs: Dataset) -> np.ndarray:
    return np.array(
        [1 - p_value(comparisons_in(row["clues"]), rank_under(_ALL_KEYS[row["key_name"]], V1.name)) for row in pairs]
    )


def _rows(
    tests: Mapping[str, Dataset], score: Callable[[Dataset], np.ndarray], even: float, threshold: float
) -> dict[str, dict[str, float]]:
    """Detection rates for each test set, clean and attacked.

    The paper's detection rate counts scores above `even`, and the flagged shares those above `threshold`.
    """
    rows = {}
    for name, pairs in tests.items():
        scores, kinds, attacked = score(pairs), np.array(pairs["kind"]), np.array(pairs["attacked"])
        for title, chosen in (("clean", ~attacked), ("attacked", attacked)):
            labels = (kinds[chosen] == "marked").astype(int)
            rates = DetectionRates().compute(predictions=scores[chosen], references=labels, threshold=even)
            rows[f"{name}, {title}"] = {
                **{n: rates[n] for n in ("marked", "not_marked", "detection_rate", "auc", "found_at_1_percent")},
                **{f"flagged, {k}": np.mean(scores[chosen & (kinds == k)] > threshold) for k in sorted(set(kinds))},
            }
    return rows


if __name__ == "__main__":
    main()
