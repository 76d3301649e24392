"""The masked language model: what it expects at each site, with the site's own word hidden."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from ..text.spans import Range
from .checkpoints import Checkpoint, model_file
from .precision import Precision
from .transformer import MaskedModel, Row
from .vocabulary import FIRST, LAST, MASK, Vocabulary

Vector = NDArray[np.float32]

PASSES = 2
_WINDOW = 500
_SAMPLE = [FIRST, *range(4, 34), MASK, *range(34, 65), LAST]
"""The commonest tokens."""


@dataclass(frozen=True, eq=False, slots=True)
class Expectation:
    """The model's prediction at one masked site. It scores any word, so one pass serves every candidate."""

    state: Vector
    log_total: float
    top_log_probability: float
    entropy: float
    likeliest: NDArray[np.int64]
    shares: Vector
    """The probability of each of the `likeliest` tokens."""
    spaced: bool
    """Whether a space comes before the site, which changes a word's tokens."""
    known: dict[Any, Any] = field(default_factory=dict, repr=False)
    """A cache of the candidates scored here. Marking reads a text several times, and most sites stay the same."""


@dataclass(frozen=True)
class Filler:
    """A word or phrase that could fill a mask: its tokens, their output biases and its direction in embedding space."""

    pieces: tuple[int, ...]
    priors: tuple[float, ...]
    direction: Vector


class Encoder:
    """Runs RoBERTa over masked sites, and scores words at them."""

    def __init__(self, model: Checkpoint, vocabulary: Vocabulary, device: torch.device, precision: Precision) -> None:
        self._model = MaskedModel(model_file(model, "model.safetensors"), device, precision, _SAMPLE)
        self.vocabulary = vocabulary
        self._embeddings, self._priors = self._model.embeddings, self._model.priors
        self._centre = self._embeddings.mean(axis=0, dtype=np.float32)
        self.filler = lru_cache(maxsize=8_000)(self._filler)
        self.gist = lru_cache(maxsize=512)(self._gist)  # Kept with each expectation, it would double a table's size.

    def log_probabilities(self, expectation: Expectation, filler: Filler) -> list[float]:
        """The log-probability of each of the filler's tokens, as if it alone filled the mask."""
        state = expectation.state.astype(np.float32, copy=False)
        return [
            float(self._embeddings[piece].dot(state)) + prior - expectation.log_total
            for piece, prior in zip(filler.pieces, filler.priors, strict=True)
        ]

    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]:
        """One expectation for each span, given in order. Neighbouring spans are masked in different passes."""
        ids, pieces = self.vocabulary.tokenize(text, spans)
        found: list[Expectation] = []
        while len(found) < len(spans):
            done = len(found)
            first = max(0, min(pieces[done][0] - _WINDOW // 5, len(ids) - _WINDOW))
            inside = [(a - first, b - first) for a, b in pieces[done:] if b <= first + _WINDOW]
            spaced = [text[start - 1 : start] == " " for start, _ in spans[done : done + len(inside)]]
            turns = [range(row, len(inside), PASSES) for row in range(min(PASSES, len(inside)))]
            rows = [masked(ids[first : first + _WINDOW], [inside[index] for index in turn]) for turn in turns]
            order = [index for turn in turns for index in turn]
            read = dict(zip(order, self.read(rows, [spaced[index] for index in order]), strict=True))
            found += (read[index] for index in range(len(inside)))
        return found

    def read(self, rows: Sequence[Row], spaced: Sequence[bool]) -> list[Expectation]:
        """An expectation for each masked column, row by row. `spaced` tells which of them follow a space."""
        states = self._model.at_columns(rows)
        totals, top, likeliest = self._model.decode(states)
        states, shares = states.astype(self._embeddings.dtype, copy=False), np.exp(top)
        return [
            Expectation(state, total, float(scores[0]), float(-(share * scores).sum()), tokens, share, space)
            for state, total, scores, share, tokens, space in zip(
                states, totals.tolist(), top, shares, likeliest, spaced, strict=True
            )
        ]

    def states(self, rows: Sequence[Sequence[int]]) -> list[Vector]:
        """Each row of tokens read as it stands: by layer, token and dimension. The last layer is the output head."""
        return self._model.states([[FIRST, *row, LAST] for row in rows])

    def logits(self, states: Vector, tokens: Sequence[int]) -> Vector:
        """What the output head gives each token at its own state."""
        products: Vector = np.einsum("td,td->t", states, self._embeddings[list(tokens)])
        return products + self._priors[list(tokens)]

    def _gist(self, expectation: Expectation) -> Vector:
        """The mean direction of the likeliest tokens in embedding space."""
        fillers = self._embeddings[expectation.likeliest] - self._centre
        return _unit(np.einsum("k,kd->d", np.sqrt(expectation.shares), fillers))

    def _filler(self, word: str, spaced: bool) -> Filler:
        pieces, _ = self.vocabulary.tokenize(" " * spaced + word)
        direction = _unit((self._embeddings[pieces] - self._centre).mean(axis=0))
        return Filler(tuple(pieces), tuple(self._priors[pieces].tolist()), direction)


def masked(ids: list[int], spans: list[Range]) -> Row:
    """The tokens with one mask for each span, and the columns of those masks."""
    row, columns, copied = [FIRST], [], 0
    for first, last in spans:
        row += [*ids[copied:first], MASK]
        columns.append(len(row) - 1)
        copied = last
    return [*row, *ids[copied:], LAST], columns


def _unit(vector: Vector) -> Vector:
    return vector / np.float32(np.linalg.norm(vector))
