"""Spending edits where they are needed: each stretch buys its evidence at the least risk, while the price is right."""

import heapq
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ..evidence.exact_test import Rank
from ..lookup.analyzer import Analyzer
from ..lookup.coherence import Usage
from ..lookup.stretches import Stretch, stretches
from ..lookup.table import Candidate, LookupTable, Site
from ..schemes import Strength
from .forecast import Changes, Forecast
from .tournament import Move, groups_in, is_coherent, moves_for, record

MARKED = 0.01
"""Text with this p-value has had its turn. A second analysis never equals the first, so its words would drift."""
_WELL_MARKED = 1e-3
_NEW_TEXT_GAIN = 1e-3
_LEAST_GAIN = 0.05
_LEAST_RISK = 0.004
_REPEAT_RISK = 0.01


@dataclass(frozen=True)
class Plan:
    winners: dict[int, Candidate]
    """The new words, by site index."""
    after: list[Site]
    """The sites as a detector will find them."""


@dataclass(frozen=True)
class _Step:
    move: Move
    p_value: float
    """Once this move and those before it are made."""


def plan_edits(
    table: LookupTable,
    allowed: Sequence[Site],
    rank: Rank,
    strength: Strength,
    analyzer: Analyzer,
    is_marked: bool = False,
    silent: Collection[tuple[int, Candidate]] = (),
    only: Stretch | None = None,
) -> Plan:
    """A text that `is_marked` already is left as it is, except where there is so much to gain that it must be new.

    A `silent` edit leaves no site behind. It may still pay, since it takes away a word that speaks against the mark.
    """
    plan, put_in, groups = Plan({}, list(table.sites)), Usage(), groups_in(allowed)
    for part, words in [only] if only else stretches(table.sites, table.word_count):
        forecast = Forecast(dict(enumerate(plan.after[part], part.start)), words, rank)
        if (p_before := forecast.p_value()) <= _WELL_MARKED and is_marked:
            continue
        first, last = (bisect_left(groups, index, key=lambda group: group[0]) for index in (part.start, part.stop))
        moves = moves_for(groups[first:last], allowed, strength.least_fit, rank)
        edited = _edited_sites(moves, table, analyzer)
        edited.update({edit: replace(edited[edit], candidates=()) for edit in silent if edit in edited})
        links = dict(zip(edited, forecast.links_at(list(edited.values())), strict=True))
        # A term's last sites may lie in the next stretch, and count there.
        changes = {move: {edit[0]: links[edit] for edit in move if edit[0] < part.stop} for move in moves}
        prices = strength.at(words)
        steps = _worthwhile(_cheapest_first(changes, forecast, allowed, put_in, prices.goal), p_before, prices)
        if is_marked and steps and steps[-1].p_value > p_before * _NEW_TEXT_GAIN:
            continue
        for step in steps:
            record(step.move, allowed, put_in)
            for index, winner in step.move:
                plan.winners[index], plan.after[index] = winner, edited[index, winner]
    return plan


def _edited_sites(moves: Sequence[Move], table: LookupTable, analyzer: Analyzer) -> dict[tuple[int, Candidate], Site]:
    edits = list(dict.fromkeys(edit for move in moves for edit in move))
    return dict(zip(edits, analyzer.after_edits(table, edits), strict=True))


def _cheapest_first(
    changes: Mapping[Move, Changes], forecast: Forecast, sites: Sequence[Site], earlier: Usage, goal: float
) -> Iterator[_Step]:
    """Makes the move with the least risk for each nat of evidence, again and again, until the goal is reached."""
    moves, put_in, taken = list(changes), Usage(), set[int]()
    queue = [(0.0, number) for number in range(len(moves))]
    while queue:
        known, number = heapq.heappop(queue)
        move = moves[number]
        if any(index in taken for index, _ in move) or not is_coherent(move, sites, put_in, earlier):
            continue
        if (gain := forecast.gain(changes[move])) < _LEAST_GAIN:
            continue
        if (price := _risk(move) / gain) > known:  # An earlier move may have taken some of its gain.
            heapq.heappush(queue, (price, number))
            continue
        forecast.apply(changes[move])
        taken.update(index for index, _ in move)
        record(move, sites, put_in)
        yield (step := _Step(move, forecast.p_value()))
        if step.p_value <= goal:
            return


def _worthwhile(steps: Iterator[_Step], p_before: float, strength: Strength) -> list[_Step]:
    """The first few steps, as many as give the most worth beyond their risk."""
    made, kept, risk, best = list(steps), 0, 0.0, strength.worth(p_before)
    for count, step in enumerate(made, 1):
        risk += _risk(step.move)
        if (balance := strength.worth(step.p_value) - risk) > best:
            kept, best = count, balance
    return made[:kept]


def _risk(move: Move) -> float:
    """The faults to expect. No edit is quite free, and a reader notices a new word more each time that it comes."""
    uses = Counter(winner.lemma for _, winner in move).values()
    faults = sum(1 - winner.fit + _LEAST_RISK for _, winner in move)
    return faults + _REPEAT_RISK * sum(count * (count - 1) / 2 for count in uses)
