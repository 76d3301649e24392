"""Chooses the edits: each stretch takes the least risky for each nat of evidence, while they are worth their risk."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ....lookup.english.analyzer import EnglishAnalyzer
from ....lookup.english.coherence import Usage
from ....lookup.english.table import EnglishCandidate, EnglishSite, EnglishTable
from ....lookup.replacements import planned_edit
from ....stopping import stop_if_unwanted
from ....text.edits import PlannedEdit
from ....text.spans import lying_in
from ...base import DEFAULT_FPR, Rank
from ..preference.stretches import Stretch, stretches
from ..strengths import Strength
from .forecast import Changes, Forecast
from .tournament import SiteEdit, groups_in, is_coherent, record, site_edits_for

_NEW_TEXT_GAIN = 1e-3
_LEAST_GAIN = 0.05
TOLL = 0.025
"""The cost of being an edit at all: readers notice even a faultless one."""
_REPEAT_RISK = 0.01


@dataclass(frozen=True)
class Plan:
    """The edits chosen for a text."""

    edits: list[PlannedEdit]
    winners: dict[int, EnglishCandidate]
    """The new words, by site index."""
    allowed: Sequence[EnglishSite]
    groups: list[list[int]]
    """The indices of the sites that change together."""
    after: list[EnglishSite]
    """The sites as a detector will find them."""


@dataclass(frozen=True)
class _Step:
    edit: SiteEdit
    p_value: float
    """The stretch's p-value once this edit and those before it are made."""


def plan_edits(
    text: str,
    table: EnglishTable,
    allowed: Sequence[EnglishSite],
    rank: Rank,
    strength: Strength,
    analyzer: EnglishAnalyzer,
    is_marked: bool = False,
    silent: Collection[tuple[int, EnglishCandidate]] = (),
    only: Stretch | None = None,
) -> Plan:
    """Chooses edits at the `allowed` sites, for each stretch in turn or for `only` one.

    A text that `is_marked` already is left as it is, except for a stretch with so much to gain that it must be new.

    A `silent` edit is one whose new word a detector will not find as a site. It may still pay, since it takes away a
    word that counts against the mark.
    """
    groups, put_in = groups_in(allowed), Usage()
    plan = Plan([], {}, allowed, groups, list(table.sites))
    for part, words in [only] if only else stretches(table.sites, table.word_count):
        stop_if_unwanted()
        if not strength.at(words).prices:
            continue
        forecast = Forecast(dict(enumerate(plan.after[part], part.start)), words, rank)
        if (p_before := forecast.p_value()) <= DEFAULT_FPR and is_marked:
            continue
        starting = groups[lying_in((part.start, part.stop), groups, lambda group: group[0])]
        edits = site_edits_for(starting, allowed, strength.at(words).least_fit, rank)
        edited = edited_sites(edits, table, analyzer)
        edited.update({choice: replace(edited[choice], candidates=()) for choice in silent if choice in edited})
        links = dict(zip(edited, forecast.links_at(list(edited.values())), strict=True))
        # A referent's last sites may lie in the next stretch, and count there.
        changes = {edit: {choice[0]: links[choice] for choice in edit if choice[0] < part.stop} for edit in edits}
        prices = strength.at(words)
        steps = _worthwhile(_cheapest_first(changes, forecast, allowed, put_in, prices.goal), p_before, prices)
        if is_marked and steps and steps[-1].p_value > p_before * _NEW_TEXT_GAIN:
            continue
        for step in steps:
            record(step.edit, allowed, put_in)
            plan.edits.append(planned_edit(text, ((table.sites[at], new) for at, new in step.edit), risk_of(step.edit)))
            for index, winner in step.edit:
                plan.winners[index], plan.after[index] = winner, edited[index, winner]
    return plan


def edited_sites(
    edits: Sequence[SiteEdit], table: EnglishTable, analyzer: EnglishAnalyzer
) -> dict[tuple[int, EnglishCandidate], EnglishSite]:
    """Each site as it would read after each of its possible edits, by (site index, candidate)."""
    choices = list(dict.fromkeys(choice for edit in edits for choice in edit))
    return dict(zip(choices, analyzer.after_edits(table, choices), strict=True))


def _cheapest_first(
    changes: Mapping[SiteEdit, Changes], forecast: Forecast, sites: Sequence[EnglishSite], earlier: Usage, goal: float
) -> Iterator[_Step]:
    """Applies the edit with the least risk for each nat of evidence, again and again, until the p-value is `goal`."""
    edits, put_in, taken = list(changes), Usage(), set[int]()
    queue = [(0.0, number) for number in range(len(edits))]
    while queue:
        known, number = heapq.heappop(queue)
        edit = edits[number]
        if any(index in taken for index, _ in edit) or not is_coherent(edit, sites, put_in, earlier):
            continue
        if (gain := forecast.gain(changes[edit])) < _LEAST_GAIN:
            continue
        if (price := risk_of(edit) / gain) > known:  # An earlier edit may have taken some of its gain.
            heapq.heappush(queue, (price, number))
            continue
        forecast.apply(changes[edit])
        taken.update(index for index, _ in edit)
        record(edit, sites, put_in)
        yield (step := _Step(edit, forecast.p_value()))
        if step.p_value <= goal:
            return


def _worthwhile(steps: Iterator[_Step], p_before: float, strength: Strength) -> list[_Step]:
    """The first so many steps whose evidence is worth the most beyond their risk."""
    made, kept, risk, best = list(steps), 0, 0.0, strength.worth(p_before)
    for count, step in enumerate(made, 1):
        risk += risk_of(step.edit)
        if (balance := strength.worth(step.p_value) - risk) > best:
            kept, best = count, balance
    return made[:kept]


def risk_of(edit: SiteEdit) -> float:
    """The faults to expect of an edit. None is quite free, and a reader notices a new word more each time it comes."""
    uses = Counter(winner.lemma for _, winner in edit).values()
    faults = sum(1 - winner.fit + TOLL for _, winner in edit)
    return faults + _REPEAT_RISK * sum(count * (count - 1) / 2 for count in uses)
