"""Reading edits back: the parser may take a new word for part of a phrase, another part of speech, or a name."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

from ..lookup.encoder import Expectation
from ..lookup.reader import ParsedText
from ..lookup.spans import Range
from ..lookup.table import Candidate, LookupTable
from .results import Edit, moved

_ENTITY_REACH = 60


def lost(winners: Mapping[int, Candidate], edits: Sequence[Edit], after: ParsedText) -> set[tuple[int, Candidate]]:
    """The edits whose new word is no longer that site."""
    found = {(after.clean.source_range(s.start, s.end)[1], s.lemma) for block in after.blocks for s in block.slots}
    made = zip(sorted(winners), edits, strict=True)
    return {(index, winners[index]) for index, edit in made if (edit.new_end, winners[index].lemma) not in found}


def disturbing(
    table: LookupTable, winners: Mapping[int, Candidate], edits: Sequence[Edit], after: ParsedText
) -> set[int]:
    """The sites whose new word makes a name or number nearby read differently."""
    indices, faulty = sorted(winners), set()
    for start, end in {moved(entity, edits) for entity in _entities(table.text)} ^ set(_entities(after)):
        following = bisect_left(edits, start, key=lambda edit: edit.new_start)
        around = range(max(0, following - 1), min(len(edits), following + 1))
        distance, nearest = min((max(edits[n].new_start - end, start - edits[n].new_end), n) for n in around)
        if distance <= _ENTITY_REACH:
            faulty.add(indices[nearest])
    return faulty


def expectations_after(table: LookupTable, edits: Sequence[Edit]) -> dict[int, Expectation]:
    """By where each site ends in the edited text. A few new words nearby hardly move what the encoder expects."""
    return {moved((site.end, site.end), edits)[1]: site.place.expectation for site in table.sites}


def _entities(text: ParsedText) -> list[Range]:
    return [text.clean.source_range(*entity) for block in text.blocks for entity in block.entities]
