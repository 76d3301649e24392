"""The layers of a BERT-like encoder, for inference on rows of tokens that are packed end to end and not padded."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor
from torch.nn import functional

from .linear import Precision, linear

_HEAD_SIZE = 64
_EPSILON = 1e-5
_ROW_MULTIPLE = 16


class Norm:
    """Layer normalisation with fixed weights."""

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        self._weight, self._bias = weight, bias

    def __call__(self, inputs: Tensor) -> Tensor:
        return functional.layer_norm(inputs, self._weight.shape, self._weight, self._bias, _EPSILON)


class Layer:
    """One transformer layer, over rows of tokens that are packed end to end."""

    def __init__(self, part: Callable[[str], tuple[Tensor, Tensor]], precision: Precision) -> None:
        names = ("attention.self.query", "attention.self.key", "attention.self.value", "intermediate.dense")
        self._query, self._key, self._value, self._widen = (linear(*part(name), precision) for name in names)
        self._mix = linear(*part("attention.output.dense"), precision, follows_norm=False)
        self._narrow = linear(*part("output.dense"), precision, follows_norm=False)
        self._mix_norm, self._norm = Norm(*part("attention.output.LayerNorm")), Norm(*part("output.LayerNorm"))

    def __call__(self, asking: Tensor, asking_rows: list[slice], states: Tensor, rows: list[slice]) -> Tensor:
        """The next states of the `asking` tokens, each of which attends to its own row of `states`."""
        queries, keys, values = _heads(self._query(asking)), _heads(self._key(states)), _heads(self._value(states))
        attended = torch.zeros_like(asking)
        for own, row in zip(asking_rows, rows, strict=True):
            _heads(attended)[:, :, own] = functional.scaled_dot_product_attention(
                queries[:, :, own], keys[:, :, row], values[:, :, row]
            )
        mixed = self._mix_norm(self._mix(attended).add_(asking))
        return self._norm(self._narrow(self._widen(mixed, gelu=True)).add_(mixed))


def stored(weights: Path, name: str) -> Tensor:
    """The file is opened anew each time, so that the pages of a weight that has been copied do not stay in memory."""
    with safe_open(weights, "pt") as file:
        tensor: Tensor = file.get_tensor(name)
    return tensor.clone()


def part_of(weights: Path, name: str, device: torch.device, dtype: torch.dtype) -> tuple[Tensor, Tensor]:
    return stored(weights, f"{name}.weight").to(device, dtype), stored(weights, f"{name}.bias").to(device, dtype)


def _heads(states: Tensor) -> Tensor:
    return states.view(1, len(states), -1, _HEAD_SIZE).transpose(1, 2)


def spans_of(lengths: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]


def padded(numbers: list[int]) -> Tensor:
    """Pads with zeros to a multiple of `_ROW_MULTIPLE`: oneDNN compiles and keeps a kernel for every shape."""
    return torch.tensor(numbers + [0] * (-len(numbers) % _ROW_MULTIPLE))
