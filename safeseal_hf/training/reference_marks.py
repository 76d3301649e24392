"""The marks that the detection weights are fitted on.

The real marker makes only the edits that the weights reward. Weights fitted on its output would therefore keep
ignoring whatever they ignored before. These marks depend on no weights: every site plays the whole tournament,
among the safest candidates that could carry a given amount of evidence.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from ..evidence.terms import Rank
from ..lookup.coherence import Usage
from ..lookup.table import Candidate, Site
from ..marking.tournament import groups_in, is_coherent, moves_for, record


def reference_winners(sites: Sequence[Site], nats: float, least_fit: float, rank: Rank) -> dict[int, Candidate]:
    bar, put_in = max(least_fit, _bar_for(sites, nats)), Usage()
    winners: dict[int, Candidate] = {}
    for group in groups_in(sites):
        moves = [move for move in moves_for([group], sites, bar, rank) if is_coherent(move, sites, put_in)]
        move = max(moves, key=lambda move: rank(move[0][1].lemma), default=())
        record(move, sites, put_in)
        winners.update(move)
    return winners


def _bar_for(sites: Sequence[Site], nats: float) -> float:
    """The highest least fit that leaves room for this much evidence. A lemma with n candidates holds log(n + 1)."""
    rivals: dict[str, set[str]] = defaultdict(set)
    for fit, lemma, rival in sorted(((c.fit, s.lemma, c.lemma) for s in sites for c in s.candidates), reverse=True):
        rivals[lemma].add(rival)
        if sum(math.log1p(len(names)) for names in rivals.values()) >= nats:
            return fit
    return 0.0
