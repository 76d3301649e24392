"""Trains the paper's head on the paper's marker, with controls, and prints a line of JSON for each run.

    python -m benchmarks.paper_head DATA_FOLDER WORK_FOLDER

The encoder is frozen, so that each text is read once. Marking and reading resume where they stopped.
"""

import argparse
import json
import random
import sqlite3
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from datasets import Dataset
from transformers import TrainingArguments, set_seed

from safeseal_hf import __version__
from safeseal_hf.detection.modeling import SafeSealDetector
from safeseal_hf.evaluation.metrics import DetectionRates
from safeseal_hf.formats import PAIRS_VERSION
from safeseal_hf.journal import TABLE, Journal
from safeseal_hf.keys import throwaway_key
from safeseal_hf.models.checkpoints import DISTILROBERTA
from safeseal_hf.schemes.clues import Clues
from safeseal_hf.schemes.registry import get_scheme, rank_under
from safeseal_hf.schemes.tables import with_table
from safeseal_hf.text.request import Request
from safeseal_hf.training.key_ring import throwaway_keys
from safeseal_hf.training.trainer import SafeSealTrainer

from .data_folder import passages

_SCHEME = "paper"
_KEYS = throwaway_keys(5)
_NAMES = list(_KEYS)
_NO_CLUES = Clues(starts=[], lemmas=[], rivals=[], features=[], terms=[])
Versions = dict[str, str]
"""One text: "unmarked", under each key's name, and under a "fresh" key of its own."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--encoder", default=DISTILROBERTA.name)
    parser.add_argument("--train-texts", type=int, default=200)
    parser.add_argument("--test-texts", type=int, default=60)
    parser.add_argument("--epochs", type=float, default=30)
    parser.add_argument("--keys", type=int, nargs="*", default=[1, 0, 2, 5], help="how many in each run; 0 is no key")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    database = sqlite3.connect(options.work / "marked.sqlite", isolation_level=None)
    database.executescript(TABLE)
    journal = Journal(database, __version__, _SCHEME)
    states = Journal(database, __version__, options.encoder)

    def marked(split: str, count: int) -> list[Versions]:
        rows = passages(options.data, split, 150, count, sources=["llm_continuations"])
        return [journal.recall(row.text, partial(_versions, row.text)) for row in rows]

    test, train = marked("test", options.test_texts), marked("train", options.train_texts)
    for count in options.keys:
        print(json.dumps({"keys": count, **_rates(_trained(options, train, count, states), test, count)}), flush=True)


def _versions(text: str) -> Versions:
    scheme, device = with_table(get_scheme(_SCHEME), "a benchmark"), torch.device("cpu")
    table, keys = scheme.analyzer().analyze(text), {**_KEYS, "fresh": throwaway_key(text)}
    markers = {name: scheme.marker(rank_under(key, _SCHEME), "balanced", device) for name, key in keys.items()}
    return {"unmarked": text, **{name: marker.mark(Request(text), table).text for name, marker in markers.items()}}


def _pair(text: str, name: str, label: int) -> dict[str, Any]:
    about = {"scheme": _SCHEME, "format_version": PAIRS_VERSION, "key_fingerprint": _KEYS[name].fingerprint}
    return {"text": text, "key_name": name, "label": label, "clues": _NO_CLUES, **about}


def _training_pairs(texts: Sequence[Versions], count: int) -> Iterator[dict[str, Any]]:
    """With no key, each text is marked under one of its own, and the head's key input never varies."""
    chance = random.Random(0)
    for versions in texts:
        own, *others = chance.sample(_NAMES[: max(1, count)], max(1, count))
        yield _pair(versions[own if count else "fresh"], own, 1)
        yield _pair(versions[others[0] if others and chance.random() < 0.5 else "unmarked"], own, 0)


def _trained(options: argparse.Namespace, texts: Sequence[Versions], count: int, journal: Journal) -> SafeSealTrainer:
    set_seed(0)
    detector = SafeSealDetector.from_scheme(_SCHEME, options.encoder, use_evidence=False, mask_same_key=False)
    _freeze_encoder(detector, journal)
    arguments = TrainingArguments(
        str(options.work),
        num_train_epochs=options.epochs,
        per_device_train_batch_size=16,
        learning_rate=1e-3,
        warmup_steps=0.1,
        use_cpu=not torch.accelerator.is_available(),
        save_strategy="no",
        disable_tqdm=True,
        report_to="none",
    )
    pairs = Dataset.from_list(list(_training_pairs(texts, count)))
    trainer = SafeSealTrainer(detector, arguments, keys=_KEYS, train_dataset=pairs)
    trainer.train()
    return trainer


def _freeze_encoder(detector: SafeSealDetector, journal: Journal) -> None:
    encode, states = detector._encode, dict[tuple[int, ...], torch.Tensor]()
    detector.encoder.requires_grad_(False)

    def state_of(ids: torch.Tensor) -> torch.Tensor:
        def work() -> list[float]:
            detector.encoder.eval()
            return list(encode(ids[None, None], torch.ones_like(ids)[None, None])[0][0].tolist())

        if (name := tuple(ids.tolist())) not in states:
            states[name] = torch.tensor(journal.recall(name, work), device=ids.device)
        return states[name]

    def remembered(input_ids: torch.Tensor, attention_mask: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        rows = zip(input_ids, attention_mask.bool(), strict=True)
        return torch.stack([state_of(ids[mask]) for ids, mask in rows]), torch.empty(0)

    detector._encode = remembered  # type: ignore[method-assign]


def _rates(trainer: SafeSealTrainer, texts: Sequence[Versions], count: int) -> dict[str, object]:
    """The keys take turns. Another key is the next of those trained on, or else a fresh one."""
    turns = [(one, _NAMES[at % max(1, count)], _NAMES[(at + 1) % max(1, count)]) for at, one in enumerate(texts)]

    def scores(pairs: Iterator[dict[str, Any]]) -> np.ndarray:
        return trainer.probabilities(Dataset.from_list(list(pairs)))

    marked = scores(_pair(one[own], own, 1) for one, own, _ in turns)
    others = {
        "unmarked": scores(_pair(one["unmarked"], own, 0) for one, own, _ in turns),
        "another key": scores(_pair(one[other if count > 1 else "fresh"], own, 0) for one, own, other in turns),
    }
    labels = [1] * len(texts) + [0] * len(texts)
    return {
        f"against {name}": DetectionRates().compute(predictions=[*marked, *found], references=labels, threshold=0.5)
        for name, found in others.items()
    }


if __name__ == "__main__":
    main()
