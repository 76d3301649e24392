"""A network with one hidden layer, run in NumPy."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]


def run_network(weights: Mapping[str, Matrix], inputs: Matrix) -> Matrix:
    standard = (inputs - weights["mean"]) / weights["scale"]
    hidden = np.tanh(standard @ weights["hidden.weight"].T + weights["hidden.bias"])
    outputs: Matrix = hidden @ weights["output.weight"].T + weights["output.bias"]
    outputs += standard @ weights["direct.weight"].T
    return outputs


def hashed_terms(weights: Mapping[str, Matrix], hashed: np.ndarray) -> Matrix:
    """For each row of hashed features, the sum of their weights. One that was never seen adds nothing."""
    known = weights["term_hashes"]
    rows = np.searchsorted(known, hashed.astype(known.dtype)).clip(max=len(known) - 1)
    terms = weights["terms"][rows].astype(np.float32)
    terms[known[rows] != hashed] = 0
    summed: Matrix = terms.sum(axis=1)
    return summed
