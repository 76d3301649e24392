"""Learning a key's preferences from its marked texts, to scrub its mark or forge it.

The attacker has neither key, detector nor originals: only marked texts, other texts like them, and this package.
"""

import math
from collections import Counter
from collections.abc import Iterable

from ...lookup.english.lexicon import load_lexicon
from ...lookup.english.table import EnglishCandidate, EnglishTable
from ...lookup.limits import playing_sites
from ...lookup.replacements import with_winners
from ...text.request import Request
from ...text.segments import WORD

_LONGEST_PHRASE = 3
_PRIOR_COUNT = 5
_LEAST_Z = 0.5
_LEAST_FIT = 0.75


class Preferences:
    """An estimate of which lemmas a key favours, from how much more common they are in marked text than elsewhere."""

    def __init__(self, marked: Counter[str], unmarked: Counter[str]) -> None:
        self._marked, self._unmarked = marked, unmarked
        self._scale = (self._marked.total() + 1) / (self._unmarked.total() + 1)

    def lead(self, lemma: str, other: str) -> float:
        """How sure it is that the key prefers `lemma` to `other`, as a z-score."""
        (own, own_variance), (others, others_variance) = self._excess(lemma), self._excess(other)
        return (own - others) / math.sqrt(own_variance + others_variance)

    def forge(self, text: str, table: EnglishTable) -> str:
        return self._edited(text, table, 1)

    def scrub(self, text: str, table: EnglishTable) -> str:
        return self._edited(text, table, -1)

    def _edited(self, text: str, table: EnglishTable, sign: int) -> str:
        """Only by edits that the marker would think safe."""
        sites = playing_sites(Request(text), table, _LEAST_FIT)
        winners: dict[int, EnglishCandidate] = {}
        for index, site in enumerate(sites):
            leads = {new: sign * self.lead(new.lemma, site.lemma) for new in site.candidates}
            if max(leads.values()) >= _LEAST_Z:
                winners[index] = max(leads, key=lambda new: leads[new])
        return with_winners(text, sites, winners)[0]

    def _excess(self, lemma: str) -> tuple[float, float]:
        seen, expected = self._marked[lemma] + _PRIOR_COUNT, self._unmarked[lemma] * self._scale + _PRIOR_COUNT
        return math.log(seen / expected), 1 / seen + self._scale / expected


def lemma_counts(texts: Iterable[str]) -> Counter[str]:
    readings, counts = load_lexicon().readings, Counter[str]()
    for text in texts:
        words = WORD.findall(text.lower())
        for size in range(1, _LONGEST_PHRASE + 1):
            for first in range(len(words) - size + 1):
                counts.update({reading.lemma for reading in readings.get(" ".join(words[first : first + size]), ())})
    return counts
