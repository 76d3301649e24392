"""What a stream keeps of its reading, as its window moves on."""

from array import array
from bisect import bisect_left
from dataclasses import replace

from ..text.characters import CleanText
from ..text.cleaning import clean
from .reader import Block, ReadText
from .sites import ParsedSite


def nothing_read() -> ReadText:
    return ReadText(clean(""), [], False, False, False, "", [], True, {})


def without_start(text: ReadText, count: int, opening: str) -> ReadText:
    """The same reading, of the text with `opening` in place of its first `count` characters."""
    if text.clean.source_length <= count:
        return nothing_read()
    old = text.clean
    cut = bisect_left(old.origins, count)
    origins = array("l", (origin - count for origin in old.origins[cut:]))
    rest, shift = CleanText(old.text[cut:], origins, old.source_length - count), len(opening) - cut
    blocks = [_shifted(block, shift) for block in text.blocks if block.start >= cut]
    kept = {at + shift: one for at, one in text.expectations.items() if blocks and at + shift >= blocks[0].start}
    given, foreign = opening + text.given[count:], [(a + shift, b + shift) for a, b in text.foreign if a >= cut]
    cleaned = clean(opening).followed_by(rest)
    return replace(text, clean=cleaned, blocks=blocks, expectations=kept, given=given, foreign=foreign)


def _shifted(block: Block, shift: int) -> Block:
    return Block(
        block.start + shift,
        block.end + shift,
        [_moved(site, shift) for site in block.sites],
        [replace(word, start=word.start + shift) for word in block.words],
        [(start + shift, end + shift) for start, end in block.entities],
        block.context_start + shift,
        [one._replace(start=one.start + shift, end=one.end + shift) for one in block.rewordings],
    )


def _moved(site: ParsedSite, shift: int) -> ParsedSite:
    return site._replace(start=site.start + shift, end=site.end + shift)
