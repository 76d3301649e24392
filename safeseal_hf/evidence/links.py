"""Links: how likely a site's word is to have met each of its rivals. The weights never depend on a key."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from safetensors.numpy import load_file

from ..lookup.data_files import DATA
from ..lookup.lexicon import load_lexicon
from ..lookup.network import Matrix, run_network
from ..lookup.table import Candidate, Site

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


def rivals_of(site: Site) -> list[Candidate]:
    return [candidate for candidate in site.candidates if max(candidate.fit, candidate.back_fit) > _HOPELESS_FIT]


def link_features(site: Site, rival: Candidate) -> list[float]:
    rates = load_lexicon().rates
    others = [other for other in site.candidates if other is not rival]
    return [
        _log_odds(rival.fit),
        _log_odds(rival.back_fit),
        float(rival.fit > 0),
        float(rival.back_fit > 0),
        _log_odds(max((other.fit for other in others), default=0.0)),
        _log_odds(max((other.back_fit for other in others), default=0.0)),
        max(-8.0, min(8.0, rival.gap)),
        math.log(rates.get(site.lemma, 0.0) + 0.02),
        math.log(rates.get(rival.lemma, 0.0) + 0.02),
        float(site.place.slot.pos == ("n",)),
        float(" " in site.lemma),
        float(" " in rival.lemma),
    ]


def links_of(sites: Iterable[Site], weights: Mapping[str, Matrix] | None = None) -> list[Link]:
    pairs = [(site, rival) for site in sites for rival in rivals_of(site)]
    if not pairs:
        return []
    features = np.array([link_features(site, rival) for site, rival in pairs], dtype=np.float32)
    hazards = np.logaddexp(0, run_network(weights or load_link_weights(), features)[:, 0])
    return [Link(site.lemma, rival.lemma, hazard) for (site, rival), hazard in zip(pairs, hazards.tolist(), strict=True)]


def _log_odds(fit: float) -> float:
    return math.log(max(fit, 0.2) / (1 - min(max(fit, 0.2), 0.99)))
