"""Marking under `v1`: plan the edits, read the result as a detector will, and add what is still missing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..evidence.exact_test import Rank
from ..evidence.weighing import p_value, site_terms, table_terms
from ..lookup.analyzer import Analyzer
from ..lookup.reader import ParsedText
from ..lookup.spans import Spans
from ..lookup.stretches import Stretch
from ..lookup.table import LookupTable
from ..schemes import Strength
from .budget import MARKED, Plan, plan_edits
from .limits import Request, allowed_sites, with_winners
from .readback import disturbing, expectations_after, lost
from .results import Edit, MarkedText, add_edits, why_skipped

# A plan's own p-value can be a hundred times too low, and one from old expectations about twice.
_PLAN_MARGIN = 230
_SURELY_STABLE = MARKED / 3
_MOST_ROUNDS = 5


@dataclass(frozen=True)
class Round:
    text: str
    edits: list[Edit]
    p_value: float
    parsed: ParsedText | None = None
    """Of `text`, if that was parsed already."""


def mark_table(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    p_before = p_value(table_terms(table), rank)
    unchanged = MarkedText(request.text, [], p_before, why_skipped(table.text) if p_before > MARKED else None)
    last = one_round(request, table, rank, strength, analyzer, is_marked=p_before <= MARKED)
    if not last.edits:
        return unchanged
    marked = MarkedText(last.text, last.edits, last.p_value, None)
    enough = strength.at(table.word_count).enough
    if last.p_value <= enough / _PLAN_MARGIN:
        return marked
    for more_rounds in reversed(range(_MOST_ROUNDS)):
        table, p_now = _read_again(last, table, rank, analyzer)
        marked, again = replace(marked, p_value=p_now), replace(request, text=marked.text)
        if p_now <= enough or not more_rounds:
            break
        last = one_round(again, table, rank, strength, analyzer, spared=marked.edits)
        text, edits = add_edits(request.text, marked.edits, last.edits)
        if not last.edits or text != last.text:
            break
        marked = replace(marked, text=text, edits=edits)
    if marked.p_value > MARKED and one_round(again, table, rank, strength, analyzer).edits:
        return unchanged  # It would drift each time that it is marked, and is too weak to be found anyway.
    return marked


def one_round(
    request: Request,
    table: LookupTable,
    rank: Rank,
    strength: Strength,
    analyzer: Analyzer,
    is_marked: bool = False,
    spared: Sequence[Edit] = (),
    only: Stretch | None = None,
) -> Round:
    """Plans the edits, and once more if the parser misreads any. `spared` edits stay as they are."""
    edited = Spans((edit.new_start, edit.new_end) for edit in spared)
    allowed = [
        replace(s, candidates=()) if edited.overlaps(s.start, s.end) else s for s in allowed_sites(request, table)
    ]
    plan = plan_edits(table, allowed, rank, strength, analyzer, is_marked, only=only)
    text, edits = with_winners(request.text, table.sites, plan.winners)
    if not edits:
        return Round(text, edits, 1.0)
    parsed = analyzer.parse(text)
    silent, faulty = lost(plan.winners, edits, parsed), disturbing(table, plan.winners, edits, parsed)
    if silent or faulty:
        for index in faulty:
            rest = tuple(c for c in allowed[index].candidates if c != plan.winners[index])
            allowed[index] = replace(allowed[index], candidates=rest)
        first, plan = plan, plan_edits(table, allowed, rank, strength, analyzer, is_marked, silent, only)
        if plan.winners != first.winners:
            return Round(*with_winners(request.text, table.sites, plan.winners), _expected(plan, table, rank))
    return Round(text, edits, _expected(plan, table, rank), parsed)


def _expected(plan: Plan, table: LookupTable, rank: Rank) -> float:
    return p_value(site_terms(plan.after, table.word_count), rank)


def _read_again(last: Round, before: LookupTable, rank: Rank, analyzer: Analyzer) -> tuple[LookupTable, float]:
    """The table of the edited text, and its p-value. The encoder runs again only if the mark is weak."""
    parsed = last.parsed or analyzer.parse(last.text)
    if last.p_value <= _SURELY_STABLE:
        table = analyzer.tabulate(analyzer.read(parsed, expectations_after(before, last.edits)))
        if (p_now := p_value(table_terms(table), rank)) <= _SURELY_STABLE:
            return table, p_now
    table = analyzer.tabulate(analyzer.read(parsed))
    return table, p_value(table_terms(table), rank)
