"""Marking a stream's newest unit, with no view of the text that follows it."""

from bisect import bisect_left
from dataclasses import replace

import torch

from ....lookup.english.analyzer import EnglishAnalyzer, get_analyzer
from ....lookup.english.proofreading.proofreader import Proofreader
from ....lookup.english.table import EnglishTable
from ....lookup.stream_reading import nothing_read, without_start
from ....text.edits import apply_edits
from ....text.request import Request
from ...base import DEFAULT_FPR, Edited, Rank
from ..preference.stretches import STRETCH_WORDS
from ..preference.weighing import p_value, table_comparisons
from ..strengths import Budget, Strength
from .lists import plan_lists
from .names import Names
from .readback import expectations_after
from .rounds import Round, add_edits, one_round
from .sealing import Sealer, forecast_p_value

_USUAL_WORDS = 150
_PACE_WORDS = 70
_PATIENT = 2.5


class V1Stream:
    """Marks each unit beside the text before it, and spends less once an earlier stretch carries the mark."""

    def __init__(self, rank: Rank, budget: Budget, device: torch.device, start: int) -> None:
        self._rank, self._budget, self._strength, self._device = rank, budget, budget.unsealed, device
        self._read, self._names, self._stretch_start = nothing_read(), Names(), start
        self._p_value = self._earlier_p = 1.0
        self._is_whole = not start
        """Whether the requests hold all of the stream's text, and nothing before it."""

    def mark(self, request: Request) -> Edited:
        analyzer = get_analyzer(self._device).for_one_text(self._read)
        first = analyzer.analyze(request.text)
        text, renamed = self._names.carried_on(request, first, self._strength.least_fit)
        table = _after(first, Round(text, renamed), analyzer)
        part, words = _stretch(table, self._stretch_start)
        strength = paced(self._strength, words, request.may_go_on, is_found=self._earlier_p <= DEFAULT_FPR)
        stretch = (part, max(words, _USUAL_WORDS) if request.may_go_on else words)
        least_fit = strength.least_fit if request.may_go_on else self._budget.sealing.least_fit
        done = one_round(
            replace(request, text=text),
            table,
            self._rank,
            strength,
            analyzer,
            Proofreader(analyzer.encoder),
            least_fit,
            spared=renamed,
            only=stretch,
        )
        done = self._completed(replace(request, text=text), table, done, analyzer)
        joined, edits = add_edits(request.text, renamed, done.edits)
        if joined == done.text:
            text, table = joined, _after(table, done, analyzer)
        else:
            edits = renamed
        self._names.note(first, edits)
        self._read, self._p_value = table.text, min(self._earlier_p, p_value(table_comparisons(table), self._rank))
        if words >= STRETCH_WORDS:
            self._stretch_start, self._earlier_p = len(text), self._p_value
        return Edited(text, edits)

    def _completed(self, request: Request, table: EnglishTable, done: Round, analyzer: EnglishAnalyzer) -> Round:
        """Adds the edits from word lists. Those of the last unit may also seal the whole text."""
        assert done.plan
        lists = plan_lists(request, table, self._rank, self._budget.lists.unsealed, self._budget.lists.seal)
        edits = [*done.plan.edits, *lists.edits] if lists.edits else None
        if not request.may_go_on and self._is_whole:
            is_enough = forecast_p_value(done.plan, table, self._rank) <= DEFAULT_FPR
            sealing = self._budget.sealing_beside if is_enough else self._budget.sealing
            edits = Sealer(request, table, done.plan, sealing, self._rank, analyzer, lists).edits() or edits
        return done if edits is None else Round(*apply_edits(request.text, edits))

    def forget(self, count: int, opening: str) -> None:
        self._is_whole = False
        self._read, self._earlier_p = without_start(self._read, count, opening), self._p_value
        self._stretch_start = max(0, self._stretch_start - count + len(opening))


def _after(table: EnglishTable, done: Round, analyzer: EnglishAnalyzer) -> EnglishTable:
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


def _stretch(table: EnglishTable, start: int) -> tuple[slice, int]:
    """The sites from this offset on, and the number of words."""
    origins = table.text.clean.origins
    first_word = bisect_left(table.text.words, start, key=lambda word: origins[word.start])
    first_site = bisect_left(table.sites, start, key=lambda site: site.start)
    return slice(first_site, len(table.sites)), table.word_count - first_word
