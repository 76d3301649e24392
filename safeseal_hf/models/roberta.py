"""RoBERTa's masked language model, for inference at a few masked tokens.

It does less than the one in transformers: rows are packed and not padded, and the last layer and the output head run
at the masks alone. A scheme's numbers also stay free of changes to that library.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor
from torch.nn import functional

from .linear import Precision, dtype_of, linear
from .vocabulary import FIRST, LAST, MASK

Row = tuple[Sequence[int], Sequence[int]]
"""Token ids, and the columns at which to predict."""

_HEAD_SIZE = 64
_EPSILON = 1e-5
_FIRST_POSITION = 2
_ROW_MULTIPLE = 16
_SAMPLE: Row = ([FIRST, *range(4, 34), MASK, *range(34, 65), LAST], range(1, 64, 2))
"""A fixed row of the commonest tokens, on which the int8 layers are calibrated."""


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


class Roberta:
    """The whole model with its output head, loaded from a safetensors file."""

    def __init__(self, weights: Path, device: torch.device, precision: Precision) -> None:
        dtype = dtype_of(precision)

        def stored(name: str) -> Tensor:
            # Opened anew each time, so that the pages of a weight that has been copied do not stay in memory.
            with safe_open(weights, "pt") as file:
                tensor: Tensor = file.get_tensor(name)
            return tensor.clone()

        def parts_of(prefix: str) -> Callable[[str], tuple[Tensor, Tensor]]:
            return lambda name: (
                stored(f"{prefix}.{name}.weight").to(device, dtype),
                stored(f"{prefix}.{name}.bias").to(device, dtype),
            )

        with safe_open(weights, "pt") as file:
            depth = sum(name.endswith("query.bias") for name in file.keys())  # noqa: SIM118
        self.embeddings, self.priors = stored("roberta.embeddings.word_embeddings.weight"), stored("lm_head.bias")
        """The token embeddings and output biases, in float32 on the CPU. The output head shares them."""
        self._positions = stored("roberta.embeddings.position_embeddings.weight")[_FIRST_POSITION:]
        self._positions += stored("roberta.embeddings.token_type_embeddings.weight")
        self._device, self._dtype = device, dtype
        self._first_norm, head = Norm(*parts_of("roberta.embeddings")("LayerNorm")), parts_of("lm_head")
        self._layers = [Layer(parts_of(f"roberta.encoder.layer.{number}"), precision) for number in range(depth)]
        self._dense, self._last_norm = linear(*head("dense"), precision), Norm(*head("layer_norm"))
        self._decoder = linear(self.embeddings.to(device, dtype), self.priors.to(device, dtype), precision)
        if precision == "int8":
            self.predict([_SAMPLE])

    @torch.inference_mode()
    def predict(self, rows: Sequence[Row]) -> tuple[Tensor, Tensor]:
        """The head's state and its logits at each of the columns, row by row, in float32."""
        spans, asking = _spans([len(ids) for ids, _ in rows]), _spans([len(columns) for _, columns in rows])
        masks = _padded([span.start + at for span, (_, columns) in zip(spans, rows, strict=True) for at in columns])
        states = self._embedded([ids for ids, _ in rows])
        for layer in self._layers[:-1]:
            states = layer(states, spans, states, spans)
        states = self._last_norm(self._dense(self._layers[-1](states[masks], asking, states, spans), gelu=True))
        return states[: asking[-1].stop].float(), self._decoder(states)[: asking[-1].stop].float()

    @torch.inference_mode()
    def states(self, rows: Sequence[Sequence[int]]) -> list[Tensor]:
        """For each row, the states of its tokens after every layer and last after the head, in float32 on the CPU."""
        spans, found = _spans([len(ids) for ids in rows]), [self._embedded(rows)]
        for layer in self._layers:
            found.append(layer(found[-1], spans, found[-1], spans))
        stacked = torch.stack([*found[1:], self._last_norm(self._dense(found[-1], gelu=True))]).float().cpu()
        return [stacked[:, span] for span in spans]

    def _embedded(self, rows: Sequence[Sequence[int]]) -> Tensor:
        ids = _padded([token for ids in rows for token in ids])
        positions = _padded([position for ids in rows for position in range(len(ids))])
        return self._first_norm((self.embeddings[ids] + self._positions[positions]).to(self._device, self._dtype))


def _heads(states: Tensor) -> Tensor:
    return states.view(1, len(states), -1, _HEAD_SIZE).transpose(1, 2)


def _spans(lengths: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]


def _padded(numbers: list[int]) -> Tensor:
    """Pads with zeros to a multiple of `_ROW_MULTIPLE`: oneDNN compiles and keeps a kernel for every shape."""
    return torch.tensor(numbers + [0] * (-len(numbers) % _ROW_MULTIPLE))
