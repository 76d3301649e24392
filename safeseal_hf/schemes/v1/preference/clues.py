"""The clues of `v1`: a row of features for each pair of a site's word and a rival."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ....lookup.english.analyzer import EnglishAnalyzer
from ....lookup.english.features import log_probability
from ....lookup.english.table import EnglishCandidate, EnglishSite
from ...base import Rank
from ...clues import LEAST_HAZARD, Clues, KeyedClues, StoredComparison
from .comparisons import Comparison
from .links import Link, SiteLinks, log_odds
from .p_values import RivalTest
from .tail import tail_probability
from .weighing import p_value


def clues_in(test: RivalTest, analyzer: EnglishAnalyzer) -> Clues:
    meetings = [(site, rival) for site in test.sites for rival in site.candidates]
    hazards = {(link.lemma, link.rival): link.hazard for links in test.links for link in links}
    counts = Counter(site.lemma for site in test.sites)
    return Clues(
        starts=[site.start for site, _ in meetings],
        lemmas=[site.lemma for site, _ in meetings],
        rivals=[rival.lemma for _, rival in meetings],
        features=[
            [
                math.log(hazards.get((site.lemma, rival.lemma), 0.0) + LEAST_HAZARD),
                math.log(counts[site.lemma]),
                float(rival.lemma in counts),
                *_describe(site, rival, analyzer),
            ]
            for site, rival in meetings
        ],
        terms=[
            StoredComparison(
                lemma=comparison.lemma, rivals=list(comparison.rivals), penalties=list(comparison.penalties)
            )
            for comparison in test.comparisons
        ],
    )


def shifted_links(test: RivalTest, shifts: Sequence[float]) -> SiteLinks:
    """The test's links, with each log-hazard shifted as its row of the clues says. A rival may gain a link."""
    factors = map(math.exp, shifts)

    def shifted(site: EnglishSite, links: Sequence[Link]) -> Iterator[Link]:
        hazards = {link.rival: link.hazard for link in links}
        for rival in site.candidates:
            if (hazard := (hazards.get(rival.lemma, 0.0) + LEAST_HAZARD) * next(factors) - LEAST_HAZARD) > 0:
                yield Link(site.lemma, rival.lemma, hazard)

    return [list(shifted(site, links)) for site, links in zip(test.sites, test.links, strict=True)]


def comparisons_in(clues: Clues) -> list[Comparison]:
    return [
        Comparison(comparison["lemma"], tuple(comparison["rivals"]), tuple(comparison["penalties"]))
        for comparison in clues["terms"]
    ]


def _describe(site: EnglishSite, rival: EnglishCandidate, analyzer: EnglishAnalyzer) -> list[float]:
    """The features of a site's word and one rival, each scaled to about unit size."""
    words, lemmas = (site.parsed.word, rival.word), (site.lemma, rival.lemma)
    return [
        *(log_odds(fit) / 2 for fit in (rival.fit, rival.back_fit, rival.kin_fit)),
        float(rival.fit > 0),
        float(rival.back_fit > 0),
        2 * rival.share - 1,
        rival.kin_share,
        *(log_probability(word, site, analyzer.encoder) / 3 + 2 for word in words),
        *(analyzer.lexicon.log_rate(lemma) / 2 for lemma in lemmas),
        *(float(" " in lemma) for lemma in lemmas),
        float(site.parsed.is_noun),
        float("x" in site.parsed.pos),
    ]


def keyed(clues: Clues, rank: Rank) -> KeyedClues:
    """Applies a key to the clues: each row's two ranks, the exact p-value, and the least that any key could reach."""
    comparisons, pairs = comparisons_in(clues), zip(clues["lemmas"], clues["rivals"], strict=True)
    ranks = [[rank(lemma) / 2**256 for lemma in pair] for pair in pairs]
    return KeyedClues(ranks, p_value(comparisons, rank), tail_probability(comparisons, 0))
