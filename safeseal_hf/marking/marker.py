"""Marking one text: analysis, tournament, edits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import torch

from ..evidence.terms import Rank
from ..evidence.weighing import p_value, site_terms, table_terms
from ..lookup.analyzer import Analyzer, get_analyzer
from ..lookup.table import Candidate, LookupTable, Site
from ..schemes import Strength
from . import results
from .budget import MARKED, plan_edits
from .limits import Request, allowed_sites, change_for
from .readback import misread
from .results import Edit, MarkedText, add_edits, apply_changes

_SURE_MARK = 6e-4
_MOST_CHECKS = 3


def mark_request(request: Request, rank: Rank, scheme: str, strength: Strength, device: torch.device) -> MarkedText:
    if not request.text.strip():
        return MarkedText(request.text, [], 1.0, results.EMPTY)
    analyzer = get_analyzer(scheme, device)
    return mark_table(request, analyzer.analyze(request.text), rank, strength, analyzer)


def mark_table(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    """The keyed half of marking. One table serves any number of keys.

    A weak mark is read again, and added to until marking it once more would change nothing.
    """
    marked = _one_round(request, table, rank, strength, analyzer)
    if not marked.edits or marked.p_value <= _SURE_MARK:
        return marked
    for _ in range(_MOST_CHECKS):
        again = _one_round(replace(request, text=marked.text), analyzer.analyze(marked.text), rank, strength, analyzer)
        if not again.edits:
            return replace(marked, p_value=again.p_value)
        text, edits = add_edits(request.text, marked.edits, again.edits)
        if text == marked.text:
            break
        marked = replace(marked, text=text, edits=edits)
    # It would drift each time that it is marked, and is too weak to be found anyway.
    return MarkedText(request.text, [], p_value(table_terms(table), rank), results.TOO_FEW_SITES)


def _one_round(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    """Plans the edits, and once more without those that the parser would misread."""
    allowed = allowed_sites(request, table)
    plan = plan_edits(table, allowed, rank, strength, analyzer)
    marked, edits = with_winners(request.text, table.sites, plan.winners)
    if edits and (faulty := misread(table, plan.winners, edits, analyzer.parse(marked))):
        for index in faulty:
            rest = tuple(c for c in allowed[index].candidates if c != plan.winners[index])
            allowed[index] = replace(allowed[index], candidates=rest)
        plan = plan_edits(table, allowed, rank, strength, analyzer)
        marked, edits = with_winners(request.text, table.sites, plan.winners)
    expected = p_value(site_terms(plan.after, table.word_count), rank)
    return MarkedText(marked, edits, expected, _why_skipped(table) if not edits and expected > MARKED else None)


def with_winners(text: str, sites: Sequence[Site], winners: Mapping[int, Candidate]) -> tuple[str, list[Edit]]:
    changes = (change_for(text, sites[index], winners[index]) for index in sorted(winners))
    return apply_changes(text, filter(None, changes))


def _why_skipped(table: LookupTable) -> str:
    if table.text.is_foreign:
        return results.NOT_ENGLISH
    return results.TOO_FEW_SITES if table.word_count else results.ALL_PROTECTED
