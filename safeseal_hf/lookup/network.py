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
