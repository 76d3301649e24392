"""Fitting the fit model on labelled edits."""

import numpy as np
import torch
from torch import Tensor

from ..lookup.network import Matrix
from .network import Network, minimise

_WIDTH = 24
_NETWORK_PENALTY = 8.0
_STEPS = 150
_NEGLIGIBLE = 0.02
# The prior spread of each hashed term, in the order of `features.term_hashes`.
_SPREADS = (
    *(0.55, 0.25, 0.25, 0.4, 0.3, 0.3),
    *(0.3, 0.25, 0.2, 0.5, 0.35, 0.35),
    *(0.3, 0.15, 0.15, 0.3, 0.25, 0.25),
    0.4,
)
# Each term has a part that both faults share, and a smaller one that tells them apart.
_MIXING = torch.tensor([[1.0, 1.0], [-0.35, 0.65]])


def fit_edits(numeric: Matrix, hashed: np.ndarray, verdicts: np.ndarray) -> dict[str, Matrix]:
    """The most probable weights under Gaussian priors, for `lookup.fit.predict`."""
    torch.manual_seed(0)
    inputs, targets = torch.from_numpy(numeric), torch.from_numpy(verdicts)
    used, indices = torch.from_numpy(hashed).unique(return_inverse=True)
    spreads = torch.zeros(len(used), 1)
    for column, spread in enumerate(_SPREADS):
        spreads[indices[:, column]] = spread
    network = Network(inputs, _WIDTH, 2)
    terms = torch.zeros(len(used), 2, requires_grad=True)

    def scaled_terms() -> Tensor:
        return (terms * spreads) @ _MIXING

    def loss() -> Tensor:
        # The factor evens out the curvature: the network's weights see every edit, a term only a few.
        faults = 0.1 * network(inputs) + scaled_terms()[indices].sum(dim=1)
        misfit = torch.nn.functional.cross_entropy(torch.nn.functional.pad(faults, (1, 0)), targets, reduction="sum")
        return misfit + terms.square().sum() / 2 + _NETWORK_PENALTY * network.squared_weights() / 2

    minimise([terms, *network.parameters()], loss, _STEPS)
    values = scaled_terms().detach()
    kept = values.abs().amax(dim=1) >= _NEGLIGIBLE
    arrays = network.arrays()
    for name in ("output.weight", "output.bias", "direct.weight"):
        arrays[name] = arrays[name] * np.float32(0.1)
    return {**arrays, "term_hashes": used[kept].numpy().astype(np.uint32), "terms": values[kept].half().numpy()}
