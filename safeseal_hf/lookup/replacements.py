"""Turning the winning candidates into edits, with each article mended."""

import re
from collections.abc import Iterable, Mapping, Sequence

from ..text.edits import Edit, PlannedEdit, Replacement, apply_edits
from ..text.spelling import article_for, cased_like
from .sites import ParsedSite
from .table import C, Candidate, Site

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


def replacement_for(text: str, site: Site[C], candidate: Candidate) -> Replacement | None:
    return replacement_at(text, site.start, site.end, site.parsed, candidate.word)


def planned_edit(text: str, winners: Iterable[tuple[Site[C], C]], risk: float = 0.0) -> PlannedEdit:
    """The edit that puts each candidate in at its site."""
    return PlannedEdit(tuple(filter(None, (replacement_for(text, *winner) for winner in winners))), risk)


def with_winners(text: str, sites: Sequence[Site[C]], winners: Mapping[int, C]) -> tuple[str, list[Edit]]:
    """The text with new words at the sites that `winners` indexes, and the record of its edits."""
    return apply_edits(text, [planned_edit(text, ((sites[index], new) for index, new in winners.items()))])
