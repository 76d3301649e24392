"""The exact null distribution of a text's total penalty."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...base import SMALLEST_P
from .comparisons import Comparison


def null_distribution(comparisons: Sequence[Comparison], length: int | None = None) -> NDArray[np.float64]:
    """The chance of each total penalty under a random key. No penalty is negative, so it can be cut at `length`."""
    chances: NDArray[np.float64] = np.ones(1)
    for comparison in comparisons:
        chances = np.convolve(chances, np.bincount(comparison.penalties, comparison.chances()))[:length]
    return chances


def tail_probability(comparisons: Sequence[Comparison], total: int) -> float:
    """The chance of a total penalty of `total` or less."""
    return tail_probabilities(comparisons, [total])[0]


def tail_probabilities(comparisons: Sequence[Comparison], totals: Sequence[int]) -> list[float]:
    return list(null_distribution(comparisons, max(totals) + 1).cumsum()[list(totals)].clip(SMALLEST_P, 1.0).tolist())
