"""Everything that the text itself shows to be off limits, before any model reads it."""

from dataclasses import dataclass

from ..spans import Spans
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


def protect_structure(text: str) -> Protection:
    # Each step reads the text with earlier finds blanked, so that a quote or bracket inside code opens nothing.
    code = Spans(fenced_code(text))
    hidden = code
    for find in (inline_code, enclosed, bracketed):
        hidden = Spans([*hidden, *find(hidden.blank(text, "_"))])
    hidden = Spans([*hidden, *quotations(hidden.blank(text, "_"))])
    code = Spans([*code, *bare_code(text)])
    return Protection(
        code,
        hidden,
        Spans([*code, *hidden, *inline_markup(text), *non_words(text), *commands(text), *exact_wording(text)]),
    )
