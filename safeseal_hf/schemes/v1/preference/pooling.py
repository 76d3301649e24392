"""Many texts as one test.

Texts under one key are not independent, since they share words, so their p-values cannot be combined. Their counts are
pooled without the key instead, and each rank again enters one comparison only.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ...base import KeyedTest, Share
from .comparisons import comparisons_of
from .links import Link
from .p_values import ComparisonTest
from .weighing import base_rate, emphasis_at

_USUAL_WORDS = 150
_MOST_HAZARD = 3.0
_LEAST_FIT = 0.75
_FIT_POWER = 8  # The marker takes the safest edits far more often than the others.
_TAKEN = 0.5
_TRUST_IN_RATES = 12.0
"""The base rates weigh as much as this many occurrences, since every subject and author has its own."""


@dataclass
class _Tally:
    """Sums for one (lemma, rival) pair, over the stretches in which the lemma stands and the rival could."""

    hazard: float = 0.0
    count: int = 0
    leaving: float = 0.0
    arriving: float = 0.0
    """How readily the marker would edit from the lemma to the rival, and the other way."""


class RivalPool:
    """Pools many texts into one `ComparisonTest`. Its size is bounded by the lexicon's, however many it takes."""

    def __init__(self) -> None:
        self._tallies: dict[tuple[str, str], _Tally] = defaultdict(_Tally)
        self._words = 0

    def add(self, share: Share, words: int) -> None:
        self._words += words
        for lemma, rival, hazard, fit, back_fit in share:
            tally = self._tallies[lemma, rival]
            tally.hazard += min(hazard, _MOST_HAZARD)
            if max(fit, back_fit) >= _LEAST_FIT:
                tally.count += 1
                tally.leaving += fit**_FIT_POWER
                tally.arriving += back_fit**_FIT_POWER

    def test(self) -> KeyedTest:
        return ComparisonTest(comparisons_of(self._links(), emphasis_at(_USUAL_WORDS)))

    def _links(self) -> Iterator[Link]:
        """The pooled links. The sites' own hazards serve a few texts best, and give way to the counts as those grow."""
        fading = max(1.0, self._words / _USUAL_WORDS) ** -0.5
        for (lemma, rival), own in self._tallies.items():
            other = self._tallies.get((rival, lemma), _Tally())
            hazard = fading * max(0.0, own.hazard - other.hazard) + max(0.0, _surplus(lemma, rival, own, other))
            yield Link(lemma, rival, hazard)


def _surplus(lemma: str, rival: str, own: _Tally, other: _Tally) -> float:
    """The log-odds that the lemma outranks its rival, from how their counts differ from the base rates."""
    if not own.count:
        return 0.0
    own_rate, other_rate = base_rate(lemma), base_rate(rival)
    usual, total = own_rate / (own_rate + other_rate), own.count + other.count
    winning = usual + (1 - usual) * _TAKEN * (own.arriving + other.leaving) / total
    losing = usual * (1 - _TAKEN * (own.leaving + other.arriving) / total)
    return _log_likelihood(own.count, other.count, winning) - _log_likelihood(own.count, other.count, losing)


def _log_likelihood(own: int, other: int, share: float) -> float:
    """The beta-binomial log-likelihood of the two counts, up to a constant that does not depend on `share`."""
    parts = ((own, share * _TRUST_IN_RATES), (other, (1 - share) * _TRUST_IN_RATES))
    return sum(math.lgamma(count + prior) - math.lgamma(prior) for count, prior in parts)
