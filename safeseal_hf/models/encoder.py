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
from .devices import fork_safe
from .linear import Precision
from .roberta import Roberta, Row
from .vocabulary import FIRST, LAST, MASK, Vocabulary

Vector = NDArray[np.float32]

PASSES = 2
_WINDOW = 500
_LIKELIEST = 20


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

    @fork_safe()
    def __init__(self, model: Checkpoint, vocabulary: Vocabulary, device: torch.device, precision: Precision) -> None:
        self._model = Roberta(model_file(model, "model.safetensors"), device, precision)
        self.vocabulary = vocabulary
        self._embeddings: Vector = self._model.embeddings.numpy()
        self._priors: Vector = self._model.priors.numpy()
        self._centre = self._embeddings.mean(axis=0)
        self.filler = lru_cache(maxsize=20_000)(self._filler)
        self.gist = lru_cache(maxsize=512)(self._gist)  # Kept with each expectation, it would double a table's size.

    def log_probabilities(self, expectation: Expectation, filler: Filler) -> list[float]:
        """The log-probability of each of the filler's tokens, as if it alone filled the mask."""
        return [
            float(self._embeddings[piece].dot(expectation.state)) + prior - expectation.log_total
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

    @fork_safe()
    def read(self, rows: Sequence[Row], spaced: Sequence[bool]) -> list[Expectation]:
        """An expectation for each masked column, row by row. `spaced` tells which of them follow a space."""
        states, logits = self._model.predict(rows)
        totals = logits.logsumexp(dim=1)
        best, best_tokens = logits.topk(_LIKELIEST)
        top, likeliest = (best - totals[:, None]).cpu().numpy(), best_tokens.cpu().numpy()
        shares = np.exp(top)
        return [
            Expectation(state, total, float(scores[0]), float(-(share * scores).sum()), tokens, share, space)
            for state, total, scores, share, tokens, space in zip(
                states.cpu().numpy(), totals.tolist(), top, shares, likeliest, spaced, strict=True
            )
        ]

    @fork_safe()
    def states(self, rows: Sequence[Sequence[int]]) -> list[Vector]:
        """Each row of tokens read as it stands: by layer, token and dimension. The last layer is the output head."""
        found = self._model.states([[FIRST, *row, LAST] for row in rows])
        return [states.numpy() for states in found]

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
