"""The marks that the detection weights are fitted on.

The real marker makes only the edits that the weights reward, so weights fitted on its output alone keep ignoring
whatever they ignored before. The first marks therefore depend on no weights: every site plays the whole tournament,
among the safest candidates that could carry a given amount of evidence. The real marker's are added to those.
"""

import math
import random
from collections import defaultdict
from collections.abc import Sequence

from safeseal_hf.keys import throwaway_key
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.lookup.english.coherence import Usage
from safeseal_hf.lookup.english.table import EnglishCandidate, EnglishSite, EnglishTable
from safeseal_hf.lookup.limits import allowed_sites
from safeseal_hf.schemes.base import Rank
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.planning.budget import plan_edits
from safeseal_hf.schemes.v1.planning.tournament import groups_in, is_coherent, record, site_edits_for
from safeseal_hf.schemes.v1.preference.links import meetings_in
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.schemes.v1.strengths import BUDGETS
from safeseal_hf.text.request import Request

from .link_model import Sample

_NATS = (12.0, 20.0)
_LEAST_FITS = (0.65, 0.65, 0.1)
_STRENGTHS = ("balanced", "balanced", "strong")


def reference_sample(text: str, table: EnglishTable) -> Sample:
    """A training sample from the text, marked without any detection weights."""
    rank, chance = rank_under(throwaway_key("reference", text), V1.name), random.Random(text)
    allowed = allowed_sites(Request(text), table)
    winners = reference_winners(allowed, chance.uniform(*_NATS), chance.choice(_LEAST_FITS), rank)
    edited = dict(zip(winners, get_analyzer().after_edits(table, list(winners.items())), strict=True))
    return _sample([edited.get(index, site) for index, site in enumerate(table.sites)], table.word_count, rank)


def real_samples(text: str, table: EnglishTable) -> list[Sample]:
    """Training samples from the text, marked by the real marker with the current detection weights."""
    samples, allowed = [], allowed_sites(Request(text), table)
    for number, strength in enumerate(_STRENGTHS):
        rank = rank_under(throwaway_key("real", number, text), V1.name)
        plan = plan_edits(text, table, allowed, rank, BUDGETS[strength].unsealed, get_analyzer())
        samples.append(_sample(plan.after, table.word_count, rank))
    return samples


def _sample(sites: Sequence[EnglishSite], word_count: int, rank: Rank) -> Sample:
    pairs, features = meetings_in(sites, word_count)
    return Sample(pairs, features, {lemma: rank(lemma) for pair in pairs for lemma in pair})


def reference_winners(
    sites: Sequence[EnglishSite], nats: float, least_fit: float, rank: Rank
) -> dict[int, EnglishCandidate]:
    """The highest-ranked coherent candidate for each group of sites, among the safest that could carry `nats`."""
    bar, put_in = max(least_fit, _bar_for(sites, nats)), Usage()
    winners: dict[int, EnglishCandidate] = {}
    for group in groups_in(sites):
        edits = [edit for edit in site_edits_for([group], sites, bar, rank) if is_coherent(edit, sites, put_in)]
        edit = max(edits, key=lambda edit: rank(edit[0][1].lemma), default=())
        record(edit, sites, put_in)
        winners.update(edit)
    return winners


def _bar_for(sites: Sequence[EnglishSite], nats: float) -> float:
    """The highest threshold on fit that leaves room for this much evidence.

    A lemma with n candidates holds log(n + 1) nats.
    """
    rivals: dict[str, set[str]] = defaultdict(set)
    for fit, lemma, rival in sorted(((c.fit, s.lemma, c.lemma) for s in sites for c in s.candidates), reverse=True):
        rivals[lemma].add(rival)
        if sum(math.log1p(len(names)) for names in rivals.values()) >= nats:
            return fit
    return 0.0
