"""The exact test of scheme `v1`: do the text's words beat their rivals?"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

from ....lookup.english.table import EnglishSite
from ....lookup.table import AnySite
from ....text.spans import lying_in
from ...base import SMALLEST_P, Rank, Score, Share
from .comparisons import Comparison, comparisons_of
from .links import SiteLinks, site_links
from .stretches import stretches
from .tail import null_distribution, tail_probabilities, tail_probability
from .weighing import emphasis_at, score

# Some words of a marked text are outranked all the same, so half of such texts are found only where
# min_p_value is about fpr to this power.
_HEADROOM = 1.6


class ComparisonTest:
    """The exact test on a set of comparisons: the p-value is the chance of so small a total penalty."""

    def __init__(self, comparisons: Sequence[Comparison]) -> None:
        self.comparisons = comparisons

    @cached_property
    def min_p_value(self) -> float:
        return tail_probability(self.comparisons, 0)

    def is_too_short(self, fpr: float) -> bool:
        return bool(self.min_p_value > fpr**_HEADROOM)

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        if ceiling >= 1:
            return tail_probabilities(
                self.comparisons, [sum(comparison.penalty(rank) for comparison in self.comparisons) for rank in ranks]
            )
        tail = null_distribution(self.comparisons).cumsum().clip(SMALLEST_P, 1.0)
        most = int(tail.searchsorted(ceiling))
        heaviest_first = sorted(self.comparisons, key=lambda comparison: -comparison.penalties[-1])
        return [1.0 if (total := _total(heaviest_first, rank, most)) > most else float(tail[total]) for rank in ranks]

    def word_scores(self, rank: Rank) -> dict[str, float]:
        return {comparison.lemma: score(comparison, rank) for comparison in self.comparisons}


class RivalTest(ComparisonTest):
    """The exact test of one text, which keeps its sites so that it can score words and test windows."""

    def __init__(self, sites: Sequence[EnglishSite], word_count: int, links: SiteLinks | None = None) -> None:
        """`links` take the place of the link network's."""
        self.sites, self.word_count, self._is_reweighed = sites, word_count, links is not None
        self.links = site_links(sites, word_count) if links is None else links
        super().__init__(comparisons_of(chain.from_iterable(self.links), emphasis_at(word_count)))

    def scores(self, rank: Rank) -> list[Score]:
        return site_scores(self.sites, self.word_scores(rank))

    def within(self, first: int, last: int) -> "RivalTest":
        part = lying_in((first, last), self.sites, lambda site: site.position)
        sites = [replace(site, position=site.position - first) for site in self.sites[part]]
        return RivalTest(sites, last - first, self.links[part] if self._is_reweighed else None)

    def share(self) -> Share:
        """What the text adds to a corpus: [lemma, rival, hazard, best fit, best back fit] for each pair and stretch."""
        share: Share = []
        for part, _ in stretches(self.sites, self.word_count):
            meetings: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
            for site, links in zip(self.sites[part], self.links[part], strict=True):
                for link in links:
                    meetings[link.lemma, link.rival][0] += link.hazard
                for rival in site.candidates:
                    meeting = meetings[site.lemma, rival.lemma]
                    meeting[1:] = max(meeting[1], rival.fit), max(meeting[2], rival.back_fit)
            share += ([*pair, *meeting] for pair, meeting in meetings.items())
        return share


def site_scores(sites: Sequence[AnySite], scores: Mapping[str, float]) -> list[Score]:
    """Each site's score: that of its lemma, divided evenly among the lemma's sites."""
    scored = [site for site in sites if site.lemma in scores and site.candidates]
    counts = Counter(site.lemma for site in scored)
    return [Score(site.start, site.end, scores[site.lemma] / counts[site.lemma]) for site in scored]


def _total(comparisons: Sequence[Comparison], rank: Rank, most: int) -> int:
    """The total penalty under a key. It stops adding once past `most`, as it soon is under a wrong key."""
    total = 0
    for comparison in comparisons:
        if (total := total + comparison.penalty(rank)) > most:
            break
    return total
