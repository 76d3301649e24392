"""Links: how likely a site's word is to have met each of its rivals. The weights never depend on a key."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from safetensors.numpy import load_file

from ..lookup.data_files import DATA
from ..lookup.lexicon import load_lexicon
from ..lookup.network import Matrix, run_network
from ..lookup.stretches import STRETCH_WORDS, stretches
from ..lookup.table import Candidate, Site

WEIGHTS = DATA / "links.safetensors"
_HOPELESS_FIT, _SAFE_FIT = 0.3, 0.88


@dataclass(frozen=True)
class Link:
    lemma: str
    rival: str
    hazard: float
    """-log(1 - rho). Hazards add up over a lemma's sites."""


@cache
def load_link_weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)


def links_of(sites: Sequence[Site], word_count: int) -> list[Link]:
    return weigh(*meetings_in(sites, word_count), load_link_weights())


def meetings_in(sites: Sequence[Site], word_count: int) -> tuple[list[tuple[str, str]], Matrix]:
    """Each site's lemma with each of its rivals, and a row of features for every such meeting."""
    pairs, rows = [], []
    for part, words in stretches(sites, word_count):
        setting = [_richness(sites[part]), min(words, STRETCH_WORDS) / STRETCH_WORDS]
        for site in sites[part]:
            for rival in site.candidates:
                if max(rival.fit, rival.back_fit, rival.kin_fit) > _HOPELESS_FIT:
                    pairs.append((site.lemma, rival.lemma))
                    rows.append(_features(site, rival) + setting)
    return pairs, np.array(rows, dtype=np.float32)


def weigh(pairs: Sequence[tuple[str, str]], features: Matrix, weights: Mapping[str, Matrix]) -> list[Link]:
    hazards = np.logaddexp(0, run_network(weights, features)[:, 0]).tolist() if pairs else []
    return [Link(lemma, rival, hazard) for (lemma, rival), hazard in zip(pairs, hazards, strict=True)]


def _features(site: Site, rival: Candidate) -> list[float]:
    lexicon = load_lexicon()
    others = [other for other in site.candidates if other is not rival]
    return [
        _log_odds(rival.fit),
        _log_odds(rival.back_fit),
        _log_odds(rival.kin_fit),
        float(rival.fit > 0),
        float(rival.back_fit > 0),
        rival.share,
        rival.share * rival.back_fit,
        rival.kin_share,
        rival.kin_share * rival.kin_fit,
        _log_odds(max((other.fit for other in others), default=0.0)),
        _log_odds(max((other.back_fit for other in others), default=0.0)),
        max((other.share * other.back_fit for other in others), default=0.0),
        lexicon.log_rate(site.lemma),
        lexicon.log_rate(rival.lemma),
        float(site.place.slot.is_noun),
        float(" " in site.lemma),
        float(" " in rival.lemma),
    ]


def _richness(sites: Sequence[Site]) -> float:
    """How much mark the safe candidates alone could carry. The more, the higher the marker will have set its bar."""
    rivals = {site.lemma: sum(max(c.fit, c.back_fit) >= _SAFE_FIT for c in site.candidates) for site in sites}
    return math.log1p(sum(math.log1p(count) for count in rivals.values()))


def _log_odds(fit: float) -> float:
    return math.log(max(fit, 0.2) / (1 - min(max(fit, 0.2), 0.99)))
