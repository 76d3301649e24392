"""Marking one text: analysis, tournament, edits."""

import torch

from ..evidence.terms import Rank
from ..evidence.weighing import p_value, site_terms
from ..lookup.analyzer import Analyzer, get_analyzer
from ..lookup.table import LookupTable
from ..schemes import Strength
from . import results
from .budget import plan_edits
from .limits import Request, allowed_sites, change_for
from .results import MarkedText, apply_changes

_NO_MARK = 0.01


def mark_request(request: Request, rank: Rank, scheme: str, strength: Strength, device: torch.device) -> MarkedText:
    if not request.text.strip():
        return MarkedText(request.text, [], 1.0, results.EMPTY)
    analyzer = get_analyzer(scheme, device)
    return mark_table(request, analyzer.analyze(request.text), rank, strength, analyzer)


def mark_table(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    """The keyed half of marking. One table serves any number of keys."""
    matches, after = plan_edits(table, allowed_sites(request, table), rank, strength, analyzer)
    changes = (change_for(request.text, match.site, match.winner) for match in matches if match.winner)
    marked, edits = apply_changes(request.text, filter(None, changes))
    expected = p_value(site_terms(after, table.word_count), rank)
    return MarkedText(marked, edits, expected, _why_skipped(table) if not edits and expected > _NO_MARK else None)


def _why_skipped(table: LookupTable) -> str:
    if table.text.is_foreign:
        return results.NOT_ENGLISH
    return results.TOO_FEW_SITES if table.word_count else results.ALL_PROTECTED
