"""The exact test of scheme `v1`: do the text's words beat their rivals?"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from ..lookup.table import Site
from .exact_test import Rank, Score
from .tail import SMALLEST_P, null_distribution, tail_probabilities, tail_probability
from .terms import Term
from .weighing import score, site_terms

# Some words of a marked text lose all the same, so half of such texts are found only where
# min_p_value is about fpr to this power.
_HEADROOM = 1.6


class TermTest:
    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = terms

    @cached_property
    def min_p_value(self) -> float:
        return tail_probability(self.terms, 0)

    def is_too_short(self, fpr: float) -> bool:
        return bool(self.min_p_value > fpr**_HEADROOM)

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        if ceiling >= 1:
            return tail_probabilities(self.terms, [sum(term.penalty(rank) for term in self.terms) for rank in ranks])
        tail = null_distribution(self.terms).cumsum().clip(SMALLEST_P, 1.0)
        most = int(tail.searchsorted(ceiling))
        heaviest_first = sorted(self.terms, key=lambda term: -term.penalties[-1])
        return [1.0 if (total := _total(heaviest_first, rank, most)) > most else float(tail[total]) for rank in ranks]

    def word_scores(self, rank: Rank) -> dict[str, float]:
        return {term.lemma: score(term, rank) for term in self.terms}


class RivalTest(TermTest):
    def __init__(self, sites: Sequence[Site], word_count: int) -> None:
        super().__init__(site_terms(sites, word_count))
        self.sites, self.word_count = sites, word_count

    def scores(self, rank: Rank) -> list[Score]:
        """A lemma's words share its score."""
        scores = self.word_scores(rank)
        sites = [site for site in self.sites if site.lemma in scores and site.candidates]
        counts = Counter(site.lemma for site in sites)
        return [Score(site.start, site.end, scores[site.lemma] / counts[site.lemma]) for site in sites]

    def within(self, first: int, last: int) -> "RivalTest":
        cuts = (bisect_left(self.sites, word, key=lambda site: site.position) for word in (first, last))
        return RivalTest([replace(s, position=s.position - first) for s in self.sites[slice(*cuts)]], last - first)


def _total(terms: Sequence[Term], rank: Rank, most: int) -> int:
    """It stops once it is past `most`, as it soon is under a wrong key."""
    total = 0
    for term in terms:
        if (total := total + term.penalty(rank)) > most:
            break
    return total
