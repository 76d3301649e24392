"""Planning the edits from word lists: each safe site takes the word that the key prefers, and a seal may depart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....lookup.english.table import EnglishTable
from ....lookup.listed.limits import allowed_part
from ....lookup.listed.sites import ListedCandidate, ListedSite
from ....text.edits import Edit, PlannedEdit
from ....text.request import Request
from ....text.spans import Range, lying_in
from ...base import Rank
from ..preference.listed import follows_lists
from .budget import TOLL
from .steps import clashing_pairs
from .variants import LEAST_COST, Choice

_PULL = 0.02
"""What it costs, in expected faults, to leave a site with a word that the key likes less."""
_NO_EDIT = PlannedEdit(())


@dataclass(frozen=True)
class ListPlan:
    places: Sequence[tuple[Range, list[Choice]]] = ()
    """In order, each with its choices, the planned one first."""
    is_tested: bool = False
    """Whether a detector tests the preference of these, rather than that of the text's English."""

    @property
    def edits(self) -> list[PlannedEdit]:
        return [choices[0].edit for _, choices in self.places if choices[0].edit.replacements]

    def within(self, span: Range) -> list[list[Choice]]:
        near = self.places[lying_in(span, self.places, lambda place: place[0][0])]
        return [choices for (_, end), choices in near if end <= span[1]]


def plan_lists(
    request: Request, table: EnglishTable, rank: Rank, preferred: float, least_fit: float, spared: Sequence[Edit] = ()
) -> ListPlan:
    """Plans the edits from word lists. The preference needs a fit above `preferred`, and a seal `least_fit`."""
    language, kept = request.limits.language, (*request.kept, *((one.new_start, one.new_end) for one in spared))
    listed = table.listed_as(language, request.settled)
    if not listed.word_starts:
        return ListPlan()
    recognised = table.listed_as(None, request.settled) if language else listed
    allowed, is_tested = allowed_part(replace(request, kept=kept), listed, least_fit), follows_lists(table, recognised)
    winners = [_winner(site, rank, preferred) if is_tested else None for site in allowed.sites]
    for earlier, later in clashing_pairs(request.text, [_edit(winner) for winner in winners]):
        winners[later] = None if winners[earlier] else winners[later]
    places = [
        ((site.start, site.end), _choices(site, winner, rank))
        for site, winner in zip(allowed.sites, winners, strict=True)
    ]
    places += (
        (swap.replacements[0][:2], [Choice(_NO_EDIT, 0.0), Choice(swap, swap.risk + TOLL)]) for swap in allowed.swaps
    )
    return ListPlan(sorted(places, key=lambda place: place[0]), is_tested)


def _winner(site: ListedSite, rank: Rank, least_fit: float) -> ListedCandidate | None:
    best = max((one for one in site.candidates if one.fit > least_fit), key=lambda one: rank(one.lemma), default=None)
    return best if best and rank(best.lemma) > rank(site.lemma) else None


def _edit(candidate: ListedCandidate | None) -> PlannedEdit:
    return PlannedEdit((candidate.replacement,), 1 - candidate.fit) if candidate else _NO_EDIT


def _choices(site: ListedSite, winner: ListedCandidate | None, rank: Rank) -> list[Choice]:
    def cost(one: ListedCandidate | None) -> float:
        faults = 1 - one.fit + TOLL if one else 0.0
        return faults + _PULL * (rank((one or site).lemma) < rank((winner or site).lemma))

    others = (one for one in (None, *site.candidates) if one is not winner)
    return [Choice(_edit(winner), 0.0), *(Choice(_edit(o), max(LEAST_COST, cost(o) - cost(winner))) for o in others)]
