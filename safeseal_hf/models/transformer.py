"""A BERT-like encoder for inference, from a safetensors file, in any precision.

It does less than those of transformers: the last layer and the output head run only at the tokens that are asked for.
A scheme's numbers also stay free of changes to that library.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors import safe_open

from ..stopping import stop_if_unwanted
from .layers import FloatDecoder, FloatLayers, Layer, Part, Predictions, Rows, Weights
from .network import Matrix
from .precision import Precision

Row = tuple[Sequence[int], Sequence[int]]
"""Token ids, and the columns at which to predict."""


class Layout(NamedTuple):
    """What a checkpoint calls its parts."""

    embeddings: str
    layer: str
    parts: tuple[str, ...]
    """In the order of `Layer`."""
    first_position: int = 0
    head: str | None = None


ROBERTA_LAYOUT = Layout(
    "roberta.embeddings",
    "roberta.encoder.layer",
    (
        *(f"attention.self.{name}" for name in ("query", "key", "value")),
        *("attention.output.dense", "attention.output.LayerNorm"),
        *("intermediate.dense", "output.dense", "output.LayerNorm"),
    ),
    first_position=2,
    head="lm_head",
)
DISTILBERT_LAYOUT = Layout(
    "embeddings",
    "transformer.layer",
    (
        *(f"attention.{name}_lin" for name in ("q", "k", "v", "out")),
        *("sa_layer_norm", "ffn.lin1", "ffn.lin2", "output_layer_norm"),
    ),
)


class Transformer:
    """An encoder that turns token ids into states. int8 is calibrated on `sample`, a fixed row of tokens."""

    def __init__(
        self, path: Path, layout: Layout, device: torch.device, precision: Precision, sample: Sequence[int]
    ) -> None:
        stored = partial(_stored, path)
        with safe_open(path, "np") as file:
            names = set(file.keys())
        depth = sum(name.endswith(f"{layout.parts[0]}.bias") for name in names)

        def part(name: str) -> Part:
            return torch.from_numpy(stored(f"{name}.weight")), torch.from_numpy(stored(f"{name}.bias"))

        def layers() -> Iterator[Layer]:
            return (Layer(*(part(f"{layout.layer}.{at}.{name}") for name in layout.parts)) for at in range(depth))

        self.embeddings = stored(f"{layout.embeddings}.word_embeddings.weight")
        self._positions = stored(f"{layout.embeddings}.position_embeddings.weight")[layout.first_position :]
        if (kinds := f"{layout.embeddings}.token_type_embeddings.weight") in names:
            self._positions = self._positions + stored(kinds)
        head = (part(f"{layout.head}.dense"), part(f"{layout.head}.layer_norm")) if layout.head else None
        weights = Weights(part(f"{layout.embeddings}.LayerNorm"), layers, head)
        self._layers: Callable[[Rows, bool], list[Matrix]]
        if precision == "int8":
            from .quantized import Int8Layers

            self._layers = Int8Layers(weights, self._embedded([(sample, [0])]).states, depth)
        else:
            self._layers = FloatLayers(weights, device, getattr(torch, precision))

    def at_columns(self, rows: Sequence[Row]) -> Matrix:
        """The last state at each of the columns, row by row."""
        (states,) = self._layers(self._embedded(rows), False)
        return np.concatenate([one[: len(columns)] for one, (_, columns) in zip(states, rows, strict=True)])

    def states(self, rows: Sequence[Sequence[int]], every_layer: bool = True) -> list[Matrix]:
        """For each row, its states by layer, token and dimension. An output head counts as the last layer."""
        stacked = np.stack(self._layers(self._embedded([(ids, range(len(ids))) for ids in rows]), every_layer), axis=1)
        return [states[:, : len(ids)] for states, ids in zip(stacked, rows, strict=True)]

    def _embedded(self, rows: Sequence[Row]) -> Rows:
        stop_if_unwanted()
        ids, columns = (_padded(lists) for lists in zip(*rows, strict=True))
        lengths = np.array([len(one) for one, _ in rows], dtype=np.int32)
        return Rows(self.embeddings[ids] + self._positions[: ids.shape[1]], lengths, columns)


class MaskedModel(Transformer):
    """RoBERTa with its decoder, which shares the token embeddings."""

    def __init__(self, path: Path, device: torch.device, precision: Precision, sample: Sequence[int]) -> None:
        super().__init__(path, ROBERTA_LAYOUT, device, precision, sample)
        self.priors = _stored(path, f"{ROBERTA_LAYOUT.head}.bias")
        part = torch.from_numpy(self.embeddings), torch.from_numpy(self.priors)
        self.decode: Callable[[Matrix], Predictions]
        if precision == "int8":
            from .quantized import Int8Decoder

            self.decode = Int8Decoder(part, self.at_columns([(sample, range(len(sample)))]))
            # Beside the error of int8, that of half precision is nothing. It also halves the states in a table.
            self.embeddings = self.embeddings.astype(np.float16)
        else:
            self.decode = FloatDecoder(part, device, getattr(torch, precision))


def _stored(path: Path, name: str) -> Matrix:
    """The file is opened anew each time, so that the pages of a weight that has been copied do not stay in memory."""
    with safe_open(path, "np") as file:
        return np.asarray(file.get_tensor(name))


def _padded(rows: Sequence[Sequence[int]]) -> np.ndarray:
    width = max(map(len, rows))
    return np.array([[*row, *[0] * (width - len(row))] for row in rows], dtype=np.int64)
