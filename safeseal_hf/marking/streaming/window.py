"""What a stream remembers of the text that it has given out."""

import re
from array import array
from bisect import bisect_left
from dataclasses import replace

from ...lookup.cleaning import CleanText, clean
from ...lookup.protection.quotations import LONGEST_QUOTATION
from ...lookup.protection.structure import protect_structure
from ...lookup.reader import Block, Place, ReadText
from ...lookup.slots import Slot
from .names import Names

_KEPT = LONGEST_QUOTATION
_LONGEST = 2 * _KEPT
_LONGEST_LEAD, _KEPT_OF_LEAD = 200_000, 200
_DEEPEST = 200
_LINE_MARK = re.compile(r"[ \t]*[#>|—―]")


class Window:
    """The last few thousand characters, behind marks that open again whatever the text before them left open."""

    def __init__(self, lead: str = "") -> None:
        lead = lead[-_LONGEST_LEAD:]
        cut = max(lead.rfind("\n") + 1, lead.rfind(" ", 0, max(0, len(lead) - _KEPT_OF_LEAD)) + 1)
        opening = _left_open(lead[:cut], may_go_on=False)
        self.text = opening[:_DEEPEST] + lead[cut:]
        self.read = _nothing_read()
        """The analysis of how `text` begins. The rest held too little to analyse when it came."""
        self.stretch_start, self.names = len(self.text), Names()
        self.is_lost = len(opening) > _DEEPEST
        """Whether the text is nested too deeply to follow. Nothing after that is marked."""

    def add(self, text: str, read: ReadText | None = None) -> None:
        self.text, self.read = self.text + text, read or self.read
        if len(self.text) > _LONGEST:
            self._drop(self._place_to_cut())

    def _place_to_cut(self) -> int:
        latest = len(self.text) - _KEPT
        return next(filter(None, (self.text.rfind(gap, latest // 2, latest) + 1 for gap in "\n ")), latest)

    def _drop(self, count: int) -> None:
        opening = _left_open(self.text[:count], may_go_on=True)
        self.is_lost = len(opening) > _DEEPEST
        self.text = opening[:_DEEPEST] + self.text[count:]
        self.stretch_start = max(0, self.stretch_start - count + len(opening))
        self.read = _without_start(self.read, count, opening[:_DEEPEST])


def _left_open(text: str, may_go_on: bool) -> str:
    line_mark = _LINE_MARK.match(text, text.rfind("\n") + 1)
    marks = protect_structure(clean(text).text, may_go_on).left_open
    return f"{line_mark[0][-1]} {marks}" if line_mark else marks


def _nothing_read() -> ReadText:
    return ReadText(clean(""), [], False, False, [])


def _without_start(text: ReadText, count: int, opening: str) -> ReadText:
    """With `opening` in place of its first `count` characters."""
    if text.clean.source_length <= count:
        return _nothing_read()
    old = text.clean
    cut = bisect_left(old.origins, count)
    origins = array("l", (origin - count for origin in old.origins[cut:]))
    rest, shift = CleanText(old.text[cut:], origins, old.source_length - count), len(opening) - cut
    blocks = [_shifted(block, shift) for block in text.blocks if block.start >= cut]
    kept = [place for place in text.places if blocks and place.slot.start + shift >= blocks[0].start]
    places = [Place(_moved(place.slot, shift), place.expectation) for place in kept]
    return replace(text, clean=clean(opening).followed_by(rest), blocks=blocks, places=places)


def _shifted(block: Block, shift: int) -> Block:
    return Block(
        block.start + shift,
        block.end + shift,
        [_moved(slot, shift) for slot in block.slots],
        [replace(word, start=word.start + shift) for word in block.words],
        [(start + shift, end + shift) for start, end in block.entities],
        block.context_start + shift,
    )


def _moved(slot: Slot, shift: int) -> Slot:
    return slot._replace(start=slot.start + shift, end=slot.end + shift)
