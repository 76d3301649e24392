"""Many texts as one test.

Texts under one key are not independent, since they share words, so their p-values cannot be combined. Their counts are
pooled without the key instead, and each PRF output again enters one term only.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from ..lookup.lexicon import UNSEEN_RATE, load_lexicon
from ..lookup.stretches import stretches
from .exact_test import ExactTest, KeyedTest
from .g_values import GValueTest, Sighting
from .links import Link, links_by_site, setting_of
from .rival_test import RivalTest, TermTest
from .terms import terms_of
from .weighing import emphasis_at

Share = list[list[Any]]
"""What one text adds to a pool. It holds no key, and survives JSON."""

_USUAL_WORDS = 150
_MOST_HAZARD = 3.0
_LEAST_FIT = 0.75
_FIT_POWER = 8  # The marker takes the safest edits far more often than the others.
_TAKEN = 0.5
_TRUST_IN_RATES = 12.0
"""The base rates weigh as much as this many sightings, since every subject and author has its own."""


class Pool(Protocol):
    def add(self, share: Share, words: int) -> None: ...

    def test(self) -> KeyedTest: ...


def share_of(test: ExactTest) -> Share:
    if isinstance(test, GValueTest):
        return [[seen.word, seen.context] for seen in test.sightings]
    assert isinstance(test, RivalTest)
    share: Share = []
    for part, words in stretches(test.sites, test.word_count):
        sites = test.sites[part]
        meetings: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
        for site, links in zip(sites, links_by_site(sites, setting_of(sites, words)), strict=True):
            for link in links:
                meetings[link.lemma, link.rival][0] += link.hazard
            for rival in site.candidates:
                meeting = meetings[site.lemma, rival.lemma]
                meeting[1:] = max(meeting[1], rival.fit), max(meeting[2], rival.back_fit)
        share += ([*pair, *meeting] for pair, meeting in meetings.items())
    return share


class GValuePool:
    def __init__(self, rounds: int) -> None:
        self._rounds = rounds
        self._seen: dict[Sighting, None] = {}

    def add(self, share: Share, words: int) -> None:
        self._seen.update(dict.fromkeys(Sighting(0, 0, 0, word, context) for word, context in share))

    def test(self) -> KeyedTest:
        return GValueTest(list(self._seen), self._rounds)


@dataclass
class _Tally:
    """Of the stretches in which a lemma stands and a rival could."""

    hazard: float = 0.0
    count: int = 0
    leaving: float = 0.0
    arriving: float = 0.0
    """How readily the marker would edit from the lemma to the rival, and the other way."""


class RivalPool:
    """Its size is bounded by the lexicon's, however many texts it takes."""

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
        return TermTest(terms_of(self._links(), emphasis_at(_USUAL_WORDS)))

    def _links(self) -> Iterator[Link]:
        """The single sites' weights serve a few texts best, and give way to the counts as those grow."""
        fading = max(1.0, self._words / _USUAL_WORDS) ** -0.5
        for (lemma, rival), own in self._tallies.items():
            other = self._tallies.get((rival, lemma), _Tally())
            hazard = fading * max(0.0, own.hazard - other.hazard) + max(0.0, _surplus(lemma, rival, own, other))
            yield Link(lemma, rival, hazard)


def _surplus(lemma: str, rival: str, own: _Tally, other: _Tally) -> float:
    """The log-odds that the lemma beats its rival, from how their counts stand against the base rates."""
    if not own.count:
        return 0.0
    own_rate, other_rate = (load_lexicon().rates.get(word, 0.0) + UNSEEN_RATE for word in (lemma, rival))
    usual, total = own_rate / (own_rate + other_rate), own.count + other.count
    winning = usual + (1 - usual) * _TAKEN * (own.arriving + other.leaving) / total
    losing = usual * (1 - _TAKEN * (own.leaving + other.arriving) / total)
    return _log_likelihood(own.count, other.count, winning) - _log_likelihood(own.count, other.count, losing)


def _log_likelihood(own: int, other: int, share: float) -> float:
    """Beta-binomial, without the terms that do not depend on the share."""
    parts = ((own, share * _TRUST_IN_RATES), (other, (1 - share) * _TRUST_IN_RATES))
    return sum(math.lgamma(count + prior) - math.lgamma(prior) for count, prior in parts)
