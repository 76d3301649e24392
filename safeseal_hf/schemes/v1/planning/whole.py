"""Marking a whole text: plan the preference, seal it, read the result as a detector will, and add what is missing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ....lookup.english.analyzer import EnglishAnalyzer
from ....lookup.english.proofreading.proofreader import Proofreader
from ....lookup.english.table import EnglishTable
from ....lookup.table import AnySite
from ....text.edits import Edit, apply_edits
from ....text.request import Request
from ....text.views import views_of
from ...base import DEFAULT_FPR, LEANING, Edited, Rank, Suspect
from ..layers import suspect_in
from ..strengths import Budget, Sealing, Strength
from .lists import plan_lists
from .rounds import add_edits, one_round
from .sealing import Sealer, forecast_p_value, reply_start

_MOST_ROUNDS, _MOST_ATTEMPTS = 4, 3


class _Result(NamedTuple):
    text: str
    edits: list[Edit]
    table: EnglishTable
    suspect: Suspect
    p_value: float

    def edited(self) -> Edited:
        """The marker's output. It carries this reading for the detector to reuse, unless a sentence repeats."""
        return Edited(self.text, self.edits, None if self.table.text.has_repeats else self.suspect)


@dataclass(frozen=True)
class _Marking:
    rank: Rank
    budget: Budget
    analyzer: EnglishAnalyzer
    weight: float
    """The share of the false positives that a detector gives the text as it stands."""

    def read(self, text: str, edits: list[Edit], table: EnglishTable | None = None) -> _Result:
        table = table or self.analyzer.analyze(text)
        suspect = suspect_in(text, table)
        return _Result(text, edits, table, suspect, suspect.test.p_values([self.rank])[0] / self.weight)

    def marked(self, request: Request, given: _Result, spared: Sequence[Edit] = ()) -> _Result:
        """One attempt. Text that is found already changes only where it has new parts, outside its seals."""
        is_found, table = given.p_value <= DEFAULT_FPR, given.table
        if is_found and given.suspect.layers:
            seals = given.suspect.layers.seals.seals(self.rank, DEFAULT_FPR)
            request = replace(request, kept=tuple((seal.start, seal.end) for seal in seals))
        # A continuation may be tested with its prompt, and a reply with its reasoning. No seal covers both ways.
        is_part = bool(request.lead or reply_start(request.text))
        strength = (self.budget.unsealed if is_part else self.budget.preference).scaled(self.weight)
        proofreader = Proofreader(self.analyzer.encoder)
        planned = one_round(
            request,
            table,
            self.rank,
            strength,
            self.analyzer,
            proofreader,
            self.budget.sealing.least_fit,
            is_found,
            spared,
        )
        plan = planned.plan
        assert plan
        least_fit = self.budget.lists.unsealed if is_part else self.budget.lists.preference
        lists = plan_lists(request, table, self.rank, 1.0 if is_found else least_fit, self.budget.lists.seal, spared)

        def sealed(sealing: Sealing) -> _Result | None:
            sealer = Sealer(request, table, plan, sealing, self.rank, self.analyzer, lists, self.weight, spared)
            if (edits := sealer.edits(only_edited=is_found)) is None:
                return None
            text, made = apply_edits(request.text, edits)
            return self.read(text, made) if made else given

        def unsealed() -> _Result:
            text, edits = apply_edits(request.text, [*plan.edits, *lists.edits])
            if not edits:
                return given
            result = self.read(text, edits)
            return result if is_found else self._topped_up(request, result, strength, proofreader)

        needed, beside = partial(sealed, self.budget.sealing), partial(sealed, self.budget.sealing_beside)
        # A seal that the text depends on may undo the preference, which alone survives editing.
        is_near = forecast_p_value(plan, table, self.rank) <= LEANING * self.weight
        result = _first_found((beside, unsealed, needed) if is_near else (needed, unsealed))
        # Text that leans towards the key may have been marked weakly before, and must not drift in vain.
        return given if not is_found and given.p_value <= LEANING and result.p_value > DEFAULT_FPR else result

    def _topped_up(self, request: Request, result: _Result, strength: Strength, proofreader: Proofreader) -> _Result:
        """Adds edits until an unsealed text is found, since a plan's forecast can be a hundred times too low."""
        for _ in range(_MOST_ROUNDS):
            if result.p_value <= DEFAULT_FPR:
                break
            again = replace(request, text=result.text)
            more = one_round(
                again,
                result.table,
                self.rank,
                strength,
                self.analyzer,
                proofreader,
                strength.least_fit,
                spared=result.edits,
            )
            text, edits = add_edits(request.text, result.edits, more.edits)
            if not more.edits or text != more.text:
                break
            result = self.read(text, edits)
        return result


def _first_found(ways: Iterable[Callable[[], _Result | None]]) -> _Result:
    """The result of the first way by which the text is found, or else the one that comes nearest."""
    results = []
    for result in filter(None, (way() for way in ways)):
        if result.p_value <= DEFAULT_FPR:
            return result
        results.append(result)
    return min(results, key=lambda result: result.p_value)


def mark_table(request: Request, table: EnglishTable, rank: Rank, budget: Budget, analyzer: EnglishAnalyzer) -> Edited:
    """Marks a whole text, in such a way that marking the result again changes nothing."""
    view = views_of(request.text)[0]
    marking = _Marking(rank, budget, analyzer, 1.0 if view.is_wrapped else view.weight)
    given = marking.read(request.text, [], table)
    result = marking.marked(request, given)
    for _ in range(_MOST_ATTEMPTS):
        if result.p_value <= DEFAULT_FPR or not result.edits:
            return result.edited()
        attempt = partial(marking.marked, replace(request, text=result.text), result._replace(edits=[]))
        if not (again := attempt()).edits:
            return result.edited()
        fitting = _pairs(table, budget.sealing.least_fit)
        text, edits = add_edits(request.text, result.edits, again.edits, fitting)
        if text != again.text:
            again = attempt(result.edits)
            text, edits = add_edits(request.text, result.edits, again.edits, fitting)
        if text != again.text or not again.edits:
            break
        result = again._replace(edits=edits)
    # Unless it is found, it would drift each time that it is marked.
    return (result if result.p_value <= DEFAULT_FPR else given).edited()


def _pairs(table: EnglishTable, least_fit: float) -> set[tuple[int, str]]:
    """Where each site starts, with each word that may stand there."""
    sites: Iterable[AnySite] = (*table.sites, *table.listed.sites)
    return {(site.start, one.word) for site in sites for one in site.candidates if one.fit >= least_fit}
