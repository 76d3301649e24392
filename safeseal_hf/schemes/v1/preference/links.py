"""Links: how likely a site's word is to have met each of its rivals in marking. No key enters the weights."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

from ....lookup.english.lexicon import load_lexicon
from ....lookup.english.table import EnglishCandidate, EnglishSite
from ....models.network import Matrix, run_network
from .stretches import STRETCH_WORDS, stretches

WEIGHTS = Path(__file__).with_name("links.safetensors")
_HOPELESS_FIT = 0.1
_SAFE_FITS = (0.92, 0.97, 0.8)
_TEMPER = 0.7
"""Flattens the hazards: the network is fitted on marked text that nobody edited, and editing garbles its inputs."""
_Meeting = tuple[tuple[str, str], list[float]]
"""A (lemma, rival) pair at one site, and its features."""


@dataclass(frozen=True, slots=True)
class Link:
    """How likely a lemma and a rival are to have met in marking, at one site."""

    lemma: str
    rival: str
    hazard: float
    """-log(1 - rho), where rho is that chance. Hazards add up over a lemma's sites."""


SiteLinks = Sequence[Sequence[Link]]
"""For each site, its links."""


@cache
def load_link_weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)


def site_links(sites: Sequence[EnglishSite], word_count: int) -> SiteLinks:
    """Each site's links. They are computed a stretch at a time, since a long text's features would fill the memory."""
    parts = ((sites[part], words) for part, words in stretches(sites, word_count))
    return [links for part, words in parts for links in links_by_site(part, setting_of(part, words))]


def links_of(sites: Sequence[EnglishSite], word_count: int) -> list[Link]:
    return [link for links in site_links(sites, word_count) for link in links]


def links_by_site(sites: Sequence[EnglishSite], setting: list[float]) -> list[list[Link]]:
    """Weighs each site's rivals, given the length and richness of the passage around it."""
    links = iter(weigh(*_tabulated(_meetings(sites, setting)), load_link_weights()))
    return [[_tempered(next(links)) for _ in _rivals(site.candidates)] for site in sites]


def _tempered(link: Link) -> Link:
    return Link(link.lemma, link.rival, _TEMPER * link.hazard**_TEMPER)


def meetings_in(sites: Sequence[EnglishSite], word_count: int) -> tuple[list[tuple[str, str]], Matrix]:
    """The link network's input for a text: each (lemma, rival) pair at each site, and a row of features for it."""
    parts = ((sites[part], words) for part, words in stretches(sites, word_count))
    return _tabulated([meeting for part, words in parts for meeting in _meetings(part, setting_of(part, words))])


def setting_of(sites: Sequence[EnglishSite], words: int) -> list[float]:
    """A stretch's features: its length, and how much evidence its safer candidates could carry.

    The more they could, the less risk the marker will have taken.
    """
    return [min(words, STRETCH_WORDS) / STRETCH_WORDS, *(_richness(sites, fit) for fit in _SAFE_FITS)]


def _rivals(candidates: Sequence[EnglishCandidate]) -> list[EnglishCandidate]:
    return [rival for rival in candidates if max(rival.fit, rival.back_fit, rival.kin_fit) > _HOPELESS_FIT]


def _meetings(sites: Sequence[EnglishSite], setting: list[float]) -> list[_Meeting]:
    at_sites = (_meetings_at(site.lemma, site.parsed.is_noun, site.candidates) for site in sites)
    return [(pair, row + setting) for meetings in at_sites for pair, row in meetings]


@lru_cache(maxsize=1_024)  # Marking weighs a text several times, and most of its sites stay the same.
def _meetings_at(lemma: str, is_noun: bool, candidates: tuple[EnglishCandidate, ...]) -> list[_Meeting]:
    return [((lemma, rival.lemma), _features(lemma, is_noun, rival, candidates)) for rival in _rivals(candidates)]


def _tabulated(meetings: Sequence[_Meeting]) -> tuple[list[tuple[str, str]], Matrix]:
    return [pair for pair, _ in meetings], np.array([row for _, row in meetings], dtype=np.float32)


def weigh(pairs: Sequence[tuple[str, str]], features: Matrix, weights: Mapping[str, Matrix]) -> list[Link]:
    """Runs the link network, and gives each pair its untempered hazard."""
    hazards = np.logaddexp(0, run_network(weights, features)[:, 0]).tolist() if pairs else []
    return [Link(lemma, rival, hazard) for (lemma, rival), hazard in zip(pairs, hazards, strict=True)]


def _features(
    lemma: str, is_noun: bool, rival: EnglishCandidate, candidates: Sequence[EnglishCandidate]
) -> list[float]:
    lexicon = load_lexicon()
    others = [other for other in candidates if other is not rival]
    return [
        log_odds(rival.fit),
        log_odds(rival.back_fit),
        log_odds(rival.kin_fit),
        float(rival.fit > 0),
        float(rival.back_fit > 0),
        rival.share,
        rival.share * rival.back_fit,
        rival.kin_share,
        rival.kin_share * rival.kin_fit,
        log_odds(max((other.fit for other in others), default=0.0)),
        log_odds(max((other.back_fit for other in others), default=0.0)),
        max((other.share * other.back_fit for other in others), default=0.0),
        lexicon.log_rate(lemma),
        lexicon.log_rate(rival.lemma),
        float(is_noun),
        float(" " in lemma),
        float(" " in rival.lemma),
    ]


def _richness(sites: Sequence[EnglishSite], least_fit: float) -> float:
    """The log of 1 plus the nats of evidence that candidates with at least this fit, either way, could carry."""
    rivals = {site.lemma: sum(max(c.fit, c.back_fit) >= least_fit for c in site.candidates) for site in sites}
    return math.log1p(sum(math.log1p(count) for count in rivals.values()))


def log_odds(fit: float) -> float:
    """The log-odds of a fit, which is first clipped to between 0.2 and 0.99."""
    return math.log(max(fit, 0.2) / (1 - min(max(fit, 0.2), 0.99)))
