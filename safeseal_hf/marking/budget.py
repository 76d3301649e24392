"""Spending edits where they are needed: each stretch takes its safest edits first, until its mark is strong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..evidence.terms import Rank
from ..evidence.weighing import p_value, site_terms
from ..lookup.analyzer import Analyzer
from ..lookup.stretches import STRETCH_WORDS, stretches
from ..lookup.table import LookupTable, Site
from ..schemes import Strength
from .settled import is_settled
from .tournament import Match, play

_SHORTEST_GOAL_WORDS = 150
_WORDS_A_DECADE = 75
_BARELY_MARKED = 4e-3
_HOPELESS = 0.02
_AS_GOOD = 1.25


@dataclass(frozen=True)
class Plan:
    bar: float
    matches: list[Match]
    after: list[Site]
    """The sites as a detector will find them."""
    p_value: float


def plan_edits(
    table: LookupTable, allowed: Sequence[Site], rank: Rank, strength: Strength, analyzer: Analyzer
) -> tuple[list[Match], list[Site]]:
    """Every site's match, and the sites afterwards. A stretch's bar depends on no text after the stretch."""
    matches: list[Match] = []
    after: list[Site] = []
    for part, words in stretches(table.sites, table.word_count):
        sites = table.sites[part]
        plan = _choose(_plans(sites, allowed[part], matches, words, rank, strength, analyzer), words, strength)
        if is_settled(sites, plan.matches, plan.bar, p_value(site_terms(sites, words), rank), plan.p_value, rank):
            matches += [Match(site, None) for site in sites]
            after += sites
        else:
            matches += plan.matches
            after += plan.after
    return matches, after


def _plans(
    sites: Sequence[Site],
    allowed: Sequence[Site],
    earlier: Sequence[Match],
    words: int,
    rank: Rank,
    strength: Strength,
    analyzer: Analyzer,
) -> Iterator[Plan]:
    """One plan for each bar, highest first, worked out only when it is asked for."""
    edited: dict[tuple[int, str], Site] = {}
    for bar in (*strength.bars, *strength.last_resorts):
        matches = play(allowed, bar, rank, earlier)
        edits = {(index, m.winner.lemma): (m.site, m.winner) for index, m in enumerate(matches) if m.winner}
        new = [name for name in edits if name not in edited]
        edited.update(zip(new, analyzer.after_edits([edits[name] for name in new]), strict=True))
        after = [edited[index, m.winner.lemma] if m.winner else sites[index] for index, m in enumerate(matches)]
        yield Plan(bar, matches, after, p_value(site_terms(after, words), rank))


def _choose(plans: Iterator[Plan], words: int, strength: Strength) -> Plan:
    extra_words = max(0, min(words, STRETCH_WORDS) - _SHORTEST_GOAL_WORDS)
    goal = strength.goal / 10 ** (extra_words / _WORDS_A_DECADE)
    tried = []
    for plan in plans:
        if plan.p_value <= goal:
            return plan
        tried.append(plan)
        if plan.bar <= strength.bars[-1] and min(one.p_value for one in tried) <= _BARELY_MARKED:
            break
    best = min(plan.p_value for plan in tried)
    if best > _HOPELESS:  # Risk would buy nothing.
        return next(plan for plan in tried if plan.bar <= strength.usual_bar)
    return next(plan for plan in tried if plan.p_value <= _AS_GOOD * best)
