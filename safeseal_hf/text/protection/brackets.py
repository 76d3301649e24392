"""Braces and square brackets with all that they hold: JSON, placeholders, link texts and citations."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from ..segments import line_end, lines
from ..spans import Range, Scan
from .prose import reads_as_sentences

_INTERVAL = r"[\[(][^\s,()\[\]]{1,12}, ?[^\s,()\[\]]{1,12}[)\]]"
_MARK = re.compile(rf'\\.|(?P<interval>{_INTERVAL})|["{{}}\[\]]|(?P<blank>\n(?=[ \t\r]*\n))|\n')
_DATA = re.compile(r'(?:\s{0,200}[{\[]){0,9}\s{0,200}"(?:[^"\\\n]|\\.){0,200}"\s{0,9}[:,]')
_BLOCK = re.compile(r'[ \t\r]{0,200}\n|\s{0,200}["{\[]')
_DEEPEST = 200
_SHORTEST_PROSE = 8


def bracketed(text: str, may_go_on: bool = False) -> Scan:
    """Finds bracketed spans. Cut-off JSON runs to the end, and any other open bracket to its line's or code's end."""
    found, opened, in_string = list[Range](), list[int](), False
    blocks = 0  # How many of the open brackets may hold a blank line: those up to the last that opens data or code.
    for mark in _MARK.finditer(text):
        character = mark[0]
        if character in '"\n':
            in_string = character == '"' and bool(opened) and not in_string
            if mark["blank"]:
                del opened[blocks:]
        elif mark["interval"]:
            found += [mark.span()] * (character[0] + character[-1] != "()")
        elif character in "{[" and not in_string:
            if blocks or _BLOCK.match(text, mark.end()):
                blocks = len(opened) + 1
            opened.append(mark.start())
        elif character in "}]" and opened and not in_string:
            found.append((opened.pop(), mark.end()))
            blocks = min(blocks, len(opened))
    data = next((at for at, start in enumerate(opened) if _DATA.match(text, start + 1)), None)
    cut_off = [] if data is None else [(opened[data], len(text))]
    found += (*cut_off, *_unclosed(text, opened[:data], may_go_on))
    if data is not None:
        return Scan(found, left_open='{"":' + "[" * min(_DEEPEST, len(opened) - data - 1) + '"' * in_string)
    return Scan(found, left_open="[" * (bool(opened) and may_go_on and line_end(text, opened[-1]) == len(text)))


def _unclosed(text: str, starts: list[int], may_go_on: bool) -> Iterator[Range]:
    """A block runs to the next line of prose. In finished prose, a stray bracket protects nothing."""
    if not starts:
        return
    prose = [start for start, end in lines(text) if reads_as_sentences(text[start:end], _SHORTEST_PROSE)]
    for start in starts:
        if _BLOCK.match(text, start + 1):
            yield start, prose[at] if (at := bisect_right(prose, start)) < len(prose) else len(text)
        elif may_go_on:
            yield start, line_end(text, start)
