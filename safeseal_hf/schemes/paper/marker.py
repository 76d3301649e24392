"""The marker of `paper`: every site takes its tournament's winner."""

from dataclasses import dataclass

import torch

from ...lookup.entities import disturbed
from ...lookup.limits import playing_sites
from ...lookup.reader import ReadText
from ...lookup.replacements import planned_edit
from ...lookup.stream_reading import nothing_read, without_start
from ...lookup.table import LookupTable, Site
from ...text.edits import apply_edits
from ...text.request import Request
from ..base import Edited, Rank, StreamMarker
from ..tables import Deviation
from .analyzer import PaperAnalyzer, get_paper_analyzer
from .filters import PaperCandidate
from .g_values import Contexts
from .knockout import winner_at
from .settings import Recipe

_FEWEST_CANDIDATES = 3
_MOST_REPLAYS = 5

PaperTable = LookupTable[PaperCandidate]


def contested_sites(request: Request, table: PaperTable, least_fit: float) -> list[Site[PaperCandidate]]:
    """The paper's lookup table: the sites that keep three candidates or more at its delta."""
    return playing_sites(request, table, least_fit, _FEWEST_CANDIDATES)


@dataclass(frozen=True)
class PaperMarker:
    rank: Rank
    recipe: Recipe
    least_fit: float
    device: torch.device

    def mark(self, request: Request, table: PaperTable | None = None) -> Edited:
        if not request.text.strip():
            return Edited(request.text, [])
        analyzer = get_paper_analyzer(self.device)
        return self.play(request, table or analyzer.analyze(request.text), analyzer)

    def open_stream(self, lead: str) -> StreamMarker:
        return PaperStream(self)

    def deviation(self, request: Request, table: PaperTable) -> Deviation:
        edits, sites = self.mark(request, table).edits, contested_sites(request, table, self.least_fit)
        chosen = {edit.end: edit.replacement.split()[-1] for edit in edits}
        made = [1 - c.fit for site in sites for c in site.candidates if c.word == chosen.get(site.end)]
        return Deviation.of(made, [1 - c.fit for site in sites for c in site.candidates], len(edits))

    def play(self, request: Request, table: PaperTable, analyzer: PaperAnalyzer) -> Edited:
        """Marks the text. If a new word makes the parser misread a name, it tries again without that site."""
        sites = contested_sites(request, table, self.least_fit)
        marked = self._played(request, table, sites)
        for _ in range(_MOST_REPLAYS):
            if not marked.edits or not (faulty := disturbed(table.text, marked.edits, analyzer.parse(marked.text))):
                break
            ends = {marked.edits[number].end for number in faulty}
            sites = [site for site in sites if site.end not in ends]
            marked = self._played(request, table, sites)
        return marked

    def _played(self, request: Request, table: PaperTable, sites: list[Site[PaperCandidate]]) -> Edited:
        """Puts in each site's winner, from left to right, since a detector takes its contexts from the marked words."""
        recipe = self.recipe
        contexts, planned = Contexts(table.text.clean.text, recipe.context), []
        for site in sites:
            winner = winner_at(site, contexts.before(site.parsed.start), recipe, self.rank)
            contexts.put(site.parsed.start, winner.word)
            planned.append(planned_edit(request.text, [(site, winner)], risk=1 - winner.fit))
        return Edited(*apply_edits(request.text, planned))


class PaperStream:
    def __init__(self, marker: PaperMarker) -> None:
        self._marker, self._read = marker, nothing_read()

    def mark(self, request: Request) -> Edited:
        analyzer = get_paper_analyzer(self._marker.device).for_one_text(self._read)
        marked = self._marker.play(request, analyzer.analyze(request.text), analyzer)
        # Sites that are settled play no further part, so the encoder's view of them is not kept.
        self._read = ReadText(**vars(analyzer.parse(marked.text)), expectations={})
        return marked

    def forget(self, count: int, opening: str) -> None:
        self._read = without_start(self._read, count, opening)
