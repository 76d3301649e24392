"""Marking one text: analysis, tournament, edits."""

from dataclasses import replace

import torch

from ..evidence.terms import Rank
from ..evidence.weighing import p_value, site_terms, table_terms
from ..lookup.analyzer import Analyzer, get_analyzer
from ..lookup.table import LookupTable
from ..schemes import Strength
from . import results
from .budget import plan_edits
from .limits import Request, allowed_sites, change_for
from .results import MarkedText, add_edits, apply_changes

_NO_MARK = 0.01
_SURE_MARK = 2e-4
_LONGEST_CHECKED = 450
_MOST_CHECKS = 3


def mark_request(request: Request, rank: Rank, scheme: str, strength: Strength, device: torch.device) -> MarkedText:
    if not request.text.strip():
        return MarkedText(request.text, [], 1.0, results.EMPTY)
    analyzer = get_analyzer(scheme, device)
    return mark_table(request, analyzer.analyze(request.text), rank, strength, analyzer)


def mark_table(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    """The keyed half of marking. One table serves any number of keys.

    A weak mark on a short text is read again, and added to until marking it once more would change nothing.
    """
    marked = _one_round(request, table, rank, strength, analyzer)
    if not marked.edits or marked.p_value <= _SURE_MARK or table.word_count > _LONGEST_CHECKED:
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
    matches, after = plan_edits(table, allowed_sites(request, table), rank, strength, analyzer)
    changes = (change_for(request.text, match.site, match.winner) for match in matches if match.winner)
    marked, edits = apply_changes(request.text, filter(None, changes))
    expected = p_value(site_terms(after, table.word_count), rank)
    return MarkedText(marked, edits, expected, _why_skipped(table) if not edits and expected > _NO_MARK else None)


def _why_skipped(table: LookupTable) -> str:
    if table.text.is_foreign:
        return results.NOT_ENGLISH
    return results.TOO_FEW_SITES if table.word_count else results.ALL_PROTECTED
