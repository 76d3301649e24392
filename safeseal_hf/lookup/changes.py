"""Putting a word in, with its article mended."""

import re

from .slots import Slot
from .spelling import article_for, cased_like

Change = tuple[int, int, str]
"""A start, an end and what replaces the text between them."""

_ARTICLE = re.compile(r"(?<![^\s(\"“‘*])(an?)(\s[^A-Za-z0-9]{0,4})$", re.IGNORECASE)
_ARTICLE_REACH = 8


def changed(text: str, start: int, end: int, slot: Slot, word: str) -> Change | None:
    """What puts `word` in the slot, which has these offsets in this text. None if its article is out of reach."""
    article = _ARTICLE.search(text, max(0, start - _ARTICLE_REACH), start)
    if not article or article_for(slot.word) == article_for(word):
        return start, end, word
    if article[2] != " " or "<DET" not in slot.tags:  # Across markup or a line break, or "plan A".
        return None
    return article.start(), end, f"{cased_like(article[1], article_for(word))} {word}"
