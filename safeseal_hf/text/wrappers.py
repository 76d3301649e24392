"""Prose that someone has wrapped: quoted as mail, set in quotation marks, a table, a fence or a JSON string."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from .characters import CleanText
from .json_text import ESCAPE, decoded
from .protection.markdown import tables
from .protection.structure import protect_structure
from .segments import WORD, lines
from .spans import LONGEST_MARK, Range, Spans

_MAIL_MARK = re.compile(r"^(?:[ \t]*>)+ ?", re.MULTILINE)
_JSON_STRING = re.compile(r'(?:(?P<member>": ?)|(?<![^\s\[,]))"(?P<content>(?:[^"\\\n]|\\.)*+)"(?!:)')
_CELL_BORDER = re.compile(r"[ \t]{0,80}(?:(?<!\\)\||<br ?/?>)[ \t]{0,80}")
_OPENING = re.compile(r"(?:`{3,}|~{3,})\w*|<[A-Za-z][^<>]*>|\\begin\{\w+\*?\}|<!--|/\*|\$\$|\"\"\"|'''|[^\w\s]")
_CLOSING = re.compile(r"(?:</\w+>|\\end\{\w+\*?\}|`{3,}|~{3,}|-->|\*/|\$\$|\"\"\"|'''|[^\w\s.!?])\Z")
_REOPENING = re.compile(r'(?<=\n)["“](?=[^"“”\n]*(?:\n|["”]?\Z))')


def wrapped_passages(text: CleanText) -> Iterator[CleanText]:
    """The content of each outermost wrapping, without its marks. Neighbours of one kind are one passage."""
    rest = text.text
    for find in (_mail, _json_strings, _table_cells, _enclosures):
        spans = []
        for span, marks in find(rest):
            spans.append(span)
            shifted = (((start - span[0], end - span[0]), new) for (start, end), new in marks)
            yield replace(text, text=rest).part(*span).replace(shifted)
        rest = Spans(spans).blank(rest, "\n")


_Wrapping = tuple[Range, list[tuple[Range, str]]]
"""Where a passage stands, and what takes the place of each of its marks."""
_SHORTEST = 100
"""In characters. Less holds no mark, and there may be thousands of such."""


def _mail(text: str) -> Iterator[_Wrapping]:
    """Each depth of quotation is another writer's."""
    marks = ((_MAIL_MARK.match(text, start, end), end) for start, end in lines(text))
    for depth, group in groupby(marks, key=lambda line: line[0][0].count(">") if line[0] else 0):
        quoted = [(mark.span(), end) for mark, end in group if mark]
        if depth and quoted[-1][1] - quoted[0][0][0] >= _SHORTEST:
            yield (quoted[0][0][0], quoted[-1][1]), [(span, "") for span, _ in quoted]


def _json_strings(text: str) -> Iterator[_Wrapping]:
    for string in _JSON_STRING.finditer(text):
        start, end = string.span("content")
        escapes = [(one.span(), decoded(one[0])) for one in ESCAPE.finditer(text, start, end)]
        if end - start >= _SHORTEST and (escapes or string["member"]):
            yield (start - 1, end + 1), [((start - 1, start), ""), *escapes, ((end, end + 1), "")]


def _table_cells(text: str) -> Iterator[_Wrapping]:
    for rows in _neighbours(text, tables(text)):
        start, end = rows[0][0], rows[-1][1]
        yield (start, end), [(border.span(), "\n\n") for border in _CELL_BORDER.finditer(text, start, end)]


def _enclosures(text: str) -> Iterator[_Wrapping]:
    for group in _neighbours(text, protect_structure(text).enclosed):
        marks: list[Range] = []
        for start, end in group:
            opening = _OPENING.match(text, start, min(end, start + LONGEST_MARK))
            closing = _CLOSING.search(text, max(opening.end() if opening else start, end - LONGEST_MARK), end)
            marks += (mark.span() for mark in (opening, *_REOPENING.finditer(text, start + 1, end), closing) if mark)
        yield (group[0][0], group[-1][1]), [(span, "") for span in Spans(marks)]


def _neighbours(text: str, spans: Iterable[Range]) -> Iterator[list[Range]]:
    """Runs of spans with no word between them, if they are long enough to matter."""
    groups: list[list[Range]] = []
    for span in spans:
        if not groups or WORD.search(text, groups[-1][-1][1], span[0]):
            groups.append([])
        groups[-1].append(span)
    return (group for group in groups if group[-1][1] - group[0][0] >= _SHORTEST)
