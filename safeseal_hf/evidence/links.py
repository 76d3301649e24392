"""Links: how likely a site's word is to have met each of its rivals. The weights never depend on a key."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from safetensors.numpy import load_file

from ..lookup.budget import least_fits
from ..lookup.data_files import DATA
from ..lookup.lexicon import load_lexicon
from ..lookup.network import Matrix, run_network
from ..lookup.table import Candidate, LookupTable, Site
from ..schemes import V1

WEIGHTS = DATA / "links.safetensors"
_HOPELESS_FIT = 0.3


@dataclass(frozen=True)
class Link:
    lemma: str
    rival: str
    hazard: float
    """-log(1 - rho). Hazards add up over a lemma's sites."""


@cache
def load_link_weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)


def links_of(table: LookupTable) -> list[Link]:
    return weigh(*meetings_in(table), load_link_weights())


def meetings_in(table: LookupTable) -> tuple[list[tuple[str, str]], Matrix]:
    """Each site's lemma with each of its rivals, and a row of features for every such meeting."""
    bars = least_fits(table.sites, table.word_count, V1.strength("balanced"), lambda c: max(c.fit, c.back_fit))
    meetings = [
        (site, rival, bar)
        for site, bar in zip(table.sites, bars, strict=True)
        for rival in site.candidates
        if max(rival.fit, rival.back_fit) > _HOPELESS_FIT
    ]
    features = np.array([_features(*meeting) for meeting in meetings], dtype=np.float32)
    return [(site.lemma, rival.lemma) for site, rival, _ in meetings], features


def weigh(pairs: Sequence[tuple[str, str]], features: Matrix, weights: Mapping[str, Matrix]) -> list[Link]:
    hazards = np.logaddexp(0, run_network(weights, features)[:, 0]).tolist() if pairs else []
    return [Link(lemma, rival, hazard) for (lemma, rival), hazard in zip(pairs, hazards, strict=True)]


def _features(site: Site, rival: Candidate, bar: float) -> list[float]:
    """`bar` is a guess at the least fit that the marker accepted there."""
    rates = load_lexicon().rates
    others = [other for other in site.candidates if other is not rival]
    return [
        _log_odds(rival.fit),
        _log_odds(rival.back_fit),
        float(rival.fit > 0),
        float(rival.back_fit > 0),
        _log_odds(bar),
        math.tanh(_log_odds(rival.fit) - _log_odds(bar)),
        math.tanh(_log_odds(rival.back_fit) - _log_odds(bar)),
        _log_odds(max((other.fit for other in others), default=0.0)),
        _log_odds(max((other.back_fit for other in others), default=0.0)),
        max(-8.0, min(8.0, rival.gap)),
        math.log(rates.get(site.lemma, 0.0) + 0.02),
        math.log(rates.get(rival.lemma, 0.0) + 0.02),
        float(site.place.slot.pos == ("n",)),
        float(" " in site.lemma),
        float(" " in rival.lemma),
    ]


def _log_odds(fit: float) -> float:
    return math.log(max(fit, 0.2) / (1 - min(max(fit, 0.2), 0.99)))
