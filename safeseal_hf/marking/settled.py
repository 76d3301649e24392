"""Telling a text that carries the mark already, so that marking it again changes nothing.

A second analysis never equals the first, since each edit is context for its neighbours. Left alone, a second
marking would make a few more edits, and some would drift: repair, fix, resolve.
"""

from collections.abc import Sequence

from ..evidence.terms import Rank
from .tournament import Match

_MARKED = 1e-3
_STRETCH = 30
_MOST_STRAYS = 0.25
_MARGIN = 0.4


def is_settled(matches: Sequence[Match], p_value: float, rank: Rank) -> bool:
    """`p_value` is that of the text as it stands."""
    live = [match for match in matches if match.winner or any(c.fit >= match.least_fit for c in match.site.candidates)]
    strays = [_is_stray(match, rank) for match in live]
    if not any(strays):
        return True
    # An unmarked stretch of a marked text still gets its edits.
    stretches = (strays[first : first + _STRETCH] for first in range(max(1, len(strays) - _STRETCH + 1)))
    return p_value <= _MARKED and all(sum(stretch) <= _MOST_STRAYS * len(stretch) for stretch in stretches)


def _is_stray(match: Match, rank: Rank) -> bool:
    """Whether the word loses in a way that no earlier marking could have left behind."""
    if match.winner is None:
        return False
    own, candidates = rank(match.site.lemma), match.site.candidates
    slack = _MARGIN * (1 - match.least_fit)
    clearly_beaten = match.winner.fit >= match.least_fit + slack
    may_have_won = any(c.back_fit >= match.least_fit - slack and rank(c.lemma) < own for c in candidates)
    return clearly_beaten and not may_have_won
