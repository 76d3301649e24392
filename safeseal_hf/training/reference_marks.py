"""The marks that the detection weights are fitted on.

The real marker makes only the edits that the weights reward, so weights fitted on its output alone keep ignoring
whatever they ignored before. The first marks therefore depend on no weights: every site plays the whole tournament,
among the safest candidates that could carry a given amount of evidence. The real marker's are added to those.
"""

import math
import random
from collections import defaultdict
from collections.abc import Sequence

from ..evidence.exact_test import Rank
from ..evidence.links import meetings_in
from ..evidence.weighing import rank_under
from ..keys import throwaway_key
from ..lookup.analyzer import get_analyzer
from ..lookup.coherence import Usage
from ..lookup.table import Candidate, LookupTable, Site
from ..marking.budget import plan_edits
from ..marking.limits import Request, allowed_sites
from ..marking.tournament import groups_in, is_coherent, moves_for, record
from ..schemes import V1
from .link_model import Sample

_NATS = (12.0, 20.0)
_LEAST_FITS = (0.65, 0.65, 0.1)
_STRENGTHS = ("balanced", "balanced", "strong")


def reference_sample(text: str, table: LookupTable) -> Sample:
    rank, chance = rank_under(throwaway_key("reference", text), V1.name), random.Random(text)
    allowed = allowed_sites(Request(text), table)
    winners = reference_winners(allowed, chance.uniform(*_NATS), chance.choice(_LEAST_FITS), rank)
    edited = dict(zip(winners, get_analyzer().after_edits(table, list(winners.items())), strict=True))
    return _sample([edited.get(index, site) for index, site in enumerate(table.sites)], table.word_count, rank)


def real_samples(text: str, table: LookupTable) -> list[Sample]:
    """Marked with the detection weights as they stand."""
    samples, allowed = [], allowed_sites(Request(text), table)
    for number, strength in enumerate(_STRENGTHS):
        rank = rank_under(throwaway_key("real", number, text), V1.name)
        plan = plan_edits(table, allowed, rank, V1.strength(strength), get_analyzer())
        samples.append(_sample(plan.after, table.word_count, rank))
    return samples


def _sample(sites: Sequence[Site], word_count: int, rank: Rank) -> Sample:
    pairs, features = meetings_in(sites, word_count)
    return Sample(pairs, features, {lemma: rank(lemma) for pair in pairs for lemma in pair})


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
