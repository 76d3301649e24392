"""The paper's tournament: c^m draws from the candidates play m knock-out rounds, in matches of c."""

import math
from collections.abc import Sequence
from itertools import accumulate

from ...lookup.table import Site
from ..base import Rank
from .filters import PaperCandidate
from .g_values import g_values
from .settings import Recipe


def winning_chances(chances: Sequence[float], scores: Sequence[Sequence[int]], contestants: int) -> list[float]:
    """Each candidate's chance to win, from its chance to be drawn and its g-value in each round. No match is played.

    A g-value of 0 wins a match only if no contestant has a 1, and ties are won in proportion to chance.
    """
    for in_round in zip(*scores, strict=True):
        zeros = sum(chance for chance, g in zip(chances, in_round, strict=True) if not g) / sum(chances)
        # The second is (1 - zeros^c) / (1 - zeros), in a form that holds where zeros is 1.
        factors = zeros ** (contestants - 1), sum(zeros**power for power in range(contestants))
        chances = [chance * factors[g] for chance, g in zip(chances, in_round, strict=True)]
    return [chance / sum(chances) for chance in chances]


def winner_at(site: Site[PaperCandidate], context: str, recipe: Recipe, rank: Rank) -> PaperCandidate:
    """Samples the tournament's winner at a site. Candidates are drawn by a softmax of alpha times their fit."""
    best = max(candidate.fit for candidate in site.candidates)
    drawn = [math.exp(recipe.alpha * (candidate.fit - best)) for candidate in site.candidates]
    scores = [g_values(candidate.word, context, recipe.rounds, rank) for candidate in site.candidates]
    # The PRF makes this draw too, so marking is repeatable. No word holds a space, so no g-value shares its input.
    throw = rank(f"draw {site.parsed.word.lower()}", context) / 2**256
    totals = accumulate(winning_chances(drawn, scores, recipe.contestants)[:-1])
    return site.candidates[sum(total <= throw for total in totals)]
