"""A `Trainer` for the detector, which also calibrates and measures it."""

import warnings
from collections import Counter
from copy import copy
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from datasets import Dataset, concatenate_datasets
from transformers import EvalPrediction, Trainer, TrainingArguments

from ..detection.card import MEASURED_FPR
from ..detection.modeling import SafeSealDetector
from ..detection.publishing import create_repo
from ..detection.verdict import checked_fpr
from ..errors import InputError
from ..evaluation.metrics import DetectionRates
from ..keys import Keys
from ..schemes.registry import rank_under
from .data_collator import SafeSealDataCollator

_TEXTS_A_SOURCE = 6


class SafeSealTrainer(Trainer):
    """A `Trainer` for a detector's weights and head, on pairs from `build_pairs`.

    It brings the collator and the detection metrics, and sets a head's threshold after training.

    Args:
        model: A detector, from `SafeSealDetector.from_scheme` or `from_pretrained`.
        args: The training arguments. A copy is used, with `remove_unused_columns` turned off.
        keys: The keys that the pairs were built with, under the same names. By default, the environment's key.
        **options: Those of `Trainer`, such as `train_dataset` and `eval_dataset`, except `model_init`.

    Example:
        >>> trainer = SafeSealTrainer(  # doctest: +SKIP
        ...     SafeSealDetector.from_scheme("v1"),
        ...     TrainingArguments("detector"),
        ...     keys=keys,
        ...     train_dataset=pairs["train"],
        ...     eval_dataset=pairs["validation"],
        ... )
        >>> trainer.train()  # doctest: +SKIP
        >>> trainer.measure(pairs["test"])  # doctest: +SKIP
    """

    model: SafeSealDetector
    data_collator: SafeSealDataCollator

    def __init__(
        self, model: SafeSealDetector, args: TrainingArguments | None = None, *, keys: Keys = None, **options: Any
    ) -> None:
        if options.get("model_init"):
            raise InputError("SafeSealTrainer takes a detector, and no model_init.")
        args = copy(args) if args else TrainingArguments()
        args.remove_unused_columns = False
        if options.get("data_collator") is None:
            options["data_collator"] = SafeSealDataCollator(model, keys)
        elif not getattr(options["data_collator"], "has_throwaway_keys", False):
            model.config.saw_user_keys = True
        options.setdefault("compute_metrics", _detection_rates)
        super().__init__(model, args, **options)

    def train(self, *args: Any, **options: Any) -> Any:
        """Trains the detector, and then calibrates a head's threshold on `eval_dataset` if there is one.

        Args:
            *args: Those of `Trainer.train`.
            **options: Its options, such as `resume_from_checkpoint`.

        Returns:
            The `TrainOutput` of `Trainer.train`.
        """
        config = self.model.config
        config.forget_measurements()
        if isinstance(self.train_dataset, Dataset) and "kind" in self.train_dataset.column_names:
            config.training_data = _described(self.train_dataset)
        result = super().train(*args, **options)
        held_out = list(self.eval_dataset.values()) if isinstance(self.eval_dataset, dict) else [self.eval_dataset]
        if self.model.tokenizer is not None and all(isinstance(pairs, Dataset) for pairs in held_out):
            self.calibrate(concatenate_datasets(held_out))
        return result

    def calibrate(self, pairs: Dataset, fpr: float = 0.01) -> None:
        """Sets `config.threshold`, the probability above which a text counts as marked, for a false-positive rate.

        Args:
            pairs: Held-out pairs like the texts that will be tested. Only those without the mark are used.
            fpr: The false-positive rate to allow. It takes about 1 / `fpr` pairs without the mark. With fewer there
                is a warning, and `config.threshold_fpr` holds the rate that was reached.
        """
        config, fpr = self.model.config, checked_fpr(fpr)
        negatives = pairs.select([row for row, label in enumerate(pairs["label"]) if not label])
        if not len(negatives):
            raise InputError("Calibration needs pairs without the mark, and these have none.")
        # A new text without the mark is as likely to land in any of the n + 1 gaps between these.
        gaps = len(negatives) + 1
        passing = max(1, int(fpr * gaps))
        if passing / gaps > fpr:
            warnings.warn(
                f"{len(negatives)} pairs without the mark are too few for {fpr:.2%} false positives. "
                f"The threshold is set for {passing / gaps:.1%}.",
                stacklevel=2,
            )
        config.threshold = float(np.sort(self.probabilities(negatives))[-passing])
        config.threshold_fpr, config.rates = passing / gaps, None

    def measure(self, pairs: Dataset, name: str = "test") -> dict[str, dict[str, float]]:
        """Measures the head at its threshold, or else the exact test at p = 0.01. The rates go into the model card.

        Args:
            pairs: Pairs that neither training nor calibration saw.
            name: What the model card calls them.

        Returns:
            The result of `DetectionRates` for "<name>, clean", and for "<name>, attacked" if some pairs were attacked.
        """
        config = self.model.config
        if self.model.tokenizer is None:
            scores, threshold = -self.p_values(pairs), -np.nextafter(MEASURED_FPR, 1)
        elif config.threshold is None:
            raise InputError("The detector has no threshold yet. Train with an eval_dataset, or call calibrate().")
        else:
            scores, threshold = self.probabilities(pairs), config.threshold
        labels, attacked = np.array(pairs["label"]), np.array(pairs["attacked"])
        rates = {
            f"{name}, {title}": DetectionRates().compute(
                predictions=scores[rows], references=labels[rows], threshold=threshold
            )
            for title, rows in (("clean", ~attacked), ("attacked", attacked))
            if rows.any()
        }
        config.rates = {**(config.rates or {}), **rates}
        return rates

    def p_values(self, pairs: Dataset) -> np.ndarray:
        """Runs the exact test on pairs, as `detect` does.

        Args:
            pairs: Pairs from `build_pairs`.

        Returns:
            For each pair, the p-value of its text under its key.
        """
        read, scheme = lru_cache(_TEXTS_A_SOURCE)(self.model.read), self.model.config.scheme
        questions = map(self.data_collator.question, pairs)
        return np.array([read(one.text).p_values([rank_under(one.key, scheme)])[0] for one in questions])

    def probabilities(self, pairs: Dataset) -> np.ndarray:
        """Runs the head on pairs.

        Args:
            pairs: Pairs from `build_pairs`.

        Returns:
            For each pair, the probability that its text is marked with its key.
        """
        if self.model.tokenizer is None:
            raise InputError("This detector has no head, and so no probability or threshold. Use its p-values.")
        metrics, self.compute_metrics = self.compute_metrics, None
        drops, self.args.dataloader_drop_last = self.args.dataloader_drop_last, False
        try:
            logits = np.asarray(self.predict(pairs).predictions, dtype=np.float64)
        finally:
            self.compute_metrics, self.args.dataloader_drop_last = metrics, drops
        return np.asarray(np.exp(-np.logaddexp(0, -logits)))

    def init_hf_repo(self, token: str | None = None, private: bool | None = None) -> None:
        """Creates the Hub repo. For a head of your own keys it is private, and an existing public one is refused.

        Args:
            token: A Hub token that may write. By default, `args.hub_token`.
            private: Whether a new repo is private. By default, `args.hub_private_repo`. False allows a public repo.
        """
        if self.is_world_process_zero():
            name = self.args.hub_model_id or Path(self.args.output_dir or "").absolute().name
            private = self.args.hub_private_repo if private is None else private
            create_repo(name, self.model.config.saw_user_keys, private, token or self.args.hub_token)
        super().init_hf_repo(token, private)

    def create_model_card(self, *args: Any, **options: Any) -> None:
        """Does nothing, since the detector writes its own model card when it is saved.

        Args:
            *args: Ignored.
            **options: Ignored.
        """


def _detection_rates(prediction: EvalPrediction) -> dict[str, float]:
    rates: dict[str, float] = DetectionRates().compute(
        predictions=prediction.predictions, references=prediction.label_ids
    )
    return rates


def _described(pairs: Dataset) -> dict[str, Any]:
    """Summarises the training pairs for the model card."""
    kinds = Counter(pairs["kind"])
    return {
        "pairs": f"{len(pairs):,} ({', '.join(f'{count:,} {kind}' for kind, count in sorted(kinds.items()))})",
        "attacked_pairs": sum(pairs["attacked"]),
        "documents": len(set(pairs["document"])),
        "median_words": int(np.median([len(text.split()) for text in pairs["text"]])),
        "keys": len(set(pairs["key_name"])),
    }
