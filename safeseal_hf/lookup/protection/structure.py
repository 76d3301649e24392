"""Everything that the text itself shows to be off limits, before any model reads it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..spans import Scan, Spans
from .code import bare_code, commands, fenced_code, inline_code
from .markup import bracketed, enclosed, inline_markup, non_words
from .quotations import quotations
from .wording import exact_wording


@dataclass(frozen=True)
class Protection:
    code: Spans
    """Code and data, which are no context for the prose around them."""
    enclosed: Spans
    """What lies behind an opening fence, tag, bracket or quotation mark."""
    everything: Spans
    left_open: str
    """Marks that open again whatever is still open at the end."""


def protect_structure(text: str, may_go_on: bool = False) -> Protection:
    """In a text that `may_go_on`, a bracket or quotation that could still be closed counts as if it were."""
    # Each step reads the text with earlier finds blanked, so that a quote or bracket inside code opens nothing.
    fences = fenced_code(text)
    hidden, left_open = Spans(fences.ranges), fences.left_open
    closable: list[Callable[[str], Scan]] = [partial(find, may_go_on=may_go_on) for find in (bracketed, quotations)]
    for find in (inline_code, enclosed, *closable):
        scan = find(hidden.blank(text, "_"))
        hidden, left_open = Spans([*hidden, *scan.ranges]), scan.left_open + left_open
    code = Spans([*fences.ranges, *bare_code(text)])
    everything = Spans([*code, *hidden, *inline_markup(text), *non_words(text), *commands(text), *exact_wording(text)])
    return Protection(code, hidden, everything, left_open)
