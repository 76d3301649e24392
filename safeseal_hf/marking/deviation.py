"""The paper's deviation: how far a text's edits move its sentences."""

from dataclasses import dataclass

from ..lookup.similarity import get_similarity
from ..lookup.spans import Spans
from ..lookup.table import LookupTable
from ..schemes import PaperScheme
from .limits import Request, allowed_sites, change_for
from .marker import Marker
from .paper import playing_sites


@dataclass(frozen=True)
class Deviation:
    """D is 1 less the similarity of a site's sentence before and after its edit."""

    value: float
    """The mean D over the sites."""
    lower: float
    upper: float
    """The least and the greatest D in the lookup table. They bound `value` under any key."""
    sites: int
    edits: int


def deviation_of(request: Request, marker: Marker, table: LookupTable | None = None) -> Deviation:
    text, table = request.text, table or marker.analyzer.analyze(request.text)
    edits = marker.mark(request, table).edits
    if isinstance(marker.scheme, PaperScheme):
        sites = playing_sites(request, table, marker.strength)
        chosen = {edit.end: edit.replacement.split()[-1] for edit in edits}
        possible = [1 - c.fit for site in sites for c in site.candidates]
        made = [1 - c.fit for site in sites for c in site.candidates if c.word == chosen[site.end]]
        return _deviation(made, possible, len(edits))
    similarity, least = get_similarity(marker.device), marker.strength.least_fit
    offered = [(s, c) for s in allowed_sites(request, table) for c in s.candidates if c.fit >= least]
    possible = [1 - s for s in similarity.after(text, list(filter(None, (change_for(text, *one) for one in offered))))]
    made = [1 - s for s in similarity.after(text, [(edit.start, edit.end, edit.replacement) for edit in edits])]
    # In `v1` the word that stands plays too, with a D of 0. A second reading may add an edit that the first lacked.
    edited = Spans((edit.start, edit.end) for edit in edits)
    kept = [0.0] * len({site.start for site, _ in offered if not edited.overlaps(site.start, site.end)})
    return _deviation([*made, *kept], [0.0, *possible, *made], len(edits))


def _deviation(at_sites: list[float], possible: list[float], edits: int) -> Deviation:
    if not at_sites:
        return Deviation(0.0, 0.0, 0.0, 0, 0)
    return Deviation(sum(at_sites) / len(at_sites), min(possible), max(possible), len(at_sites), edits)
