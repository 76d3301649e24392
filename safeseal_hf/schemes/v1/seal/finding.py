"""The test for seals. Under a random key each distinct window's hash is uniform, and independent of every other's."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ....text.spans import Range
from ...base import SMALLEST_P, Rank, Seal
from ...combining import log_fisher
from .windows import Window, Windows

CONTEXT = "seal"
"""It enters the PRF beside the digest. The preference has the empty context, so the two layers share no input."""
LINK = 3e-4
"""The largest hash with which a passage adds to its neighbours' evidence."""
_WHOLE_HASH = 2e-4
"""In a corpus, a text counts as sealed if the hash of all of it is at most this."""
_LONGEST_CHAIN = 40
_LONE_SHARES = {True: 0.99, False: 0.3}
"""The share of single passages, as against chains, by whether the whole text could be one."""


def hash_of(digest: str, rank: Rank) -> float:
    """A passage's keyed hash, between 0 and 1."""
    return (rank(digest, CONTEXT) + 1) / 2**256


class _Chain(NamedTuple):
    """Passages that follow one another with no letter between them."""

    windows: tuple[Window, ...]
    log_product: float
    """Of their hashes."""
    log_share: float


class WindowTest:
    """The test of one text for seals.

    The p-value is the least over all windows and chains of adjacent windows (by Fisher's method), each divided by its
    share of the false positives.
    """

    def __init__(self, text: str) -> None:
        self._text, self.windows = text, Windows(text)

    @cached_property
    def _all(self) -> list[Window]:
        return list(self.windows)

    @property
    def has_windows(self) -> bool:
        return bool(self._all)

    @property
    def whole(self) -> str | None:
        """The digest of the whole text, if that is one passage."""
        last = len(self.windows.borders) - 1
        return next((one.digest for one in self._all[: last + 1] if (one.first, one.last) == (0, last)), None)

    def share_of(self, first: int, last: int) -> float:
        """The share of the false positives that a single passage between these borders gets."""
        windows = self.windows
        return (
            _LONE_SHARES[windows.is_one_passage] * windows.start_shares[first] * windows.ends_from(first).get(last, 0)
        )

    def p_value(self, rank: Rank) -> float:
        return min((p_value for p_value, _ in self._chains(rank, 1.0)), default=1.0)

    def seals(self, rank: Rank, fpr: float) -> list[Seal]:
        """The passages of the chains that pass, in order. Of those that overlap, the stronger chain's are kept."""
        found, taken = [], set[int]()
        for p_value, windows in sorted(self._chains(rank, fpr)):
            for window in windows:
                if taken.isdisjoint(pieces := range(window.first, window.last)):
                    taken.update(pieces)
                    found.append(Seal(*self._range(window), p_value))
        return sorted(found, key=lambda seal: seal.start)

    def hints(self, rank: Rank) -> Iterator[tuple[Range, float, float]]:
        """Each window whose hash is small, with that hash and its share among all single windows."""
        for window in self._all:
            if (value := hash_of(window.digest, rank)) <= LINK:
                yield self._range(window), value, self.windows.start_shares[window.first] * window.length_share

    def _chains(self, rank: Rank, most: float) -> Iterator[tuple[float, tuple[Window, ...]]]:
        """Windows and chains with a p-value of at most `most`. Omitting one can only raise the text's p-value."""
        starts, lone = self.windows.start_shares, _LONE_SHARES[self.windows.is_one_passage]
        loosest = max(LINK, most)
        ending: dict[int, dict[int, _Chain]] = defaultdict(dict)  # The best of each length, by its last border.
        for window in self._all:
            if (value := hash_of(window.digest, rank)) > loosest:
                continue
            share = starts[window.first] * window.length_share
            if value <= most * lone * share:
                yield max(SMALLEST_P, value / (lone * share)), (window,)
            if value > LINK:
                continue
            chains = [_Chain((window,), math.log(value), math.log(share))]
            chains += (
                _Chain(
                    (*one.windows, window),
                    one.log_product + math.log(value),
                    one.log_share + math.log(window.length_share),
                )
                for one in ending[window.first].values()
                # A repeated passage has the same hash, and is no new evidence.
                if len(one.windows) < _LONGEST_CHAIN and all(window.digest != other.digest for other in one.windows)
            )
            for chain in chains:
                count = len(chain.windows)
                known = ending[window.last].get(count)
                if not known or chain.log_product - chain.log_share < known.log_product - known.log_share:
                    ending[window.last][count] = chain
                if count > 1:
                    log_p = (
                        log_fisher(chain.log_product, count)
                        - chain.log_share
                        - math.log((1 - lone) / count / (count - 1))
                    )
                    if log_p <= math.log(most):
                        yield max(SMALLEST_P, math.exp(log_p)), chain.windows

    def _range(self, window: Window) -> Range:
        """A window's offsets in the text, without the space at either end."""
        start, end = (self.windows.borders[index].offset for index in (window.first, window.last))
        passage = self._text[start:end]
        return end - len(passage.lstrip()), start + len(passage.rstrip())


class WholePool:
    """The test of a corpus for seals. Distinct texts hash independently, so the number sealed whole is binomial."""

    def __init__(self) -> None:
        self.digests: set[str] = set()

    def p_value(self, rank: Rank) -> float:
        """A union bound on the chance that so many of the texts are sealed under a random key."""
        count, sealed = len(self.digests), sum(hash_of(digest, rank) <= _WHOLE_HASH for digest in self.digests)
        log_sets = math.lgamma(count + 1) - math.lgamma(sealed + 1) - math.lgamma(count - sealed + 1)
        return max(SMALLEST_P, math.exp(min(0.0, log_sets + sealed * math.log(_WHOLE_HASH))))
