"""Revises the fit of each likely edit, from how it reads in place and from model-labelled edits of the same words."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from zlib import crc32

import numpy as np
from safetensors.numpy import load_file

from ....models.encoder import Encoder
from ....models.network import Matrix, hashed_terms, run_network
from ...replacements import replacement_at
from ..data_files import DATA
from ..table import EnglishCandidate, EnglishSite
from .in_place import shifts

WEIGHTS = DATA / "proofreading.safetensors"
_BEYOND_DOUBT = 0.996
_READ, _SPAN = 20, 160
"""So many of the best other fits are read in every span of so many words."""
_UNREAD_ODDS = 1.3
"""Against an edit that is not read, as a multiple of the fit's own."""

Offer = tuple[EnglishSite, EnglishCandidate]


class Proofreader:
    """Revises the fits in one text. It remembers each edit by its neighbours, since a marker may plan several times."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder, self._odds = encoder, dict[object, float]()

    def revised(self, text: str, sites: Sequence[EnglishSite], least_fit: float) -> list[EnglishSite]:
        """The sites of a clean text with their candidates of at least this fit, each with its fit revised."""
        spans: dict[int, list[Offer]] = defaultdict(list)
        for site in sites:
            spans[site.position // _SPAN] += ((site, c) for c in site.candidates if least_fit <= c.fit < _BEYOND_DOUBT)
        for offers in spans.values():
            best = sorted(offers, key=lambda offer: -offer[1].fit)[:_READ]
            if new := sorted((one for one in best if _name(*one) not in self._odds), key=lambda one: one[0].start):
                logits = fault_logits(_weights(), measures(text, new, self._encoder), pair_hashes(new))
                self._odds.update(zip((_name(*one) for one in new), np.exp(logits).tolist(), strict=True))
        return [
            replace(site, candidates=tuple(self._checked(site, c) for c in site.candidates if c.fit >= least_fit))
            for site in sites
        ]

    def _checked(self, site: EnglishSite, one: EnglishCandidate) -> EnglishCandidate:
        return one._replace(fit=1 / (1 + self._odds.get(_name(site, one), _UNREAD_ODDS * (1 / one.fit - 1))))


def _name(site: EnglishSite, one: EnglishCandidate) -> object:
    return site.parsed.word, one.word, site.parsed.left[:2], site.parsed.right[:2]


def measures(text: str, offers: Sequence[Offer], encoder: Encoder) -> Matrix:
    """Each offer's numeric features: its fit both ways, its part of speech, and how it reads in place."""
    slots = [(site.parsed, one.word) for site, one in offers]
    made = [replacement_at(text, s.start, s.end, s, word) or (s.start, s.end, word) for s, word in slots]
    known = [
        [_logit(one.fit), _logit(max(one.back_fit, 0.3)), one.share, *(pos in site.parsed.pos for pos in "nvar")]
        for site, one in offers
    ]
    return np.hstack([np.array(known, dtype=np.float32), shifts(text, made, encoder)])


def pair_hashes(offers: Sequence[Offer]) -> np.ndarray:
    """Each offer's hashed features: its pair of lemmas, the new one, and the old."""
    names = ((f"{site.lemma}>{one.lemma}", f">{one.lemma}", f"{site.lemma}>") for site, one in offers)
    return np.array([[crc32(name.encode()) for name in row] for row in names], dtype=np.uint32)


def fault_logits(weights: Mapping[str, Matrix], numeric: Matrix, hashed: np.ndarray) -> Matrix:
    """Each offer's log-odds of a fault, with a changed meaning counted threefold."""
    return np.asarray(run_network(weights, numeric)[:, 0] + hashed_terms(weights, hashed), dtype=np.float32)


def _logit(fit: float) -> float:
    return math.log(1 / min(fit, 0.9999) - 1)


@cache
def _weights() -> dict[str, Matrix]:
    return load_file(WEIGHTS)
