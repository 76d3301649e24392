"""The marker of `v1`."""

from dataclasses import dataclass

import torch

from ...lookup.english.analyzer import get_analyzer
from ...lookup.english.table import EnglishTable
from ...lookup.limits import playing_sites
from ...lookup.replacements import planned_edit
from ...models.similarity import get_similarity
from ...text.request import Request
from ...text.spans import Spans
from ..base import Edited, Rank, StreamMarker
from ..tables import Deviation
from .planning.stream import V1Stream
from .planning.whole import mark_table
from .strengths import Budget


@dataclass(frozen=True)
class V1Marker:
    rank: Rank
    budget: Budget
    device: torch.device

    def mark(self, request: Request, table: EnglishTable | None = None) -> Edited:
        if not request.text.strip():
            return Edited(request.text, [])
        analyzer = get_analyzer(self.device).for_one_text()
        return mark_table(request, table or analyzer.analyze(request.text), self.rank, self.budget, analyzer)

    def open_stream(self, lead: str) -> StreamMarker:
        return V1Stream(self.rank, self.budget, self.device, len(lead))

    def deviation(self, request: Request, table: EnglishTable) -> Deviation:
        text, edits, similarity = request.text, self.mark(request, table).edits, get_similarity(self.device)
        offered = [(s, c) for s in playing_sites(request, table, self.budget.sealing.least_fit) for c in s.candidates]
        possible = [1 - s for s in similarity.after(text, planned_edit(text, offered).replacements)]
        made = [1 - s for s in similarity.after(text, [(edit.start, edit.end, edit.replacement) for edit in edits])]
        # The word that stands plays too, with a D of 0. A second reading may add an edit that the first lacked.
        edited = Spans((edit.start, edit.end) for edit in edits)
        kept = [0.0] * len({site.start for site, _ in offered if not edited.overlaps(site.start, site.end)})
        return Deviation.of([*made, *kept], [0.0, *possible, *made], len(edits))
