"""The preference in the languages that are marked from a word list. A site's rivals are the rest of its class."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ....lookup.english.table import EnglishTable
from ....lookup.listed.sites import ListedCandidate, ListedSite
from ....lookup.listed.table import ListedTable
from ....text.spans import lying_in
from ...base import SMALLEST_P, Rank, Score, Share
from .comparisons import comparisons_of
from .links import Link
from .p_values import ComparisonTest, site_scores
from .tail import tail_probability
from .weighing import emphasis_at, table_comparisons

_FINDABLE, _FEW_WORDS = 0.01, 40
_TAKEN = ((0.97, 0.8), (0.92, 0.5), (0.8, 0.1))
"""From each fit on, how often a marker makes an edit that the key prefers."""
_USUAL_FIT = 0.85


def follows_lists(table: EnglishTable, listed: ListedTable) -> bool:
    """Whether a text's preference is that of the word lists. No key decides it.

    English that could be found by itself is always the one tested, so that other prose never drowns its mark.
    """
    return len(listed.word_starts) > max(_FEW_WORDS, table.word_count) and (
        tail_probability(table_comparisons(table), 0) > _FINDABLE
    )


class ListedTest(ComparisonTest):
    def __init__(self, sites: Sequence[ListedSite], word_count: int) -> None:
        self.sites, self.word_count = sites, word_count
        super().__init__(comparisons_of((link for link, _ in self._links()), emphasis_at(word_count)))

    @property
    def least_seal(self) -> float:
        """One over the number of variants."""
        counts = (1 + sum(one.fit >= _USUAL_FIT for one in site.candidates) for site in self.sites)
        return max(SMALLEST_P, math.exp(-sum(map(math.log, counts))))

    def scores(self, rank: Rank) -> list[Score]:
        return site_scores(self.sites, self.word_scores(rank))

    def within(self, first: int, last: int) -> "ListedTest":
        part = lying_in((first, last), self.sites, lambda site: site.position)
        return ListedTest([replace(site, position=site.position - first) for site in self.sites[part]], last - first)

    def share(self) -> Share:
        return [[link.lemma, link.rival, link.hazard, one.fit, one.back_fit] for link, one in self._links()]

    def _links(self) -> Iterator[tuple[Link, ListedCandidate]]:
        """Each site's links. A hazard is the log of how much likelier the word is to stand if it outranks the rival."""
        for site in self.sites:
            for rival in (one for one in site.candidates if one.lemma != site.lemma):
                arrived = _taken(rival.back_fit) * rival.share / (1 - rival.share)
                yield Link(site.lemma, rival.lemma, math.log((1 + arrived) / (1 - _taken(rival.fit)))), rival


def _taken(fit: float) -> float:
    return next((share for least, share in _TAKEN if fit >= least), 0.0)
