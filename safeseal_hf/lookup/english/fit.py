"""The fit model: the chance that an edit is fine."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from safetensors.numpy import load_file

from ...models.encoder import Encoder
from ...models.network import Matrix, hashed_terms, run_network
from .data_files import DATA
from .features import FitQuery, feature_hashes, measures
from .lexicon import Lexicon

WEIGHTS = DATA / "fit.safetensors"
# A changed meaning is the worst fault, so it counts threefold against an edit.
_HARM = np.array([1.0, 3.0], dtype=np.float32)


@cache
def load_fit_weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)


def fits(queries: Sequence[FitQuery], lexicon: Lexicon, encoder: Encoder) -> list[float]:
    if not queries:
        return []
    return list(predict(load_fit_weights(), measures(queries, lexicon, encoder), feature_hashes(queries)).tolist())


def predict(weights: Mapping[str, Matrix], numeric: Matrix, hashed: np.ndarray) -> Matrix:
    """Each edit's fit, from its numeric and hashed features."""
    return np.asarray(1 / (1 + np.exp(fault_logits(weights, numeric, hashed)) @ _HARM), dtype=np.float32)


def fault_logits(weights: Mapping[str, Matrix], numeric: Matrix, hashed: np.ndarray) -> Matrix:
    """Each edit's log-odds of "awkward" and of "changed", against "fine"."""
    return np.asarray(run_network(weights, numeric) + hashed_terms(weights, hashed), dtype=np.float32)
