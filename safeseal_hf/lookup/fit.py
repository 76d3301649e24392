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
LABELS = ("fine", "awkward", "changed")
# A changed meaning is the worst fault, so it counts threefold against an edit.
_HARM = np.array([1.0, 3.0], dtype=np.float32)
# A judge who sees one edit at a time minds a shift of tone more than the labellers did. These factors on the odds
# of a fault come from a logistic regression on 1,600 edits of `train` texts, judged that way.
_STRICTNESS = {"same": 0.7, "near": 1.3, "unrated": 1.8, "off": 2.9}


@cache
def load_fit_weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)


def fits(swaps: Sequence[Swap], lexicon: Lexicon, encoder: Encoder) -> list[float]:
    if not swaps:
        return []
    numeric = np.array([measures(swap, lexicon, encoder) for swap in swaps], dtype=np.float32)
    labelled = predict(load_fit_weights(), numeric, np.array([term_hashes(swap) for swap in swaps]))
    strictness = np.array([_STRICTNESS[swap.pair.tone] for swap in swaps])
    return list((labelled / (labelled + (1 - labelled) * strictness)).tolist())


def predict(weights: Mapping[str, Matrix], numeric: Matrix, hashed: np.ndarray) -> Matrix:
    """The network gives the log-odds of "awkward" and of "changed" against "fine"."""
    known = weights["term_hashes"]
    rows = np.searchsorted(known, hashed.astype(known.dtype)).clip(max=len(known) - 1)
    terms = weights["terms"][rows].astype(np.float32) * (known[rows] == hashed)[..., None]
    odds = np.exp(run_network(weights, numeric) + terms.sum(axis=1))
    return np.asarray(1 / (1 + odds @ _HARM), dtype=np.float32)
