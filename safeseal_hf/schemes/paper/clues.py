"""The clues of `paper`: a row for each distinct word and context. All that a head can learn from is their g-values."""

import math

from ..base import Rank
from ..clues import LEAST_HAZARD, WIDTH, Clues, KeyedClues
from .g_values import GValueTest, PaperSite, g_values


def clues_in(test: GValueTest) -> Clues:
    distinct = list({(site.word, site.context): site for site in test.sites}.values())
    return Clues(
        starts=[site.start for site in distinct],
        lemmas=[site.word for site in distinct],
        rivals=[site.context for site in distinct],
        features=[[math.log(LEAST_HAZARD), *[0.0] * (WIDTH - 1)] for _ in distinct],
        terms=[],
    )


def keyed(clues: Clues, rank: Rank, rounds: int) -> KeyedClues:
    """Applies a key to the clues. Each row gets the share of its g-values that are 1, beside the 0.5 of chance."""
    pairs = list(zip(clues["lemmas"], clues["rivals"], strict=True))
    test = GValueTest([PaperSite(0, 0, 0, *pair) for pair in pairs], rounds)
    ranks = [[sum(g_values(*pair, rounds, rank)) / rounds, 0.5] for pair in pairs]
    return KeyedClues(ranks, test.p_values([rank])[0], test.min_p_value)
