"""95% intervals. The rows of one document are not independent, so documents are what is counted or drawn."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

LEVELS = (0.01, 0.001)
"""The false-positive rates at which detection is reported."""
_RESAMPLES = 1_000
_Z = 1.96


def interval(values: Sequence[float], docs: Sequence[str]) -> tuple[float, float]:
    """The interval of the mean, by a bootstrap over documents."""
    sums, counts = _by_document(values, docs)
    draws = np.random.default_rng(0).integers(len(sums), size=(_RESAMPLES, len(sums)))
    low, high = np.quantile(sums[draws].sum(axis=1) / counts[draws].sum(axis=1), [0.025, 0.975])
    return float(low), float(high)


def rate_interval(outcomes: Sequence[bool], docs: Sequence[str]) -> tuple[float, float]:
    """The interval of a rate: the bootstrap's, widened to Wilson's, as the former has no width at a rate of 0 or 1."""
    count, rate = len(outcomes), float(np.mean(outcomes))
    centre, scale = rate + _Z**2 / (2 * count), 1 + _Z**2 / count
    reach = _Z * (rate * (1 - rate) / count + _Z**2 / (4 * count**2)) ** 0.5
    low, high = interval(outcomes, docs)
    return max(0.0, min(low, (centre - reach) / scale)), min(1.0, max(high, (centre + reach) / scale))


def auc_interval(
    marked: Sequence[float], marked_docs: Sequence[str], others: Sequence[float], other_docs: Sequence[str]
) -> tuple[float, float]:
    """The interval of the AUC: DeLong's, widened to what one more document could change, lest it have no width."""
    wins = (np.sign(np.subtract.outer(marked, others)) + 1) / 2
    variance = 0.0
    for shares, docs in ((wins.mean(axis=1), marked_docs), (wins.mean(axis=0), other_docs)):
        sums, counts = _by_document(shares.tolist(), docs)
        variance += float(np.var(sums / counts)) / max(1, len(sums) - 1)
    auc, reach = float(wins.mean()), max(_Z * variance**0.5, 1 / (1 + min(len(set(marked_docs)), len(set(other_docs)))))
    return max(0.0, auc - reach), min(1.0, auc + reach)


def _by_document(values: Sequence[float], docs: Sequence[str]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    _, numbers = np.unique(docs, return_inverse=True)
    return np.bincount(numbers, np.asarray(values, dtype=float)).astype(np.float64), np.bincount(numbers)
