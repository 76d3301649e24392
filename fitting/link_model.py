"""Fitting the detection weights on marked text.

Every text must be marked with a key of its own: weights fitted under one key would learn it, and p-values under
that key would be false.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from safeseal_hf.models.network import Matrix
from safeseal_hf.schemes.v1.preference.comparisons import MOST_RIVALS, Comparison, assign_rivals
from safeseal_hf.schemes.v1.preference.links import Link, weigh

from .network import Network, minimise

_WIDTH = 12
_PENALTY = 0.3
_STEPS = 150
_STRAYS = 0.05
"""The epsilon used in training. Detection tempers the hazards, and then takes a smaller `EPSILON`."""


@dataclass(frozen=True)
class Sample:
    """A marked text's (lemma, rival) pairs with their features, and each lemma's rank under the key that marked it."""

    pairs: Sequence[tuple[str, str]]
    features: Matrix
    ranks: Mapping[str, int]


def fit_links(samples: Sequence[Sample]) -> dict[str, Matrix]:
    """Trains the link network twice: rivals are assigned by weight, so a fit on guessed weights sets up the second."""
    return _fit(samples, _fit(samples, None))


def _fit(samples: Sequence[Sample], weights: dict[str, Matrix] | None) -> dict[str, Matrix]:
    """Maximises the likelihood ratio of which rivals outrank each lemma, under the marking key against a random one."""
    torch.manual_seed(0)
    features, cells, signs = [], [], []
    outcomes: list[int] = []
    for sample in samples:
        links = weigh(sample.pairs, sample.features, weights) if weights else _guessed_links(sample)
        cell_of = {}
        for lemma, rivals in assign_rivals(links, lambda _: 1.0).items():
            cell_of.update({(lemma, rival): len(outcomes) * MOST_RIVALS + bit for bit, rival in enumerate(rivals)})
            outcomes.append(
                sum(1 << bit for bit, rival in enumerate(rivals) if sample.ranks[rival] > sample.ranks[lemma])
            )
        for pair, row in zip(sample.pairs, sample.features, strict=True):
            for sign, ordered in ((1.0, pair), (-1.0, pair[::-1])):
                if ordered in cell_of:
                    features.append(row)
                    cells.append(cell_of[ordered])
                    signs.append(sign)

    inputs, cell_index = torch.from_numpy(np.array(features, dtype=np.float32)), torch.tensor(cells)
    directions, observed = torch.tensor(signs), torch.tensor(outcomes)[:, None]
    # A comparison with fewer rivals is padded with weightless ones, which leaves its distribution as it is.
    members = torch.tensor(
        [[float(beaten >> bit & 1) for beaten in range(1 << MOST_RIVALS)] for bit in range(MOST_RIVALS)]
    )
    chances = torch.tensor(Comparison("", ("",) * MOST_RIVALS, ()).chances())
    network = Network(inputs, _WIDTH, 1)

    def loss() -> Tensor:
        hazards = directions * torch.nn.functional.softplus(network(inputs)[:, 0])
        totals = torch.zeros(len(outcomes) * MOST_RIVALS).index_add(0, cell_index, hazards).view(-1, MOST_RIVALS)
        likelihoods = _STRAYS + (1 - _STRAYS) * torch.exp(-totals.clamp(min=0) @ members)
        ratios = likelihoods.gather(1, observed)[:, 0] / (likelihoods @ chances)
        return -ratios.log().sum() + _PENALTY * network.squared_weights()

    minimise(list(network.parameters()), loss, _STEPS)
    return network.arrays()


def _guessed_links(sample: Sample) -> Iterator[Link]:
    """Links for the first fit, guessed from the first three features, which are the log-odds of the fits."""
    for (lemma, rival), row in zip(sample.pairs, sample.features, strict=True):
        yield Link(lemma, rival, float(np.logaddexp(0, row[:3]).mean()))
