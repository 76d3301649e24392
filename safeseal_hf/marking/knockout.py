"""The paper's tournament: c^m draws from the candidates play m knock-out rounds, in matches of c."""

import math
from collections.abc import Sequence
from itertools import accumulate

from ..evidence.exact_test import Rank
from ..evidence.g_values import g_values
from ..lookup.table import Candidate, Site
from ..schemes import PaperScheme


def winning_chances(chances: Sequence[float], scores: Sequence[Sequence[int]], contestants: int) -> list[float]:
    """Each candidate's chance to win, from its chance to be drawn and its g-value in each round. No match is played.

    A match goes to a 0 only if nobody in it has a 1, and among equals each wins in proportion to its chance.
    """
    for in_round in zip(*scores, strict=True):
        zeros = sum(chance for chance, g in zip(chances, in_round, strict=True) if not g) / sum(chances)
        # The second is (1 - zeros^c) / (1 - zeros), in a form that holds where zeros is 1.
        factors = zeros ** (contestants - 1), sum(zeros**power for power in range(contestants))
        chances = [chance * factors[g] for chance, g in zip(chances, in_round, strict=True)]
    return [chance / sum(chances) for chance in chances]


def winner_at(site: Site, context: str, scheme: PaperScheme, rank: Rank) -> Candidate:
    best = max(candidate.fit for candidate in site.candidates)
    drawn = [math.exp(scheme.alpha * (candidate.fit - best)) for candidate in site.candidates]
    scores = [g_values(candidate.word, context, scheme.rounds, rank) for candidate in site.candidates]
    # The key throws the dice too, so that marking is repeatable. No word holds a space, so this is no g-value.
    throw = rank(f"draw {site.place.slot.word.lower()}", context) / 2**256
    totals = accumulate(winning_chances(drawn, scores, scheme.contestants)[:-1])
    return site.candidates[sum(total <= throw for total in totals)]
