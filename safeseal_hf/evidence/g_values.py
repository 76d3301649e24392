"""The paper's g-values, and the exact test on them: under a random key each is a fair coin."""

import math
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .exact_test import Rank, Score
from .tail import SMALLEST_P

if TYPE_CHECKING:
    from ..lookup.reader import ParsedText

_TOKEN = re.compile(r"\w+")
# In marked text a g-value is 1 more often than chance, by about this over the root of the number of rounds.
_BIAS, _MOST_BIAS = 0.5, 0.2


class Contexts:
    """A text's words as the PRF reads them: in lower case, and "an" as "a", since an edit may change which it is."""

    def __init__(self, text: str, length: int) -> None:
        tokens = list(_TOKEN.finditer(text))
        self._starts, self._length = [token.start() for token in tokens], length
        self._words = [_plain(token[0]) for token in tokens]

    def before(self, start: int) -> str:
        at = bisect_left(self._starts, start)
        return " ".join(self._words[max(0, at - self._length) : at])

    def put(self, start: int, word: str) -> None:
        self._words[bisect_left(self._starts, start)] = _plain(word)


class Sighting(NamedTuple):
    start: int
    end: int
    position: int
    word: str
    context: str


def g_values(word: str, context: str, rounds: int, rank: Rank) -> list[int]:
    u = rank(word.lower(), context)
    return [u >> (255 - number) & 1 for number in range(rounds)]


def sightings_in(text: "ParsedText", context_length: int) -> list[Sighting]:
    contexts, starts = Contexts(text.clean.text, context_length), [word.start for word in text.words]
    return [
        Sighting(
            *text.clean.source_range(slot.start, slot.end),
            bisect_left(starts, slot.start),
            slot.word.lower(),
            contexts.before(slot.start),
        )
        for block in text.blocks
        for slot in block.slots
    ]


@dataclass(frozen=True)
class GValueTest:
    """Each word counts once for each context, however often the two stand together."""

    sightings: Sequence[Sighting]
    rounds: int

    @cached_property
    def _counts(self) -> Counter[tuple[str, str]]:
        return Counter((sighting.word, sighting.context) for sighting in self.sightings)

    @cached_property
    def _tail(self) -> np.ndarray:
        """The chance of each number of ones, or more."""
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
        pairs = ((seen, (seen.word, seen.context)) for seen in self.sightings)
        return [Score(seen.start, seen.end, ratios[pair] / self._counts[pair]) for seen, pair in pairs]

    def word_scores(self, rank: Rank) -> dict[str, float]:
        totals: dict[str, float] = defaultdict(float)
        for seen, score in zip(self.sightings, self.scores(rank), strict=True):
            totals[seen.word] += score.value
        return totals

    def within(self, first: int, last: int) -> "GValueTest":
        cuts = (bisect_left(self.sightings, word, key=lambda seen: seen.position) for word in (first, last))
        return GValueTest(self.sightings[slice(*cuts)], self.rounds)

    @property
    def _marked_share(self) -> float:
        return 0.5 + min(_MOST_BIAS, _BIAS / math.sqrt(self.rounds))

    def _ones(self, word: str, context: str, rank: Rank) -> int:
        return (rank(word, context) >> (256 - self.rounds)).bit_count()


def _plain(word: str) -> str:
    return "a" if word.lower() == "an" else word.lower()
