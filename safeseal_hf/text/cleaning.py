"""Undoing what hides a word from analysis: unusual characters, hard line wraps and doubled spaces."""

import re
from collections.abc import Iterator
from itertools import pairwise

from .characters import CleanText, plain_characters
from .protection.code import looks_like_code
from .protection.prose import reads_as_sentences
from .segments import LIST_MARK, paragraphs
from .spans import Range

_INNER_SPACES = re.compile(r"(?<=\S) {2,3}(?=\S)")
_BLOCK_START = re.compile(r"\s*[#>|<`~]")
_NARROWEST_WRAP, _WIDEST_WRAP = 28, 140
_SHORTEST_INDENTED_PROSE = 20


def clean(text: str) -> CleanText:
    cleaned = plain_characters(text)
    for step in (_unwrapped, _single_spaces):
        cleaned = cleaned.replace(step(cleaned.text))
    return cleaned


def _unwrapped(text: str) -> Iterator[tuple[Range, str]]:
    """Line breaks that fall where the next word would not have fitted, in paragraphs of running prose."""
    for paragraph in paragraphs(text):
        width = max(end - start for start, end in paragraph)
        if not _NARROWEST_WRAP <= width <= _WIDEST_WRAP:
            continue
        breaks, mid_clause = [], 0
        may_indent = reads_as_sentences(text[paragraph[0][0] : paragraph[-1][1]], _SHORTEST_INDENTED_PROSE)
        for above, below in pairwise(paragraph):
            upper, lower = text[slice(*above)].rstrip(), text[slice(*below)]
            full = len(upper) + 1 + len(lower.split()[0]) > 0.9 * width
            starts_anew = _BLOCK_START.match(lower) or LIST_MARK.match(lower) or upper.startswith(("#", "```", "~~~"))
            indent = len(lower) - len(lower.lstrip())
            # Indenting a line further than the one above begins a paragraph, unless it hangs from a list's mark.
            hangs = may_indent and (indent <= len(upper) - len(upper.lstrip()) or LIST_MARK.match(upper))
            if (
                full
                and (hangs or not indent)
                and not starts_anew
                and not looks_like_code(upper)
                and not looks_like_code(lower)
            ):
                breaks.append((above[0] + len(upper), below[0] + indent))
                mid_clause += upper[-1].isalnum() and lower[indent].islower()
        # Verse and lists break at punctuation, or go on with a capital.
        if 3 * mid_clause >= len(breaks):
            yield from ((span, " ") for span in breaks)


def _single_spaces(text: str) -> Iterator[tuple[Range, str]]:
    return ((match.span(), " ") for match in _INNER_SPACES.finditer(text))
