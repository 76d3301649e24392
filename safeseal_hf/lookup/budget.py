"""Spending edits where they are needed: text that is rich in sites takes only its safest edits.

The rule needs no key, so a detector can apply it too. Past the opening it looks only at the text so far.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

from ..schemes import Strength
from .table import Candidate, Site

_WINDOW = 300
_STRIDE = 25
_LEVELS = 12


def least_fits(
    sites: Sequence[Site], word_count: int, strength: Strength, fit: Callable[[Candidate], float] = lambda c: c.fit
) -> list[float]:
    """For each site, the highest bar at which the last 300 words, or the first 300, can still carry a mark."""
    positions = [site.position for site in sites]
    offers = [(site.lemma, [fit(candidate) for candidate in site.candidates]) for site in sites]
    ends = [max(_WINDOW, position - position % _STRIDE) for position in positions]
    bars = {
        end: _bar(offers[bisect_left(positions, end - _WINDOW) : bisect_left(positions, end)], word_count, strength)
        for end in set(ends)
    }
    return [bars[end] for end in ends]


def _bar(offers: Sequence[tuple[str, list[float]]], word_count: int, strength: Strength) -> float:
    if _capacity(offers, strength.lowest_fit) < strength.least_worthwhile:
        return strength.usual_fit
    goal = strength.goal + min(word_count, _WINDOW) / 100
    step = (strength.highest_fit - strength.lowest_fit) / _LEVELS
    levels = (strength.highest_fit - level * step for level in range(_LEVELS))
    return next((bar for bar in levels if _capacity(offers, bar) >= goal), strength.lowest_fit)


def _capacity(offers: Sequence[tuple[str, list[float]]], bar: float) -> float:
    """The -log10 of the p-value that these sites give if each lemma wins against its candidates above the bar."""
    rivals: dict[str, int] = {}
    for lemma, fits in offers:
        rivals[lemma] = max(rivals.get(lemma, 0), sum(fit >= bar for fit in fits))
    return sum(math.log10(1 + count) for count in rivals.values())
