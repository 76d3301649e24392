"""The collator, which joins training pairs to their keys one batch at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from ..detection.modeling import SafeSealDetector
from ..detection.networks.inputs import Question, batch_of
from ..errors import InputError, InputTypeError
from ..formats import PAIRS_VERSION, check_version
from ..keys import Keys, named_keys
from .key_ring import are_throwaway

_COLUMNS = ("text", "key_name", "key_fingerprint", "scheme", "clues", "label", "format_version")


class SafeSealDataCollator:
    """Turns rows from `build_pairs` into the detector's inputs. Rows only name their keys, and this holds them.

    `SafeSealTrainer` makes one itself. With a plain `Trainer`, pass one and set `remove_unused_columns=False`.

    Args:
        detector: The detector. Its exact test learns only under throw-away keys. Real ones can train a head, and
            set `saw_user_keys` in the config, which keeps its uploads private.
        keys: The keys that the pairs were built with, under the same names. By default, the environment's key.

    Example:
        >>> from transformers import Trainer, TrainingArguments
        >>> Trainer(  # doctest: +SKIP
        ...     detector,
        ...     TrainingArguments("out", remove_unused_columns=False),
        ...     train_dataset=pairs["train"],
        ...     data_collator=SafeSealDataCollator(detector, keys),
        ... ).train()
    """

    def __init__(self, detector: SafeSealDetector, keys: Keys = None) -> None:
        if not isinstance(detector, SafeSealDetector):
            raise InputTypeError(f"The model must be a SafeSealDetector, not {type(detector).__name__}.")
        if detector.tokenizer is None and detector.weighing is None:
            raise InputError("This detector has nothing to train. Give it a head: from_scheme(scheme, encoder=...).")
        self._keys, self._config, self.tokenizer = named_keys(keys), detector.config, detector.tokenizer
        self.has_throwaway_keys = are_throwaway(self._keys)
        if not self.has_throwaway_keys and self.tokenizer is None:
            raise InputError(
                "Weights that had seen your own key would give false p-values under it. Build the pairs with "
                "throwaway_keys(1000): what they teach holds for every key."
            )
        if not self.has_throwaway_keys:
            detector.config.saw_user_keys = True

    def __call__(self, rows: Sequence[Mapping[str, Any]]) -> dict[str, Tensor]:
        """Makes one batch.

        Args:
            rows: Pairs from `build_pairs`, with all their columns.

        Returns:
            The arguments of `SafeSealDetector.forward`, with `labels`.
        """
        batch = batch_of([self.question(row) for row in rows], self._config, self.tokenizer)
        labels = torch.tensor([row["label"] for row in rows])
        if all("weights" in row for row in rows):
            batch["clue_weights"] = pad_sequence([torch.tensor(row["weights"]) for row in rows], batch_first=True)
        return {**batch, "labels": labels, "teaches": labels * self.has_throwaway_keys}

    def question(self, row: Mapping[str, Any]) -> Question:
        """Checks one pair, and joins it to its key.

        Args:
            row: A pair from `build_pairs`.

        Returns:
            Its `text`, `clues` and `key`.
        """
        check_version("A pair", row.get("format_version", PAIRS_VERSION), PAIRS_VERSION)
        if missing := [name for name in _COLUMNS if name not in row]:
            raise InputError(
                f"A row lacks {', '.join(missing)}. Make the rows with build_pairs, and give a plain Trainer "
                "TrainingArguments(remove_unused_columns=False)."
            )
        self._config.require_scheme(row["scheme"], "a pair")
        key = self._keys.get(row["key_name"])
        if key is None or key.fingerprint != row["key_fingerprint"]:
            problem = "is not among the keys" if key is None else "is another key than the pairs were made with"
            raise InputError(f"The key named {row['key_name']!r} {problem}.")
        return Question(row["text"], row["clues"], key)
