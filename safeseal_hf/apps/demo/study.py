"""The paper's study with people: pairs of texts to compare blind, and the votes on them."""

import random
import secrets
import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from cachetools import LRUCache

from ...errors import InputError
from ...evaluation.bench.samples import Sample
from .votes import VoteFile

SIDE_BY_SIDE, HEAD_TO_HEAD = "side by side", "head to head"
_MOST_RATERS, _LONGEST_NAME = 1_000, 100
ORIGINAL, TIE = "(original)", "(tie)"


class Version(NamedTuple):
    method: str
    text: str


class Pair(NamedTuple):
    mode: str
    sample: Sample
    a: Version
    b: Version

    @property
    def original(self) -> str | None:
        """The unmarked text to show above a head-to-head pair, if both versions were edited from it."""
        is_shared = self.mode == HEAD_TO_HEAD
        return self.sample.original if is_shared and self.sample.original else None


@dataclass
class Rater:
    """One visit. Which method is which never leaves the server before the vote."""

    waiting: dict[str, list[Pair]]
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    votes: list[list[str]] = field(default_factory=list)

    def turn(self, mode: str) -> str:
        """Names the pair at hand, and tells nothing about it."""
        return f"{self.id} {len(self.waiting[mode])} {mode}"

    def pair(self, mode: str) -> Pair | None:
        return self.waiting[mode][-1] if self.waiting[mode] else None


class Study:
    def __init__(self, samples: Mapping[str, Sequence[Sample]], votes: Path, source: Path) -> None:
        self._votes, self._pairs = VoteFile(votes), list(_pairs(samples))
        self._raters, self._lock = LRUCache[str, Rater](_MOST_RATERS), threading.Lock()
        if not self._pairs:
            raise InputError(f"{source} holds no marked texts to rate. safeseal bench run writes them.")

    def new_rater(self) -> Rater:
        """A rater with every pair to come, in shuffled order and on shuffled sides."""
        chance, waiting = random.SystemRandom(), {SIDE_BY_SIDE: list[Pair](), HEAD_TO_HEAD: []}
        for pair in chance.sample(self._pairs, len(self._pairs)):
            waiting[pair.mode].append(pair._replace(a=pair.b, b=pair.a) if chance.getrandbits(1) else pair)
        return Rater(waiting)

    def rater(self, visitor: str) -> Rater:
        """The rater for a browser's random id, so that a reload goes on where it was."""
        with self._lock:
            if (name := visitor[:_LONGEST_NAME]) not in self._raters:
                self._raters[name] = self.new_rater()
            return self._raters[name]

    def vote(self, rater: Rater, turn: str, choice: str, same_meaning: str) -> None:
        """Stores a `choice` of "a", "b" or "tie". A second vote on the same `turn` is dropped."""
        with self._lock:
            for mode in rater.waiting:
                if turn == rater.turn(mode) and (pair := rater.pair(mode)):
                    self._store(rater, pair, choice, same_meaning)

    def _store(self, rater: Rater, pair: Pair, choice: str, same_meaning: str) -> None:
        mode = pair.mode
        preferred = {"a": pair.a.method, "b": pair.b.method, "tie": TIE}[choice]
        time = datetime.now(UTC).isoformat(timespec="seconds")
        row = [time, rater.id, mode, pair.sample.id, pair.a.method, pair.b.method, choice, preferred, same_meaning]
        self._votes.append(row)
        rater.votes.append(row)
        rater.waiting[mode].pop()


def _pairs(samples: Mapping[str, Sequence[Sample]]) -> Iterable[Pair]:
    """Pairs each marked text with its original and with other methods' versions, unless the two are the same."""
    by_item: dict[tuple[str, str], list[tuple[str, Sample]]] = defaultdict(list)
    for method, its in samples.items():
        for sample in its:
            by_item[sample.id, sample.prompt].append((method, sample))
            if sample.marked != sample.original:
                yield Pair(SIDE_BY_SIDE, sample, Version(ORIGINAL, sample.original), Version(method, sample.marked))
    for versions in by_item.values():
        for (one, first), (other, second) in combinations(versions, 2):
            if first.marked != second.marked:
                shared = first if first.original == second.original else first._replace(original="")
                yield Pair(HEAD_TO_HEAD, shared, Version(one, first.marked), Version(other, second.marked))
