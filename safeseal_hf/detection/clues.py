"""Clues: what a trained head is told about a suspect text. They hold no key, so a dataset can store them."""

import math
from collections import Counter
from typing import TypedDict

import torch

from ..evidence.g_values import GValueTest, Sighting
from ..evidence.links import links_of, log_odds
from ..evidence.rival_test import RivalTest
from ..evidence.terms import Term
from ..lookup.analyzer import Analyzer, get_analyzer
from ..lookup.features import log_probability
from ..lookup.table import Candidate, Site
from .suspect import Suspect

WIDTH = 18
_LEAST_HAZARD = 0.02


class StoredTerm(TypedDict):
    lemma: str
    rivals: list[str]
    penalties: list[int]


class Clues(TypedDict):
    """All but `terms` have an entry for each meeting of a site's word with a rival.

    Scheme `paper` has no rivals and no terms: there a word stands beside its context.
    """

    starts: list[int]
    lemmas: list[str]
    rivals: list[str]
    features: list[list[float]]
    """The first is the log of the hazard that the exact test gives the meeting."""
    terms: list[StoredTerm]


def clues_in(suspect: Suspect, device: str | torch.device = "cpu") -> Clues:
    if isinstance(suspect.test, RivalTest):
        return _meetings(suspect.test, get_analyzer(device))
    assert isinstance(suspect.test, GValueTest)
    distinct = list({(seen.word, seen.context): seen for seen in suspect.test.sightings}.values())
    return Clues(
        starts=[seen.start for seen in distinct],
        lemmas=[seen.word for seen in distinct],
        rivals=[seen.context for seen in distinct],
        features=[[math.log(_LEAST_HAZARD), *[0.0] * (WIDTH - 1)] for _ in distinct],
        terms=[],
    )


def _meetings(test: RivalTest, analyzer: Analyzer) -> Clues:
    meetings = [(site, rival) for site in test.sites for rival in site.candidates]
    links = links_of(test.sites, test.word_count)
    hazards = {(link.lemma, link.rival): link.hazard for link in links}
    counts = Counter(site.lemma for site in test.sites)
    return Clues(
        starts=[site.start for site, _ in meetings],
        lemmas=[site.lemma for site, _ in meetings],
        rivals=[rival.lemma for _, rival in meetings],
        features=[
            [
                math.log(hazards.get((site.lemma, rival.lemma), 0.0) + _LEAST_HAZARD),
                math.log(counts[site.lemma]),
                float(rival.lemma in counts),
                *_describe(site, rival, analyzer),
            ]
            for site, rival in meetings
        ],
        terms=[
            StoredTerm(lemma=term.lemma, rivals=list(term.rivals), penalties=list(term.penalties))
            for term in test.terms
        ],
    )


def terms_in(clues: Clues) -> list[Term]:
    return [Term(term["lemma"], tuple(term["rivals"]), tuple(term["penalties"])) for term in clues["terms"]]


def sightings_in(clues: Clues) -> list[Sighting]:
    return [Sighting(0, 0, 0, word, context) for word, context in zip(clues["lemmas"], clues["rivals"], strict=True)]


def _describe(site: Site, rival: Candidate, analyzer: Analyzer) -> list[float]:
    """Each is scaled to about unit size."""
    words, lemmas = (site.place.slot.word, rival.word), (site.lemma, rival.lemma)
    return [
        *(log_odds(fit) / 2 for fit in (rival.fit, rival.back_fit, rival.kin_fit)),
        float(rival.fit > 0),
        float(rival.back_fit > 0),
        2 * rival.share - 1,
        rival.kin_share,
        *(log_probability(word, site.place, analyzer.encoder) / 3 + 2 for word in words),
        *(analyzer.lexicon.log_rate(lemma) / 2 for lemma in lemmas),
        *(float(" " in lemma) for lemma in lemmas),
        float(site.place.slot.is_noun),
        float("x" in site.place.slot.pos),
    ]
