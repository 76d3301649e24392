"""Marking one text: analysis, tournament, edits."""

from collections.abc import Sequence

import torch

from ..evidence.terms import Rank
from ..evidence.weighing import p_value, table_terms
from ..lookup.analyzer import Analyzer, get_analyzer
from ..lookup.budget import least_fits
from ..lookup.table import LookupTable
from ..schemes import Strength
from . import results
from .limits import Request, allowed_sites, change_for
from .results import Edit, MarkedText, apply_changes
from .settled import is_settled
from .tournament import Match, play

_NO_MARK = 0.01


def mark_request(request: Request, rank: Rank, scheme: str, strength: Strength, device: torch.device) -> MarkedText:
    if not request.text.strip():
        return MarkedText(request.text, [], 1.0, results.EMPTY)
    analyzer = get_analyzer(scheme, device)
    return mark_table(request, analyzer.analyze(request.text), rank, strength, analyzer)


def mark_table(request: Request, table: LookupTable, rank: Rank, strength: Strength, analyzer: Analyzer) -> MarkedText:
    """The keyed half of marking. One table serves any number of keys."""
    matches = choose_edits(request, table, rank, strength)
    p_before = p_value(table_terms(table), rank)
    if is_settled(matches, p_before, rank):
        return MarkedText(request.text, [], p_before, _why_skipped(table) if p_before > _NO_MARK else None)
    marked, edits = marked_text(request.text, matches)
    after = analyzer.after_edits(table, [match.winner for match in matches])
    return MarkedText(marked, edits, p_value(table_terms(after), rank), None)


def choose_edits(request: Request, table: LookupTable, rank: Rank, strength: Strength) -> list[Match]:
    allowed = allowed_sites(request, table)
    return play(allowed, least_fits(allowed, table.word_count, strength), rank)


def marked_text(text: str, matches: Sequence[Match]) -> tuple[str, list[Edit]]:
    return apply_changes(text, filter(None, (change_for(text, m.site, m.winner) for m in matches if m.winner)))


def _why_skipped(table: LookupTable) -> str:
    if table.text.is_foreign:
        return results.NOT_ENGLISH
    return results.TOO_FEW_SITES if table.word_count else results.ALL_PROTECTED
