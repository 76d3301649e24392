"""Telling a stretch that carries the mark already, so that marking a text again changes nothing.

A second analysis never equals the first, since each edit is context for its neighbours. Left alone, a second
marking would make a few more edits, and some would drift: repair, fix, resolve.
"""

from collections.abc import Sequence

from ..evidence.terms import Rank
from ..lookup.table import Site
from .tournament import Match

_MARKED = 5e-3
_NEARLY_MARKED = 0.02
_MOST_OF_THE_WAY = 0.7
_MARGIN = 0.15


def is_settled(
    sites: Sequence[Site], matches: Sequence[Match], bar: float, p_now: float, p_planned: float, rank: Rank
) -> bool:
    if p_now <= _MARKED or p_now <= min(_NEARLY_MARKED, p_planned**_MOST_OF_THE_WAY):
        return True
    return not any(_is_stray(site, match, bar, rank) for site, match in zip(sites, matches, strict=True))


def _is_stray(site: Site, match: Match, bar: float, rank: Rank) -> bool:
    """Whether the word loses in a way that no earlier marking could have left behind."""
    if match.winner is None:
        return False
    own, slack = rank(site.lemma), _MARGIN * (1 - bar)
    clearly_beaten = match.winner.fit >= bar + slack
    beat_an_origin = any(c.back_fit >= bar - slack and rank(c.lemma) < own for c in site.candidates)
    return clearly_beaten and not (beat_an_origin and match.winner.kin_fit < bar + slack)
