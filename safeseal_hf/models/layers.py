"""The layers of a BERT-like encoder in floating point, on any torch device."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from .devices import fork_safe
from .network import Matrix

HEAD_SIZE = 64
EPSILON = 1e-5
LIKELIEST = 20

Part = tuple[Tensor, Tensor]
"""A weight and a bias."""


class Layer(NamedTuple):
    query: Part
    key: Part
    value: Part
    mix: Part
    mix_norm: Part
    widen: Part
    narrow: Part
    norm: Part


@dataclass(frozen=True)
class Weights:
    first_norm: Part
    layers: Callable[[], Iterator[Layer]]
    """They are read one at a time, so that a quantized model never holds them all in float32."""
    head: tuple[Part, Part] | None = None
    """The output head's linear layer and norm."""


class Rows(NamedTuple):
    """Rows of embedded tokens, padded to one length."""

    states: Matrix
    lengths: NDArray[np.int32]
    columns: NDArray[np.int64]
    """For each row, the tokens at which the last layer and the head run."""


class Predictions(NamedTuple):
    """For each state, the log of the softmax's denominator, and its likeliest tokens with their log-probabilities."""

    log_totals: Matrix
    scores: Matrix
    tokens: NDArray[np.int64]


class FloatLayers:
    @fork_safe()
    def __init__(self, weights: Weights, device: torch.device, dtype: torch.dtype) -> None:
        def placed(part: Part) -> Part:
            return part[0].to(device, dtype), part[1].to(device, dtype)

        self._device, self._dtype, self._first_norm = device, dtype, placed(weights.first_norm)
        self._layers = [Layer(*map(placed, layer)) for layer in weights.layers()]
        self._head = weights.head and tuple(map(placed, weights.head))

    @fork_safe()
    @torch.inference_mode()
    def __call__(self, rows: Rows, every_layer: bool = False) -> list[Matrix]:
        """The last states at the rows' columns. With `every_layer`, the states after each layer go before them."""
        inputs, lengths, columns = (torch.from_numpy(one).to(self._device) for one in rows)
        seen = (torch.arange(inputs.shape[1], device=self._device) < lengths[:, None])[:, None, None]
        found = [normed(inputs.to(self._dtype), self._first_norm)]
        for layer in self._layers:
            asking = found[-1].take_along_dim(columns[..., None], 1) if layer is self._layers[-1] else found[-1]
            found.append(fed_forward(layer, attended(layer, asking, found[-1], seen)))
        if self._head:
            found.append(normed(functional.gelu(functional.linear(found[-1], *self._head[0])), self._head[1]))
        return [states.float().cpu().numpy() for states in found[1 if every_layer else -1 :]]


class FloatDecoder:
    @fork_safe()
    def __init__(self, part: Part, device: torch.device, dtype: torch.dtype) -> None:
        self._weight, self._bias = (one.to(device, dtype) for one in part)

    @fork_safe()
    @torch.inference_mode()
    def __call__(self, states: Matrix) -> Predictions:
        logits = functional.linear(torch.from_numpy(states).to(self._weight), self._weight, self._bias).float()
        totals, (best, tokens) = logits.logsumexp(dim=1), logits.topk(LIKELIEST)
        return Predictions(totals.cpu().numpy(), (best - totals[:, None]).cpu().numpy(), tokens.cpu().numpy())


def normed(states: Tensor, norm: Part) -> Tensor:
    return functional.layer_norm(states, norm[0].shape, *norm, EPSILON)


def attended(layer: Layer, asking: Tensor, states: Tensor, seen: Tensor | None = None) -> Tensor:
    """The first half of a layer, in which each of the `asking` tokens attends to its row of `states`."""
    queries, keys, values = (
        functional.linear(inputs, *part).unflatten(2, (-1, HEAD_SIZE)).transpose(1, 2)
        for inputs, part in ((asking, layer.query), (states, layer.key), (states, layer.value))
    )
    gathered = functional.scaled_dot_product_attention(queries, keys, values, seen).transpose(1, 2).flatten(2)
    return normed(functional.linear(gathered, *layer.mix).add_(asking), layer.mix_norm)


def fed_forward(layer: Layer, states: Tensor) -> Tensor:
    wide = functional.gelu(functional.linear(states, *layer.widen))
    return normed(functional.linear(wide, *layer.narrow).add_(states), layer.norm)
