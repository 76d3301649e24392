"""Marking a stream's newest unit, with no view of the text that follows it."""

from bisect import bisect_left
from dataclasses import dataclass, replace

from ...evidence.weighing import p_value, table_terms
from ...lookup.analyzer import Analyzer, get_analyzer
from ...lookup.reader import ReadText
from ...lookup.stretches import STRETCH_WORDS
from ...lookup.table import LookupTable
from ...schemes import PaperScheme, Strength
from ..limits import Request
from ..marker import Marker
from ..paper import mark_as_printed
from ..readback import expectations_after
from ..results import Edit, add_edits
from ..rounds import Round, one_round
from .window import Window

_USUAL_WORDS = 150
_PACE_WORDS = 70
_PATIENT = 2.5


@dataclass(frozen=True)
class MarkedUnit:
    text: str
    edits: list[Edit]
    """Both are of the window and the unit together."""
    read: ReadText
    p_value: float
    ends_stretch: bool = False


def mark_unit(request: Request, window: Window, marker: Marker, is_found: bool) -> MarkedUnit:
    """The request's text is the window's and the unit. `is_found` tells that earlier stretches carry the mark."""
    if isinstance(marker.scheme, PaperScheme):
        reader = marker.analyzer.after(window.read)
        table = reader.analyze(request.text)
        marked = mark_as_printed(request, table, marker.rank, marker.strength, marker.scheme, reader)
        # Sites that are settled play no further part, so their places are not kept.
        settled = ReadText(**vars(reader.parse(marked.text)), places=[])
        return MarkedUnit(marked.text, marked.edits, settled, marked.p_value)
    analyzer = get_analyzer(marker.device).after(window.read)
    first = analyzer.analyze(request.text)
    text, renamed = window.names.carried_on(request, first, marker.strength.least_fit)
    table = _after(first, Round(text, renamed, 1.0), analyzer)
    part, words = _stretch(table, window.stretch_start)
    strength = paced(marker.strength, words, request.may_go_on, is_found)
    stretch = (part, max(words, _USUAL_WORDS) if request.may_go_on else words)
    done = one_round(replace(request, text=text), table, marker.rank, strength, analyzer, spared=renamed, only=stretch)
    joined, edits = add_edits(request.text, renamed, done.edits)
    if joined == done.text:
        text, table = joined, _after(table, done, analyzer)
    else:
        edits = renamed
    window.names.note(first, edits)
    expected = p_value(table_terms(table), marker.rank)
    return MarkedUnit(text, edits, table.text, expected, ends_stretch=words >= STRETCH_WORDS)


def _after(table: LookupTable, done: Round, analyzer: Analyzer) -> LookupTable:
    if not done.edits:
        return table
    parsed = done.parsed or analyzer.parse(done.text)
    return analyzer.tabulate(analyzer.read(parsed, expectations_after(table, done.edits)))


def paced(strength: Strength, words: int, may_go_on: bool, is_found: bool) -> Strength:
    """The prices of a stretch whose length is not known yet.

    Safer edits may be still to come, so it pays the full price only to keep pace with a mark that is whole after
    `_PACE_WORDS` words. Once the text is found, it has no pace to keep.
    """
    *_, (target, _), (goal, spare) = strength.prices
    dearest = max(price for _, price in strength.prices)
    patient = ((target, min(dearest, _PATIENT * spare)), (goal, spare))
    if is_found:
        return replace(strength, prices=patient, long=None)
    if not may_go_on:
        return strength
    return replace(strength, prices=((target ** min(1.0, words / _PACE_WORDS), dearest), *patient))


def _stretch(table: LookupTable, start: int) -> tuple[slice, int]:
    """The sites from this offset on, and the number of words."""
    origins = table.text.clean.origins
    first_word = bisect_left(table.text.words, start, key=lambda word: origins[word.start])
    first_site = bisect_left(table.sites, start, key=lambda site: site.start)
    return slice(first_site, len(table.sites)), table.word_count - first_word
