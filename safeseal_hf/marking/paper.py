"""Marking one text under scheme `paper`: every site takes its tournament's winner."""

from dataclasses import replace

from ..evidence.exact_test import Rank
from ..evidence.g_values import Contexts, GValueTest, sightings_in
from ..lookup.table import Candidate, LookupTable, Site
from ..lookup.tabulator import Tabulator
from ..schemes import PaperScheme, Strength
from .knockout import winner_at
from .limits import Request, allowed_sites, with_winners
from .results import MarkedText, why_skipped

_FEWEST_CANDIDATES = 2


def playing_sites(
    request: Request, table: LookupTable, strength: Strength, fewest: int = _FEWEST_CANDIDATES
) -> list[Site]:
    """The paper's lookup table: the sites that keep two candidates or more at its delta."""
    sites = (
        replace(site, candidates=tuple(c for c in site.candidates if c.fit >= strength.least_fit))
        for site in allowed_sites(request, table)
    )
    return [site for site in sites if len(site.candidates) >= fewest]


def mark_as_printed(
    request: Request, table: LookupTable, rank: Rank, strength: Strength, scheme: PaperScheme, analyzer: Tabulator
) -> MarkedText:
    """Left to right, since a site's context is the marked words before it: a detector has no others."""
    sites, contexts = playing_sites(request, table, strength), Contexts(table.text.clean.text, scheme.context)
    winners: dict[int, Candidate] = {}
    for index, site in enumerate(sites):
        winners[index] = winner_at(site, contexts.before(site.place.slot.start), scheme, rank)
        contexts.put(site.place.slot.start, winners[index].word)
    text, edits = with_winners(request.text, sites, winners)
    test = GValueTest(sightings_in(analyzer.parse(text) if edits else table.text, scheme.context), scheme.rounds)
    return MarkedText(text, edits, test.p_values([rank])[0], None if edits else why_skipped(table.text))
