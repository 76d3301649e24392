"""Clues: what a trained head is told about a lookup table. They hold no key, so a dataset can store them."""

import math
from collections import Counter
from typing import TypedDict

from ..evidence.links import links_of, log_odds
from ..evidence.terms import Term, terms_of
from ..evidence.weighing import emphasis_at
from ..lookup.analyzer import Analyzer
from ..lookup.features import log_probability
from ..lookup.table import Candidate, LookupTable, Site

WIDTH = 18


class StoredTerm(TypedDict):
    lemma: str
    rivals: list[str]
    penalties: list[int]


class Clues(TypedDict):
    """All but `terms` have an entry for each meeting of a site's word with a rival."""

    starts: list[int]
    lemmas: list[str]
    rivals: list[str]
    features: list[list[float]]
    """The first is the log of the hazard that the exact test gives the meeting."""
    terms: list[StoredTerm]


def clues_in(table: LookupTable, analyzer: Analyzer) -> Clues:
    meetings = [(site, rival) for site in table.sites for rival in site.candidates]
    links = links_of(table.sites, table.word_count)
    hazards = {(link.lemma, link.rival): link.hazard for link in links}
    counts = Counter(site.lemma for site in table.sites)
    return Clues(
        starts=[site.start for site, _ in meetings],
        lemmas=[site.lemma for site, _ in meetings],
        rivals=[rival.lemma for _, rival in meetings],
        features=[
            [
                math.log(hazards.get((site.lemma, rival.lemma), 0.0) + 0.02),
                math.log(counts[site.lemma]),
                float(rival.lemma in counts),
                *_describe(site, rival, analyzer),
            ]
            for site, rival in meetings
        ],
        terms=[
            StoredTerm(lemma=term.lemma, rivals=list(term.rivals), penalties=list(term.penalties))
            for term in terms_of(links, emphasis_at(table.word_count))
        ],
    )


def terms_in(clues: Clues) -> list[Term]:
    return [Term(term["lemma"], tuple(term["rivals"]), tuple(term["penalties"])) for term in clues["terms"]]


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
