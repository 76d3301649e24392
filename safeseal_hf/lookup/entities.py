"""Edits beside a name or number can make the parser read that differently."""

from bisect import bisect_left
from collections.abc import Sequence

from ..text.edits import Edit, moved
from ..text.spans import Range
from .reader import ParsedText

_ENTITY_REACH = 60


def disturbed(before: ParsedText, edits: Sequence[Edit], after: ParsedText) -> set[int]:
    """The numbers of the edits that are nearest to a name or number that now reads differently."""
    faulty = set()
    for start, end in {moved(entity, edits) for entity in _entities(before)} ^ set(_entities(after)):
        following = bisect_left(edits, start, key=lambda edit: edit.new_start)
        around = range(max(0, following - 1), min(len(edits), following + 1))
        distance, nearest = min((max(edits[n].new_start - end, start - edits[n].new_end), n) for n in around)
        if distance <= _ENTITY_REACH:
            faulty.add(nearest)
    return faulty


def _entities(text: ParsedText) -> list[Range]:
    return [text.clean.source_range(*entity) for block in text.blocks for entity in block.entities]
