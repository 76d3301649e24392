"""Putting a word in, with its article mended."""

import re

from ..text.edits import Replacement
from ..text.spelling import article_for, cased_like
from .sites import ParsedSite

_ARTICLE = re.compile(r"(?<![\w'’/<&.-])(an?)((?:</?[A-Za-z][^<>]*>|&#?\w+;|[^\w.,;:!?<>&]|[_>])+)\Z", re.IGNORECASE)
"""An article, and the spaces and markup between it and its word."""
_ARTICLE_REACH = 500


def replacement_at(text: str, start: int, end: int, site: ParsedSite, word: str) -> Replacement | None:
    """The replacement that puts `word` at a site with these offsets. None if its "a" or "an" cannot be mended."""
    if article_for(site.word) == article_for(word):
        return start, end, word
    if not (article := _ARTICLE.search(text, max(0, start - _ARTICLE_REACH), start)):
        return start, end, word
    if article[2] != " " or "<DET" not in site.tags:  # Across markup or a line break, or "plan A".
        return None
    return article.start(), end, f"{cased_like(article[1], article_for(word))} {word}"
