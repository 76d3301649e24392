"""The exact null distribution of a text's total penalty."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .terms import Term

SMALLEST_P = 1e-300


def null_distribution(terms: Sequence[Term], length: int | None = None) -> NDArray[np.float64]:
    """The chance of each total, over the draw of the key. Penalties are never negative, so it can be cut short."""
    chances: NDArray[np.float64] = np.ones(1)
    for term in terms:
        chances = np.convolve(chances, np.bincount(term.penalties, term.chances()))[:length]
    return chances


def tail_probability(terms: Sequence[Term], total: int) -> float:
    """The chance of a total penalty of `total` or less."""
    return tail_probabilities(terms, [total])[0]


def tail_probabilities(terms: Sequence[Term], totals: Sequence[int]) -> list[float]:
    return list(null_distribution(terms, max(totals) + 1).cumsum()[list(totals)].clip(SMALLEST_P, 1.0).tolist())
