"""From texts, their clues and keys to the tensors that the detector's `forward` takes."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from ...keys import SafeSealKey, key_vector
from ...schemes.clues import WIDTH, Clues
from ...schemes.registry import get_scheme, rank_under
from ...schemes.tables import with_table
from ..configuration import SafeSealConfig

_LONGEST_WINDOW = 512


@dataclass(frozen=True)
class Question:
    """One input to train on, or to the head: a text with its clues, and the key whose mark it may carry."""

    text: str
    clues: Clues
    key: SafeSealKey


def batch_of(questions: Sequence[Question], config: SafeSealConfig, tokenizer: Any) -> dict[str, Tensor]:
    """Pads the questions into one batch. Without a tokenizer, the head's inputs are empty."""
    rows = [_evidence(question, config.scheme) for question in questions]
    batch = {name: pad_sequence([r[name] for r in rows], True, -1 if name == "clue_lemmas" else 0) for name in rows[0]}
    if tokenizer is None:
        return batch | dict.fromkeys(("input_ids", "attention_mask", "key_vector"), torch.empty(len(rows), 0))
    return batch | _head_inputs(questions, config, tokenizer)


def _head_inputs(questions: Sequence[Question], config: SafeSealConfig, tokenizer: Any) -> dict[str, Tensor]:
    """A text longer than the encoder's window is split into several, so `input_ids` is (texts, windows, tokens)."""
    # RoBERTa spends two of its positions on padding.
    positions = getattr(config.encoder_config, "max_position_embeddings", _LONGEST_WINDOW) - 2
    longest = min(tokenizer.model_max_length, positions, _LONGEST_WINDOW)
    texts = [_windows(question.text, tokenizer, longest) for question in questions]
    shape = (len(texts), max(len(text.ids) for text in texts), max(len(text.ids[0]) for text in texts))
    ids, mask = torch.full(shape, tokenizer.pad_token_id), torch.zeros(shape, dtype=torch.long)
    for row, text in enumerate(texts):
        for number, window in enumerate(text.ids):
            ids[row, number, : len(window)], mask[row, number, : len(window)] = torch.tensor(window), 1
    vectors = [key_vector(question.key, config.encoder_config.hidden_size) for question in questions]
    tokens = [_tokens_at(one.clues["starts"], text, shape[2]) for one, text in zip(questions, texts, strict=True)]
    return {
        "input_ids": ids,
        "attention_mask": mask,
        "key_vector": torch.tensor(vectors),
        "clue_tokens": pad_sequence(tokens, True),
    }


@dataclass(frozen=True)
class _Windows:
    ids: list[list[int]]
    ends: list[int]
    """Where each of the text's own tokens ends."""
    opening: int
    """How many special tokens open a window."""
    size: int
    """How many of the text's tokens fill a window."""


def _windows(text: str, tokenizer: Any, longest: int) -> _Windows:
    """Splits a text's tokens into windows of nearly equal size, each framed by the special tokens."""
    # A lone surrogate would be refused, and "[SEP]" in a text is text.
    text = text.encode("utf-8", "replace").decode()
    encoding = tokenizer(
        text, return_offsets_mapping=True, add_special_tokens=False, split_special_tokens=True, verbose=False
    )
    frame = tokenizer("a", return_special_tokens_mask=True)
    opening = frame["special_tokens_mask"].index(0)
    before, after = frame["input_ids"][:opening], frame["input_ids"][opening + frame["special_tokens_mask"].count(0) :]
    ids = encoding["input_ids"]
    size = math.ceil(len(ids) / math.ceil(len(ids) / (longest - len(before) - len(after)))) if ids else 1
    windows = [[*before, *ids[first : first + size], *after] for first in range(0, len(ids) or 1, size)]
    return _Windows(windows, [end for _, end in encoding["offset_mapping"]], opening, size)


def _tokens_at(starts: Sequence[int], text: _Windows, width: int) -> Tensor:
    """The token at each offset, among all the windows' tokens. `width` is the padded length of a window."""
    tokens = (divmod(min(bisect_right(text.ends, start), len(text.ends) - 1), text.size) for start in starts)
    return torch.tensor([window * width + text.opening + at for window, at in tokens], dtype=torch.long)


def _evidence(question: Question, scheme: str) -> dict[str, Tensor]:
    clues, rank = question.clues, rank_under(question.key, scheme)
    ranks, *p_values = with_table(get_scheme(scheme), "training").keyed(clues, rank)
    return {
        "clues": torch.tensor(clues["features"]).reshape(-1, WIDTH),
        "clue_lemmas": _numbered(clues["lemmas"]),
        "clue_pairs": _numbered(zip(clues["lemmas"], clues["rivals"], strict=True)),
        "clue_ranks": torch.tensor(ranks).reshape(-1, 2),
        "exact": torch.tensor([-math.log(p) for p in p_values]),
    }


def _numbered(values: Iterable[Hashable]) -> Tensor:
    """For each value, the first row that has it."""
    firsts: dict[Hashable, int] = {}
    return torch.tensor([firsts.setdefault(value, row) for row, value in enumerate(values)], dtype=torch.long)
