"""One round of planning the preference, with its edits read back by the parser."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from ....lookup.english.analyzer import EnglishAnalyzer
from ....lookup.english.coherence import MOST_USES
from ....lookup.english.proofreading.proofreader import Proofreader
from ....lookup.english.table import EnglishTable
from ....lookup.limits import allowed_sites
from ....lookup.reader import ParsedText
from ....text.edits import Edit, apply_edits, apply_replacements
from ....text.request import Request
from ....text.spans import Spans
from ...base import Rank
from ..preference.stretches import Stretch
from ..strengths import Strength
from .budget import Plan, plan_edits
from .readback import disturbing, lost


@dataclass(frozen=True)
class Round:
    text: str
    edits: list[Edit]
    parsed: ParsedText | None = None
    """Of `text`, if that was parsed already."""
    plan: Plan | None = None


def one_round(
    request: Request,
    table: EnglishTable,
    rank: Rank,
    strength: Strength,
    analyzer: EnglishAnalyzer,
    proofreader: Proofreader,
    least_fit: float,
    is_marked: bool = False,
    spared: Sequence[Edit] = (),
    only: Stretch | None = None,
) -> Round:
    """Plans the edits, and once more if the parser misreads any. `spared` edits stay as they are.

    The plan keeps the candidates down to `least_fit` for a seal.
    """
    edited = Spans((edit.new_start, edit.new_end) for edit in spared)
    allowed = [
        replace(s, candidates=()) if edited.overlaps(s.start, s.end) else s for s in allowed_sites(request, table)
    ]
    allowed = proofreader.revised(table.text.clean.text, allowed, least_fit)
    plan = plan_edits(request.text, table, allowed, rank, strength, analyzer, is_marked, only=only)
    text, edits = apply_edits(request.text, plan.edits)
    if not edits:
        return Round(text, edits, plan=plan)
    parsed = analyzer.parse(text)
    silent, faulty = lost(plan.winners, edits, parsed), disturbing(table, plan.winners, edits, parsed)
    if silent or faulty:
        for index in faulty:
            rest = tuple(c for c in allowed[index].candidates if c != plan.winners[index])
            allowed[index] = replace(allowed[index], candidates=rest)
        first, plan = plan, plan_edits(request.text, table, allowed, rank, strength, analyzer, is_marked, silent, only)
        if plan.winners != first.winners:
            return Round(*apply_edits(request.text, plan.edits), plan=plan)
    return Round(text, edits, parsed, plan)


def add_edits(
    text: str, edits: Sequence[Edit], later: Sequence[Edit], fitting: Container[tuple[int, str]] = ()
) -> tuple[str, list[Edit]]:
    """`text` with `edits`, and with those edits of the result that overuse no word and let none drift.

    `fitting` has starts in `text`, each with a word that fits there. Only with it may a word change twice: to such a
    one, or back.
    """
    changes = {edit.start: (edit.start, edit.end, edit.replacement) for edit in edits}
    uses = Counter(edit.replacement.lower() for edit in (*edits, *later))
    for new in (one for one in later if uses[one.replacement.lower()] <= MOST_USES):
        earlier = next((edit for edit in edits if edit.new_start < new.end and new.start < edit.new_end), None)
        if earlier is None:
            shift = sum(len(edit.replacement) - len(edit.original) for edit in edits if edit.new_end <= new.start)
            changes[new.start - shift] = (new.start - shift, new.end - shift, new.replacement)
        elif (earlier.new_start, earlier.new_end) == (new.start, new.end):
            if new.replacement == earlier.original and fitting:
                del changes[earlier.start]
            elif (earlier.start, new.replacement) in fitting:
                changes[earlier.start] = (earlier.start, earlier.end, new.replacement)
    return apply_replacements(text, sorted(changes.values()))
