"""Trains the fit model, which scores how safe an edit is, on labelled edits."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, cross_entropy, pad

from safeseal_hf.lookup.english.fit import fault_logits
from safeseal_hf.models.network import Matrix

from .labelled_edits import Verdict
from .network import Network, minimise

_WIDTH = 48
_NETWORK_PENALTY = 4.0
# Evens out the curvature: the network's weights and a sheet's offsets see many edits, a hashed feature only a few.
_DAMPING = 0.1
_STEPS = 150
_NEGLIGIBLE = 0.02
# The prior spread of each hashed feature, in the order of `features.feature_hashes`.
_SPREADS = (
    *(0.55, 0.25, 0.25, 0.4, 0.3, 0.3),
    *(0.3, 0.25, 0.2, 0.5, 0.35, 0.35),
    *(0.3, 0.15, 0.15, 0.3, 0.25, 0.25),
    0.4,
)
# The columns are "awkward", "changed" and "lesser". A hashed feature has one weight that all three share, and two
# that tell them apart.
_MIXING = torch.tensor([[1.0, 1.0, 1.4], [-0.35, 0.65, 0.0], [0.0, -0.2, 1.0]])


@dataclass(frozen=True)
class Examples:
    """The features and verdicts of labelled edits, a row for each."""

    numeric: Matrix
    hashed: np.ndarray
    verdicts: np.ndarray
    sheets: np.ndarray
    """Labellers differ in strictness, and drift, so each sheet gets offsets of its own."""


def fit_edits(labelled: Examples, judged: Examples) -> dict[str, Matrix]:
    """Weights for `lookup.english.fit.predict`, trained on `labelled` and calibrated on `judged`."""
    return calibrated(most_probable(labelled), labelled, judged)


def most_probable(examples: Examples) -> dict[str, Matrix]:
    """The most probable weights under Gaussian priors.

    The outputs are the log-odds of each fault against none, and of "lesser" given none.
    """
    torch.manual_seed(0)
    inputs, verdicts = torch.from_numpy(examples.numeric), torch.from_numpy(examples.verdicts)
    used, indices = torch.from_numpy(examples.hashed).unique(return_inverse=True)
    spreads = torch.zeros(len(used), 1)
    for column, spread in enumerate(_SPREADS):
        spreads[indices[:, column]] = spread
    sheets, offsets = sheet_offsets(examples, 3)
    network = Network(inputs, _WIDTH, 3)
    sparse = torch.zeros(len(used), 3, requires_grad=True)
    is_graded = verdicts >= Verdict.LESSER
    faults, lesser = verdicts * ~is_graded, (verdicts[is_graded] == Verdict.LESSER).float()

    def scaled_sparse() -> Tensor:
        return (sparse * spreads) @ _MIXING

    def loss() -> Tensor:
        summed = torch.nn.functional.embedding_bag(indices, scaled_sparse(), mode="sum")
        outputs = _DAMPING * (network(inputs) + offsets[sheets]) + summed
        misfit = cross_entropy(pad(outputs[:, :2], (1, 0)), faults, reduction="sum")
        misfit = misfit + binary_cross_entropy_with_logits(outputs[is_graded, 2], lesser, reduction="sum")
        priors = sparse.square().sum() + _NETWORK_PENALTY * network.squared_weights()
        return misfit + (priors + (_DAMPING * offsets).square().sum()) / 2

    minimise([sparse, offsets, *network.parameters()], loss, _STEPS)
    weights = {**network.arrays(), "terms": scaled_sparse().detach().numpy()}
    for name in ("output.weight", "output.bias", "direct.weight"):
        weights[name] = weights[name] * np.float32(_DAMPING)
    return {**weights, "term_hashes": used.numpy().astype(np.uint32)}


def calibrated(weights: dict[str, Matrix], labelled: Examples, judged: Examples) -> dict[str, Matrix]:
    """Maps the outputs to the log-odds that a blind judge finds each fault, and folds that map into the weights.

    The map also reads how many labels each hashed feature had: an edit in a context that was often labelled is safer.
    """
    used, firsts, counts = np.unique(labelled.hashed, return_index=True, return_counts=True)
    rows = np.searchsorted(used, judged.hashed).clip(max=len(used) - 1)
    seen = np.log1p(counts[rows] * (used[rows] == judged.hashed), dtype=np.float32)
    inputs = torch.from_numpy(np.hstack([fault_logits(weights, judged.numeric, judged.hashed), seen]))
    verdicts, (sheets, offsets) = torch.from_numpy(judged.verdicts), sheet_offsets(judged, 2)
    mapping = torch.nn.Linear(inputs.shape[1], 2)

    def loss() -> Tensor:
        misfit = cross_entropy(pad(mapping(inputs) + offsets[sheets], (1, 0)), verdicts, reduction="sum")
        priors = mapping.weight[:, :3].square().sum() + 30 * mapping.weight[:, 3:].square().sum()
        return misfit + 5 * offsets.square().sum() + priors

    minimise([offsets, *mapping.parameters()], loss, _STEPS)
    (matrix, familiarity), bias = np.hsplit(mapping.weight.detach().numpy(), [3]), mapping.bias.detach().numpy()
    sparse = weights["terms"] @ matrix.T + np.log1p(counts)[:, None] * familiarity.T[firsts % len(_SPREADS)]
    kept = np.abs(sparse).max(axis=1) >= _NEGLIGIBLE
    return {
        **weights,
        "output.weight": matrix @ weights["output.weight"],
        "output.bias": matrix @ weights["output.bias"] + bias,
        "direct.weight": matrix @ weights["direct.weight"],
        "term_hashes": weights["term_hashes"][kept],
        "terms": sparse[kept].astype(np.float16),
    }


def sheet_offsets(examples: Examples, width: int) -> tuple[Tensor, Tensor]:
    names, sheets = np.unique(examples.sheets, return_inverse=True)
    return torch.from_numpy(sheets), torch.zeros(len(names), width, requires_grad=True)
