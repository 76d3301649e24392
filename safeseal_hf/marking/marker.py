"""Marking one text: analysis, tournament, edits."""

import torch

from ..evidence.links import links_of
from ..evidence.terms import Rank
from ..evidence.weighing import p_value, text_terms
from ..lookup.analyzer import Analyzer, get_analyzer
from ..lookup.table import LookupTable
from ..schemes import Strength
from . import results
from .limits import Request, allowed_sites, change_for
from .results import MarkedText, apply_changes
from .settled import is_settled
from .tournament import play

_NO_MARK = 0.01


def mark_request(request: Request, rank: Rank, scheme: str, strength: Strength, device: torch.device) -> MarkedText:
    if not request.text.strip():
        return MarkedText(request.text, [], 1.0, results.EMPTY)
    analyzer = get_analyzer(scheme, device)
    return mark_table(request, analyzer.analyze(request.text), rank, strength, analyzer)


def mark_table(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    """The keyed half of marking. One table serves any number of keys."""
    matches = play(table, allowed_sites(request, table), rank, strength, analyzer)
    p_before = p_value(text_terms(links_of(table.sites), table.word_count), rank)
    if is_settled(matches, p_before, rank):
        return MarkedText(request.text, [], p_before, _why_skipped(table) if p_before > _NO_MARK else None)
    changes = (change_for(request.text, match.site, match.winner) for match in matches if match.winner)
    marked, edits = apply_changes(request.text, filter(None, changes))
    links = (link for match in matches for link in match.links)
    return MarkedText(marked, edits, p_value(text_terms(links, table.word_count), rank), None)


def _why_skipped(table: LookupTable) -> str:
    if not table.has_open_text:
        return results.ALL_PROTECTED
    return results.TOO_FEW_SITES if table.word_count else results.NOT_ENGLISH
