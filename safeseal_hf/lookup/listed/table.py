"""The part of a lookup table that comes from word lists."""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...text.characters import CleanText
from ...text.edits import PlannedEdit
from ...text.protection.structure import protect_structure
from ...text.segments import WORD
from ...text.spans import Range
from ..reader import ParsedText
from .language import listed_languages, load_language
from .prose import Prose
from .recognition import languages_of
from .sites import ListedSite, matches_in, site_at, swaps_in

_ACCENTED = re.compile("[A-Za-z][\u0300-\u036f]{1,3}")


@dataclass(frozen=True)
class ListedTable:
    sites: Sequence[ListedSite] = ()
    swaps: Sequence[PlannedEdit] = ()
    word_starts: Sequence[int] = ()
    """Where each word of the listed languages begins in the clean text."""
    is_covered: bool = False
    """Whether most of the prose that is not English is in a listed language."""


def listed_table(text: ParsedText, language: str | None = None, settled: int = 0) -> ListedTable:
    """The sites in a text's prose that is not English. All of that is taken to be in `language`, if one is given.

    The sentences that end by `settled`, which a stream has given out, count for their words alone.
    """
    if not (read := prose_in(text, language)):
        return ListedTable()
    words = [word.start() for prose in read for span in prose.paragraphs for word in WORD.finditer(prose.text, *span)]
    words.sort()
    sites = (site_at(one, prose, bisect_left(words, one.start)) for prose in read for one in matches_in(prose, settled))
    covered = sum(end - start for prose in read for start, end in prose.paragraphs)
    return ListedTable(
        sorted(filter(None, sites), key=lambda site: site.start),
        sorted((edit for prose in read for _, edit in swaps_in(prose, settled)), key=lambda edit: edit.replacements),
        [bisect_left(text.clean.origins, read[0].source_range(word, word + 1)[0]) for word in words],
        2 * covered > sum(end - start for start, end in text.foreign),
    )


def prose_in(text: ParsedText, language: str | None = None) -> list[Prose]:
    """One for each listed language that the text has."""
    if not text.foreign or language not in (None, *listed_languages()):
        return []
    clean = text.clean.replace(_composed(text.clean.text))
    protection = protect_structure(clean.text, text.may_go_on)
    paragraphs = list(_paragraphs(text, clean))
    readable = protection.enclosed.blank(clean.text)
    samples = (" ".join(WORD.findall(readable, *span)) for span in paragraphs)
    codes = [language] * len(paragraphs) if language else languages_of(list(samples))
    by_code: dict[str, list[Range]] = defaultdict(list)
    for span, code in zip(paragraphs, codes, strict=True):
        if code in listed_languages():
            by_code[code].append(span)
    return [Prose(text.given, clean, spans, protection.marked_off, load_language(c)) for c, spans in by_code.items()]


def _composed(text: str) -> Iterator[tuple[Range, str]]:
    return ((match.span(), unicodedata.normalize("NFC", match[0])) for match in _ACCENTED.finditer(text))


def _paragraphs(text: ParsedText, clean: CleanText) -> Iterator[Range]:
    """Each line's runs of foreign sentences, at offsets in `clean`. Cleaning has joined a wrapped paragraph's lines."""
    given = (text.clean.source_range(*span) for span in text.foreign)
    run: Range | None = None
    for start, end in ((bisect_left(clean.origins, a), bisect_left(clean.origins, b)) for a, b in given):
        if run and not clean.text[run[1] : start].strip(" \t"):
            run = (run[0], end)
        else:
            yield from [run] if run else []
            run = (start, end)
    yield from [run] if run else []
