"""Comparisons: each lemma against its rivals, chosen without the key so that no rank enters two of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ...base import Rank
from .links import Link

EPSILON = 0.01
"""The least chance that an outranked word stands in marked text: it was protected, edited since, or misread."""
STEP = 0.04
"""Penalties are whole numbers of steps of this many nats, so the tail is computed with no rounding error."""
MOST_RIVALS = 5
_LEAST_HAZARD = 0.08


@dataclass(frozen=True)
class Comparison:
    """A lemma against its rivals: one independent part of the test."""

    lemma: str
    rivals: tuple[str, ...]
    penalties: tuple[int, ...]
    """The penalty in `STEP`s for each set of rivals that may outrank the lemma. Bit i of the index is rival i."""

    def penalty(self, rank: Rank) -> int:
        """The penalty for the rivals that outrank the lemma under this key."""
        own = rank(self.lemma)
        return self.penalties[sum(1 << bit for bit, rival in enumerate(self.rivals) if rank(rival) > own)]

    def chances(self) -> list[float]:
        """Each penalty's chance under a random key: exactly j given rivals of n win with j!(n - j)!/(n + 1)!."""
        count = len(self.rivals)
        return [1 / ((count + 1) * math.comb(count, beaten.bit_count())) for beaten in range(1 << count)]


def assign_rivals(links: Iterable[Link], emphasis: Callable[[str], float]) -> dict[str, dict[str, float]]:
    """Each lemma's rivals and their hazards. Pairs are taken heaviest first, and no lemma enters two comparisons."""
    hazards: dict[tuple[str, str], float] = defaultdict(float)
    for link in links:
        hazards[link.lemma, link.rival] += link.hazard
    # Where both words of a pair stand in the text, each speaks against the other.
    hazards = {pair: hazard - hazards.get(pair[::-1], 0.0) for pair, hazard in hazards.items()}
    stars: dict[str, dict[str, float]] = {}
    taken: set[str] = set()
    for lemma, rival in sorted(hazards, key=lambda pair: (-min(hazards[pair], 3.0) * emphasis(pair[0]), pair)):
        free = lemma not in taken and rival not in taken and rival not in stars
        if free and hazards[lemma, rival] >= _LEAST_HAZARD and len(stars.get(lemma, ())) < MOST_RIVALS:
            stars.setdefault(lemma, {})[rival] = hazards[lemma, rival]
            taken.add(rival)
    return stars


def make_comparison(lemma: str, hazards: Mapping[str, float], emphasis: float = 1.0) -> Comparison:
    """A lemma's comparison, with the penalties that its rivals' hazards give."""
    totals = [0.0]
    for hazard in hazards.values():
        totals += [total + hazard for total in totals]
    losses = (-math.log(EPSILON + (1 - EPSILON) * math.exp(-total)) for total in totals)
    return Comparison(lemma, tuple(hazards), tuple(round(emphasis * loss / STEP) for loss in losses))


def comparisons_of(links: Iterable[Link], emphasis: Callable[[str], float]) -> list[Comparison]:
    """The comparisons that these links give, without those whose penalties all round to zero."""
    comparisons = (
        make_comparison(lemma, hazards, emphasis(lemma)) for lemma, hazards in assign_rivals(links, emphasis).items()
    )
    return [comparison for comparison in comparisons if any(comparison.penalties)]
