"""The paper's g-values, and the exact test on them: under a random key each is a fair coin."""

import math
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...lookup.reader import ParsedText
from ...text.spans import lying_in
from ..base import SMALLEST_P, KeyedTest, Rank, Score, Share
from .sites import OPEN

_TOKEN = re.compile(r"\w+")
# In marked text a g-value is 1 more often than chance, by about _BIAS / sqrt(rounds), and at most _MOST_BIAS.
_BIAS, _MOST_BIAS = 0.5, 0.2
_FEW_SITES, _RAMP_SITES = 20, 40
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.8


class Contexts:
    """A text's words as the PRF reads them: in lower case, and "an" as "a", since an edit may change which it is."""

    def __init__(self, text: str, length: int) -> None:
        tokens = list(_TOKEN.finditer(text))
        self._starts, self._length = [token.start() for token in tokens], length
        self._words = [_plain(token[0]) for token in tokens]

    def before(self, start: int) -> str:
        """The PRF's context for the word at this offset: the few words before it."""
        at = bisect_left(self._starts, start)
        return " ".join(self._words[max(0, at - self._length) : at])

    def put(self, start: int, word: str) -> None:
        """Replaces the word at this offset, so that later contexts hold the edit."""
        self._words[bisect_left(self._starts, start)] = _plain(word)


class PaperSite(NamedTuple):
    """A site as the paper's test reads it: a word in lower case, and the words before it."""

    start: int
    end: int
    position: int
    word: str
    context: str
    is_open: bool = False


def g_values(word: str, context: str, rounds: int, rank: Rank) -> list[int]:
    """A word's pseudorandom bit in each round: the leading bits of its rank in this context."""
    u = rank(word.lower(), context)
    return [u >> (255 - number) & 1 for number in range(rounds)]


def paper_sites_in(text: ParsedText, context_length: int) -> list[PaperSite]:
    contexts, starts = Contexts(text.clean.text, context_length), [word.start for word in text.words]
    return [
        PaperSite(
            *text.clean.source_range(site.start, site.end),
            bisect_left(starts, site.start),
            site.word.lower(),
            contexts.before(site.start),
            OPEN in site.tags,
        )
        for block in text.blocks
        for site in block.sites
    ]


@dataclass(frozen=True)
class GValueTest:
    """A binomial test on the g-values that are 1. Each (word, context) pair counts once, however often it occurs."""

    sites: Sequence[PaperSite]
    rounds: int

    @cached_property
    def _counts(self) -> Counter[tuple[str, str]]:
        return Counter((site.word, site.context) for site in self.sites)

    @cached_property
    def _tail(self) -> np.ndarray:
        """For each count, the chance under a random key that at least so many g-values are 1."""
        coins = self.rounds * len(self._counts)
        factorials = np.array([math.lgamma(count + 1) for count in range(coins + 1)])
        logs = factorials[-1] - factorials - factorials[::-1] - coins * math.log(2)
        return np.asarray(np.exp(np.logaddexp.accumulate(logs)[::-1]).clip(SMALLEST_P, 1.0))

    @property
    def min_p_value(self) -> float:
        return float(self._tail[-1])

    def is_too_short(self, fpr: float) -> bool:
        return bool(self._tail[int(len(self._counts) * self.rounds * self._marked_share)] > fpr)

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        return [float(self._tail[sum(self._ones(*pair, rank) for pair in self._counts)]) for rank in ranks]

    def scores(self, rank: Rank) -> list[Score]:
        one, zero = math.log(2 * self._marked_share), math.log(2 - 2 * self._marked_share)
        ones = {pair: self._ones(*pair, rank) for pair in self._counts}
        ratios = {pair: count * one + (self.rounds - count) * zero for pair, count in ones.items()}
        pairs = ((site, (site.word, site.context)) for site in self.sites)
        return [Score(site.start, site.end, ratios[pair] / self._counts[pair]) for site, pair in pairs]

    def word_scores(self, rank: Rank) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for site, score in zip(self.sites, self.scores(rank), strict=True):
            totals[site.word] += score.value
        return totals

    def within(self, first: int, last: int) -> "GValueTest":
        return replace(self, sites=self.sites[lying_in((first, last), self.sites, lambda site: site.position)])

    def share(self) -> Share:
        return [[site.word, site.context, site.is_open] for site in self.sites]

    @property
    def _marked_share(self) -> float:
        """The share of g-values that are expected to be 1 in marked text."""
        return 0.5 + min(_MOST_BIAS, _BIAS / math.sqrt(self.rounds))

    def _ones(self, word: str, context: str, rank: Rank) -> int:
        return (rank(word, context) >> (256 - self.rounds)).bit_count()


class PaperTest(GValueTest):
    """The better of two tests, each at its share of the level: of the open sites, and of all, which release 0.1 marked.

    A short text's level goes to the second, since that release's mark has no evidence to spare there.
    """

    @cached_property
    def _open(self) -> GValueTest:
        return GValueTest([site for site in self.sites if site.is_open], self.rounds)

    @property
    def _open_share(self) -> float:
        return min(_MOST_SHARE, max(_LEAST_SHARE, (len(self._counts) - _FEW_SITES) / _RAMP_SITES))

    @property
    def min_p_value(self) -> float:
        return self._combined(super().min_p_value, self._open.min_p_value)

    def is_too_short(self, fpr: float) -> bool:
        return self._open.is_too_short(fpr * self._open_share)

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        return list(map(self._combined, super().p_values(ranks), self._open.p_values(ranks)))

    def _combined(self, of_all: float, of_open: float) -> float:
        return min(1.0, of_all / (1 - self._open_share), of_open / self._open_share)


def _plain(word: str) -> str:
    return "a" if word.lower() == "an" else word.lower()


class GValuePool:
    """Pools the distinct (word, context) pairs of many texts into one test."""

    def __init__(self, rounds: int) -> None:
        self._rounds = rounds
        self._sites: dict[PaperSite, None] = {}

    def add(self, share: Share, words: int) -> None:
        self._sites.update(dict.fromkeys(PaperSite(0, 0, 0, *row) for row in share))

    def test(self) -> KeyedTest:
        return PaperTest(list(self._sites), self._rounds)
