"""The variants of a planned passage: each place where it could differ, and what every choice there would cost."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....lookup.english.analyzer import EnglishAnalyzer
from ....lookup.english.table import EnglishCandidate, EnglishTable
from ....lookup.replacements import planned_edit
from ....text.edits import PlannedEdit
from ....text.spans import Range, lying_in
from ...base import Rank
from ..strengths import Sealing
from .budget import TOLL, Plan, edited_sites, risk_of
from .forecast import Changes, Forecast
from .tournament import SiteEdit, edits_of

_FEWEST_WORDS = 50
_MOST_PULL = 3.0
"""In nats. The forecast of a single edit is too rough to count for more."""
LEAST_COST = 0.002


class Choice(NamedTuple):
    """What may stand at one place: a site, the sites of one referent, or a rewording."""

    edit: PlannedEdit
    """With no replacements where the text stays as it is."""
    cost: float
    """Beyond that of the plan's choice."""
    winners: SiteEdit = ()
    nats: float = 0.0
    """The evidence that it adds to the plan's preference."""


def choices_in(
    span: Range,
    text: str,
    table: EnglishTable,
    plan: Plan,
    rewordings: Sequence[PlannedEdit],
    sealing: Sealing,
    rank: Rank,
    analyzer: EnglishAnalyzer,
) -> Iterator[list[Choice]]:
    """For each place in a passage, its choices, the plan's first.

    A choice costs its risk and a little for being an edit, less the evidence that it adds to the preference. A referent
    that reaches outside the passage stays as the plan has it.
    """
    part = lying_in(span, table.sites, lambda site: site.start)
    first, last = part.start, part.stop
    words = table.sites[last - 1].position - table.sites[first].position if first < last else 0
    forecast = Forecast(dict(enumerate(plan.after[first:last], first)), max(words, _FEWEST_WORDS), rank)
    starting = plan.groups[lying_in((first, last), plan.groups, lambda group: group[0])]
    groups = [group for group in starting if group[-1] < last]

    def is_offered(at: int, candidate: EnglishCandidate) -> bool:
        """Whether or not the key prefers it."""
        return candidate.fit >= sealing.least_fit or candidate == plan.winners.get(at)

    offered = [list(edits_of(group, plan.allowed, is_offered).values()) for group in groups]
    after = edited_sites([edit for edits in offered for edit in edits], table, analyzer)
    links = dict(zip(after, forecast.links_at(list(after.values())), strict=True))

    def choice_of(edit: PlannedEdit, winners: SiteEdit, changes: Changes) -> Choice:
        nats = max(-_MOST_PULL, min(_MOST_PULL, forecast.gain(changes))) if changes else 0.0
        return Choice(edit, edit.risk - nats * (sealing.pull if nats < 0 else sealing.reward), winners, nats)

    for group, edits in zip(groups, offered, strict=True):
        if not edits:
            continue
        as_written = dict(zip(group, forecast.links_at([table.sites[at] for at in group]), strict=True))
        choices = [choice_of(PlannedEdit(()), (), as_written if group[0] in plan.winners else {})]
        for edit in edits:
            planned = planned_edit(text, ((table.sites[at], new) for at, new in edit), risk_of(edit))
            choices.append(choice_of(planned, edit, {choice[0]: links[choice] for choice in edit}))
        own = tuple((at, plan.winners[at]) for at in group if at in plan.winners)
        if base := next((choice for choice in choices if choice.winners == own), None):
            others = (one._replace(cost=max(LEAST_COST, one.cost - base.cost)) for one in choices if one is not base)
            yield [base._replace(cost=0.0), *others]
    near = rewordings[lying_in(span, rewordings, lambda edit: edit.replacements[0][0])]
    for one in near:
        if one.replacements[-1][1] <= span[1] and one.risk <= 1 - sealing.least_fit:
            yield [Choice(PlannedEdit(()), 0.0), Choice(one, one.risk + TOLL)]
