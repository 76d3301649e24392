"""Everything that the text itself shows to be off limits, before any model reads it."""

from dataclasses import dataclass
from itertools import chain

from ..spans import Spans
from .brackets import bracketed
from .code import bare_code, commands, inline_code
from .enclosures import enclosed
from .markdown import fenced_code, tables
from .markup import agent_calls, inline_markup, non_words, rst_blocks
from .quotations import quotations
from .wording import exact_wording


@dataclass(frozen=True)
class Protection:
    code: Spans
    """Code and data, which are no context for the prose around them."""
    enclosed: Spans
    """What lies behind an opening fence, tag, bracket or quotation mark."""
    marked_off: Spans
    """What is protected in any language: `everything`, without the rule against words that are not plain ASCII."""
    everything: Spans
    doubtful: Spans
    """Prose that is open to edits, though a stray opener or its layout might make it seem code."""
    left_open: str
    """Marks that open again whatever is still open at the end."""


def protect_structure(text: str, may_go_on: bool = False) -> Protection:
    """Finds a text's protected spans. If it `may_go_on`, a bracket or quotation that may yet close counts as closed."""
    # Each step reads the text with earlier finds blanked, so that a quote or bracket inside code opens nothing.
    fences = fenced_code(text, may_go_on)
    calls = list(agent_calls(text))
    hidden, doubtful, left_open = Spans(fences.ranges), list(fences.doubtful), fences.left_open
    for find in (inline_code, enclosed, bracketed, quotations):
        scan = find(hidden.blank(text, "_"), may_go_on)
        hidden, left_open = Spans([*hidden, *scan.ranges]), scan.left_open + left_open
        doubtful += scan.doubtful
    bare = bare_code(text)
    code = Spans([*fences.ranges, *bare.ranges, *calls, *rst_blocks(text)])
    inline = (find(text) for find in (inline_markup, tables, commands))
    marked_off = Spans(chain(code, hidden, *inline, exact_wording(Spans([*bare.ranges, *calls]).blank(text, "\n"))))
    everything = Spans(chain(marked_off, non_words(text)))
    return Protection(code, hidden, marked_off, everything, Spans([*doubtful, *bare.doubtful]), left_open)
