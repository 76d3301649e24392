"""The fit model: the chance that an edit is fine."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from safetensors.numpy import load_file

from .data_files import DATA
from .encoder import Encoder
from .features import Swap, measures, term_hashes
from .lexicon import Lexicon
from .network import Matrix, run_network

WEIGHTS = DATA / "fit.safetensors"
# A changed meaning is the worst fault, so it counts threefold against an edit.
_HARM = np.array([1.0, 3.0], dtype=np.float32)


@cache
def load_fit_weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)


def fits(swaps: Sequence[Swap], lexicon: Lexicon, encoder: Encoder) -> list[float]:
    if not swaps:
        return []
    return list(predict(load_fit_weights(), measures(swaps, lexicon, encoder), term_hashes(swaps)).tolist())


def predict(weights: Mapping[str, Matrix], numeric: Matrix, hashed: np.ndarray) -> Matrix:
    return np.asarray(1 / (1 + np.exp(log_odds(weights, numeric, hashed)) @ _HARM), dtype=np.float32)


def log_odds(weights: Mapping[str, Matrix], numeric: Matrix, hashed: np.ndarray) -> Matrix:
    """Of "awkward" and of "changed", against "fine"."""
    known = weights["term_hashes"]
    rows = np.searchsorted(known, hashed.astype(known.dtype)).clip(max=len(known) - 1)
    terms = weights["terms"][rows].astype(np.float32) * (known[rows] == hashed)[..., None]
    return np.asarray(run_network(weights, numeric) + terms.sum(axis=1), dtype=np.float32)
