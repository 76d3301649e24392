"""The corpus test: one verdict on many texts."""

import hashlib
from collections.abc import Mapping

from ..evidence.exact_test import KeyedTest, Rank
from ..evidence.pooling import GValuePool, Pool, RivalPool, Share, share_of
from ..schemes import PaperScheme, Scheme
from .attribution import attribute
from .results import CorpusDetection, LemmaEvidence
from .suspect import Suspect

Contribution = tuple[Share, int]


def contribution_of(suspect: Suspect) -> Contribution:
    return share_of(suspect.test), len(suspect.parsed.words)


class Corpus:
    """It keeps counts and digests, and no text."""

    def __init__(self, scheme: Scheme) -> None:
        self._pool: Pool = GValuePool(scheme.rounds) if isinstance(scheme, PaperScheme) else RivalPool()
        self._digests: set[bytes] = set()

    def admits(self, text: str) -> bool:
        """False for a text that it has had, since a copy is no new evidence."""
        count = len(self._digests)
        self._digests.add(hashlib.sha256(ascii(text.split()).encode()).digest()[:16])
        return len(self._digests) > count

    def add(self, contribution: Contribution) -> None:
        self._pool.add(*contribution)

    def test(self) -> KeyedTest:
        return self._pool.test()

    def judge(self, ranks: Mapping[str, Rank], fpr: float) -> CorpusDetection:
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
