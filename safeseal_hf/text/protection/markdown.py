"""Fenced code and tables, as a CommonMark parser reads them.

Models bend the rules in a few ways, so the parser is shown the text with those mended.
"""

import re
from collections.abc import Iterator
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, fence

from ..segments import LIST_MARK
from ..spans import LONGEST_MARK, Range, Scan, Spans, matches
from .prose import reads_as_prose

_LINE = re.compile(r"(?:^|(?<=\r)(?!\n))[^\r\n]*", re.MULTILINE)
_FENCE = re.compile(r"`{3,}|~{3,}")
_LONGEST_TITLE = 120
SPECIAL_TOKEN = re.compile(r"<\|[^<>\n]{1,40}\|>")
_LONGEST_LOOSE_CELL = 12


def fenced_code(text: str, may_go_on: bool = False) -> Scan:
    """Fenced blocks. One that opens at a line's start and is never closed runs to the end of the text."""
    if not (first := _FENCE.search(text)):
        return Scan([])
    spans = list(matches(_LINE, text))
    given = [text[slice(*span)] for span in spans]
    shown = [_shown(line, given, number) for number, line in enumerate(given)]
    never_open = {number for number, (_, may_open) in enumerate(shown) if not may_open}
    found, left_open = [], ""
    for token in _parser("fence").parse("\n".join(line for line, _ in shown), {"never_open": never_open}):
        if token.type != "fence" or not token.map:
            continue
        top, bottom = token.map[0], token.map[1] - 1
        start, closer = text.index(token.markup, spans[top][0]), shown[bottom][0].strip()
        if bottom > top and closer.startswith(token.markup) and not closer.strip(token.markup[0]):
            found.append((start, spans[bottom][0] + len(given[bottom].rstrip())))
        elif may_go_on or _FENCE.match(_without_list_mark(given[top]).lstrip()):
            found, left_open = [*found, (start, len(text))], f"\n{token.markup[:LONGEST_MARK]}\n"
        else:
            blank = next((number for number in range(top, bottom) if not given[number].strip()), bottom)
            found.append((start, spans[blank][1]))
    return Scan(found, list(_after_stray(text, found, first.start())), left_open)


def tables(text: str) -> Iterator[Range]:
    """The rows of tables, and lines of short cells between bars, which are rows that have no heading."""
    if "|" not in text:
        return
    spans = list(matches(_LINE, text))
    lines = [SPECIAL_TOKEN.sub("", text[slice(*span)]) for span in spans]
    found = (token.map for token in _parser("table").parse("\n".join(lines)) if token.type == "table_open")
    rows = {number for span in found if span for number in range(*span)}
    for number, line in enumerate(lines):
        cells = line.split("|")
        is_loose_row = len(cells) > 2 and all(len(cell.split()) <= _LONGEST_LOOSE_CELL for cell in cells)
        is_loose_row = is_loose_row and (" | " in line or not reads_as_prose(line, _LONGEST_LOOSE_CELL))
        if len(cells) > 1 and (number in rows or is_loose_row or not cells[0].strip()):
            yield spans[number]


@cache
def _parser(rule: str) -> MarkdownIt:
    """It knows paragraphs and this one kind of block. Lists are left out, as models rarely indent code to fit them."""
    parser = MarkdownIt("zero").enable(rule).disable(["inline", "text_join"])
    parser.block.ruler.at("fence", _fence, {"alt": ["paragraph"]})
    parser.parse("a\nb", {"never_open": ()})  # It builds its lists of rules on first use, which no thread may share.
    return parser


def _fence(state: StateBlock, first: int, last: int, silent: bool) -> bool:
    return first not in state.env["never_open"] and fence(state, first, last, silent)


def _shown(line: str, lines: list[str], number: int) -> tuple[str, bool]:
    """A line as the parser should see it, and whether a fence in it may open a block. Any may close one."""
    line = _without_list_mark(line)
    marks = list(_FENCE.finditer(line))
    if len(marks) != 1:
        return line, not marks
    mark, below = marks[0], lines[number + 1] if number + 1 < len(lines) else None
    before, after = line[: marks[0].start()], line[marks[0].end() :].strip()
    if reads_as_prose(after, 3):
        return line, False
    if not before.strip():
        return line, bool(after) or not _is_ornament(mark[0], lines, number)
    # In mid-line it may end the code before it, or open a block after "Run this:".
    is_introduced = before.rstrip().endswith(":") or line[mark.end() : mark.end() + 1].isalpha()
    has_content = below is None or bool(below.strip()) or number + 2 == len(lines)
    return line[mark.start() :], is_introduced and has_content and not after.endswith((".", "!", "?"))


def _is_ornament(mark: str, lines: list[str], number: int) -> bool:
    """Whether a row of tildes or backticks underlines a title, as in reStructuredText, or divides two scenes."""
    above, title, below, further = (
        lines[at].strip() if 0 <= at < len(lines) else "" for at in (number - 2, number - 1, number + 1, number + 2)
    )
    if not title:
        return mark[0] == "~" and not below and reads_as_prose(further, 8)
    if above or len(title) > _LONGEST_TITLE or title.endswith((":", ".")):
        return False
    if len(mark) == 3:
        return mark[0] == "~" and not below
    return len(mark) == len(title) or (mark[0] == "~" and (len(mark) > len(title) or not below))


def _without_list_mark(line: str) -> str:
    return line[mark.end() :] if (mark := LIST_MARK.match(line)) else line


def _after_stray(text: str, blocks: list[Range], first: int) -> Iterator[Range]:
    """All that follows a line with one fence that opens no block."""
    outside = Spans(blocks).blank(text)[first:]
    stray = next((line for line in _LINE.finditer(outside) if len(_FENCE.findall(line[0])) % 2), None)
    if stray:
        yield first + stray.start(), len(text)
