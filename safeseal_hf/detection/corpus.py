"""The corpus test: one verdict on many texts."""

import hashlib
from collections.abc import Mapping

from ..schemes.base import KeyedTest, Rank, Scheme, Share
from ..schemes.views import Views
from .attribution import attribute
from .results import CorpusDetection, LemmaEvidence

Contribution = tuple[Share, int]
"""What one text adds to a corpus: its key-free share of the test, and its number of words."""


def contribution_of(views: Views) -> Contribution:
    """What a text adds to a corpus: its own prose, and what it quotes if that outweighs it."""
    first, heaviest = views.parts[0][1], views.heaviest[1]
    suspects = [first] if heaviest is first else [first, heaviest]
    return [row for one in suspects for row in one.test.share()], sum(len(one.word_starts) for one in suspects)


class Corpus:
    """Pools many texts into one test. It keeps counts and digests, and no text."""

    def __init__(self, scheme: Scheme) -> None:
        self._pool = scheme.pool()
        self._digests: set[bytes] = set()

    def admits(self, text: str) -> bool:
        """Records a text and tells whether it is new, whitespace aside. A copy is no new evidence."""
        count = len(self._digests)
        self._digests.add(hashlib.sha256(ascii(text.split()).encode()).digest()[:16])
        return len(self._digests) > count

    def add(self, contribution: Contribution) -> None:
        self._pool.add(*contribution)

    def test(self) -> KeyedTest:
        return self._pool.test()

    def judge(self, ranks: Mapping[str, Rank], fpr: float) -> CorpusDetection:
        """The verdict under these keys, with each lemma's score under the key that is named, or under the only one."""
        test = self.test()
        found = attribute(test, ranks, fpr)
        shown = ranks[found.name] if found.name else ranks.get("")
        scores = sorted(test.word_scores(shown).items(), key=lambda item: (-item[1], item[0])) if shown else []
        matches = [match for match in found.matches if match.name]
        return CorpusDetection(
            found.name or None,
            found.verdict,
            found.p_value,
            found.min_p_value,
            matches,
            len(self._digests),
            [LemmaEvidence(*score) for score in scores],
        )
