"""RoBERTa's masked language model, for inference at a few masked tokens.

It does less than the one in transformers: rows are packed and not padded, and the last layer and the output head run
at the masks alone. A scheme's numbers also stay free of changes to that library.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor

from .layers import Layer, Norm, padded, part_of, spans_of, stored
from .linear import Precision, dtype_of, linear
from .vocabulary import FIRST, LAST, MASK

Row = tuple[Sequence[int], Sequence[int]]
"""Token ids, and the columns at which to predict."""

_FIRST_POSITION = 2
_SAMPLE: Row = ([FIRST, *range(4, 34), MASK, *range(34, 65), LAST], range(1, 64, 2))
"""A fixed row of the commonest tokens, on which the int8 layers are calibrated."""


class Roberta:
    """The whole model with its output head, loaded from a safetensors file."""

    def __init__(self, weights: Path, device: torch.device, precision: Precision) -> None:
        dtype = dtype_of(precision)

        def parts_of(prefix: str) -> Callable[[str], tuple[Tensor, Tensor]]:
            return lambda name: part_of(weights, f"{prefix}.{name}", device, dtype)

        with safe_open(weights, "pt") as file:
            depth = sum(name.endswith("query.bias") for name in file.keys())  # noqa: SIM118
        self.embeddings, self.priors = (
            stored(weights, "roberta.embeddings.word_embeddings.weight"),
            stored(weights, "lm_head.bias"),
        )
        """The token embeddings and output biases, in float32 on the CPU. The output head shares them."""
        self._positions = stored(weights, "roberta.embeddings.position_embeddings.weight")[_FIRST_POSITION:]
        self._positions += stored(weights, "roberta.embeddings.token_type_embeddings.weight")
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
        spans, asking = spans_of([len(ids) for ids, _ in rows]), spans_of([len(columns) for _, columns in rows])
        masks = padded([span.start + at for span, (_, columns) in zip(spans, rows, strict=True) for at in columns])
        states = self._embedded([ids for ids, _ in rows])
        for layer in self._layers[:-1]:
            states = layer(states, spans, states, spans)
        states = self._last_norm(self._dense(self._layers[-1](states[masks], asking, states, spans), gelu=True))
        return states[: asking[-1].stop].float(), self._decoder(states)[: asking[-1].stop].float()

    @torch.inference_mode()
    def states(self, rows: Sequence[Sequence[int]]) -> list[Tensor]:
        """For each row, the states of its tokens after every layer and last after the head, in float32 on the CPU."""
        spans, found = spans_of([len(ids) for ids in rows]), [self._embedded(rows)]
        for layer in self._layers:
            found.append(layer(found[-1], spans, found[-1], spans))
        stacked = torch.stack([*found[1:], self._last_norm(self._dense(found[-1], gelu=True))]).float().cpu()
        return [stacked[:, span] for span in spans]

    def _embedded(self, rows: Sequence[Sequence[int]]) -> Tensor:
        ids = padded([token for ids in rows for token in ids])
        positions = padded([position for ids in rows for position in range(len(ids))])
        return self._first_norm((self.embeddings[ids] + self._positions[positions]).to(self._device, self._dtype))
