"""What a browser shows of an HTML page, with the place in the source of every character."""

import re
from array import array
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from html import unescape
from html.parser import HTMLParser
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

JOINT = "\u200b"
"""A zero-width space, put where the source has markup within a line. Cleaning drops it, and no edit crosses it."""
_HIDDEN = frozenset("head title script style template noscript svg iframe object nav button select".split())
_BLOCKS = frozenset(
    """address article aside blockquote body caption center dd details div dl dt fieldset figcaption figure footer form
    h1 h2 h3 h4 h5 h6 header hr li main ol p pre section summary table td th tr ul""".split()
)
_AROUND = {
    **dict.fromkeys(("b", "strong"), ("**", "**")),
    **dict.fromkeys(("i", "em", "cite"), ("*", "*")),
    **dict.fromkeys(("code", "kbd", "samp", "tt", "var", "math", "textarea"), ("`", "`")),
    "a": ("[", "](#)"),
    "q": ("“", "”"),
}
_ALWAYS_AROUND = ("`", "“")
_KEPT_OPEN = frozenset([*_HIDDEN, *_AROUND, "pre", "blockquote", "table", "main", "article"])
_PIECE = re.compile(r"(?P<space>[ \t\r\n\f]+)|(?P<entity>&#?\w{1,32};)|[^ \t\r\n\f&]+|&")
_LONGEST_EMPHASIS, _LONGEST_CELL = 30, 80
"""In words. More is a style or a layout, as where an editor wraps a whole text in bold."""
_LONGEST_TEASER = 25
_FENCE = "~~~~"
_CLOSING = "\"'-->"
"""It ends whatever is left open, which the parser would otherwise look for again from every later tag."""


class Page(NamedTuple):
    text: str
    starts: "array[int]"
    ends: "array[int]"
    """With `starts`, where each character of the text is written in the source."""


@dataclass(slots=True)
class _Part:
    kind: Literal["source", "added", "space", "line", "item", "block", "cell", "row"]
    text: str
    start: int
    end: int
    quoted: int = 0


@dataclass
class _Element:
    tag: str
    first: int
    words: int
    has_block: bool = False
    cells: list[tuple[int, int]] = field(default_factory=list)
    """A table's: the part at which each begins, and the number of words before it."""


class _Events(HTMLParser):
    """Lists each tag and each run of text with the offset at which it begins."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.found: list[tuple[int, str, str]] = []
        self._lines = list(accumulate((len(line) + 1 for line in source.split("\n")), initial=0))
        self.feed(source + _CLOSING)
        self.close()

    def _note(self, kind: str, tag: str = "") -> None:
        line, column = self.getpos()
        self.found.append((self._lines[line - 1] + column, kind, tag))

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._note("start", tag)

    def handle_endtag(self, tag: str) -> None:
        self._note("end", tag)

    def handle_data(self, data: str) -> None:
        self._note("text")

    def handle_comment(self, data: str) -> None:
        self._note("other")

    handle_decl = handle_pi = unknown_decl = handle_comment  # type: ignore[assignment]

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """As browsers read Word's "<![if ...]>", and others on which the base class raises."""
        return int(self.parse_bogus_comment(i))


class _Writer:
    """Turns a page's tags and runs of text into parts of Markdown, each with its place in the source."""

    def __init__(self, source: str) -> None:
        self._source, self.words = source, 0
        self.parts: list[_Part] = []
        self.mains: list[tuple[int, int, int]] = []
        """Each main element and article: its number of words, and its range of parts."""
        self._open: list[_Element] = []
        self._depths: Counter[str] = Counter()

    def text(self, start: int, end: int) -> None:
        if self._is_hidden:
            return
        for piece in _PIECE.finditer(self._source, start, end):
            if piece["entity"]:
                self._add("added", unescape(piece[0]) + JOINT, *piece.span())
            else:
                self._add("space" if piece["space"] and not self._depths["pre"] else "source", piece[0], *piece.span())
                self.words += bool(piece[0].strip().strip(JOINT))

    def start(self, tag: str, at: int) -> None:
        if tag == "body" or (tag in _BLOCKS and self._open and self._open[-1].tag == "head"):
            self.end("head", at)
        if not self._is_hidden:
            self._border(tag, at, is_start=True)
        if tag in _KEPT_OPEN:
            self._open.append(_Element(tag, len(self.parts), self.words))
            self._depths[tag] += 1
            self._add(
                "added", f"{_FENCE}\n" * (tag == "pre" and self._depths[tag] == 1 and not self._is_hidden), at, at
            )

    def end(self, tag: str, at: int) -> None:
        while self._depths[tag]:
            element = self._open.pop()
            self._depths[element.tag] -= 1
            if not self._is_hidden and element.tag not in _HIDDEN:
                self._close(element, at)
            if element.tag == tag:
                break
        if not self._is_hidden:
            self._border(tag, at, is_start=False)

    @property
    def _is_hidden(self) -> bool:
        return any(self._depths[tag] for tag in _HIDDEN)

    def _border(self, tag: str, at: int, is_start: bool) -> None:
        if tag == "br":
            self._add("added" if self._depths["pre"] else "line", "\n" * is_start, at, at)
        elif tag not in _BLOCKS or self._depths["pre"]:
            self._add("added", JOINT, at, at)
        else:
            innermost = self._open[-1] if self._open else _Element("", 0, 0)
            innermost.has_block |= tag == "table" or innermost.tag != "table"
            if is_start and innermost.tag == "table" and tag in ("td", "th", "tr"):
                innermost.cells.append((len(self.parts), self.words))
                self._add("row" if tag == "tr" else "cell", "", at, at)
            elif is_start and tag == "li":
                self._add("item", "- ", at, at)
            else:
                self._add("block", "# " * (is_start and tag[1:].isdigit()), at, at)

    def _close(self, element: _Element, at: int) -> None:
        words = self.words - element.words
        if element.tag == "pre" and not self._depths["pre"]:
            self._add("added", f"\n{_FENCE}", at, at)
        elif element.tag in ("main", "article"):
            self.mains.append((words, element.first, len(self.parts)))
        elif element.tag == "table":
            self._as_table(element, at)
        elif element.tag in _AROUND and words and not (element.has_block or self._depths["pre"]):
            opening, closing = _AROUND[element.tag]
            if not self._depths[element.tag] and (words <= _LONGEST_EMPHASIS or opening in _ALWAYS_AROUND):
                self._wrap(element.first, opening, closing)

    def _wrap(self, first: int, opening: str, closing: str) -> None:
        """The marks go next to the words, since Markdown allows no space within them."""
        inside = [at for at in range(first, len(self.parts)) if self.parts[at].text.strip().strip(JOINT)]
        head, tail = self.parts[inside[0]], self.parts[inside[-1]]
        self.parts.insert(inside[-1] + 1, _Part("added", closing, tail.end, tail.end, tail.quoted))
        self.parts.insert(inside[0], _Part("added", opening, head.start, head.start, head.quoted))

    def _as_table(self, table: _Element, at: int) -> None:
        """A table of data becomes one in Markdown. The cells of any other are paragraphs."""
        kinds, counts = [self.parts[index].kind for index, _ in table.cells], [words for _, words in table.cells]
        longest = max((b - a for a, b in zip(counts, [*counts[1:], self.words], strict=False)), default=0)
        columns = [*kinds[1:], "row"].index("row") if kinds[:1] == ["row"] else 0
        if table.has_block or columns < 2 or kinds.count("row") < 2 or longest > _LONGEST_CELL:
            return
        rows = 0
        for part in self.parts[table.cells[0][0] :]:
            if part.kind == "row":
                rows += 1
                part.kind, part.text = "added", ("", " |\n" + "|---" * columns + "|\n", " |\n")[min(rows - 1, 2)]
            elif part.kind == "cell":
                part.kind, part.text = "added", " | "
            elif part.kind in ("block", "line", "item"):
                part.kind = "space"
        self._add("added", " |", at, at)

    def _add(self, kind: str, text: str, start: int, end: int) -> None:
        self.parts.append(_Part(kind, text, start, end, self._depths["blockquote"]))  # type: ignore[arg-type]


def read_page(source: str) -> Page:
    """The page as Markdown. Where one main element or article holds most of the words, what is around it is left out.

    Other articles stay, unless they are as short as teasers.
    """
    events, writer = _Events(source).found, _Writer(source)
    events = events[: bisect_left(events, (len(source),))]
    for (start, kind, tag), (end, _, _) in pairwise([*events, (len(source), "", "")]):
        if kind == "text":
            writer.text(start, end)
        elif kind != "other":
            (writer.start if kind == "start" else writer.end)(tag, start)
        else:
            writer.start("span", start)
    writer.end("pre", len(source))
    _, first, last = min((one for one in writer.mains if one[0] > writer.words / 2), default=(0, 0, len(writer.parts)))
    others = [(a, b) for words, a, b in writer.mains if words > _LONGEST_TEASER and (b <= first or last <= a)]
    starts, ends = zip((first, last), *others, strict=True)
    return _joined(writer.parts[min(starts) : max(ends)])


def _joined(parts: list[_Part]) -> Page:
    """Runs of spaces and of borders between blocks become one, and none stands at either end of a line."""
    pieces, starts, ends = list[str](), array("l"), array("l")
    breaks, opening, space, joint, quoted = 2, "", None, "", 0

    def write(text: str, start: int, end: int, is_source: bool = False) -> None:
        pieces.append(text)
        starts.extend(range(start, end) if is_source else [start] * len(text))
        ends.extend(range(start + 1, end + 1) if is_source else [end] * len(text))

    for part in parts:
        if part.kind == "space":
            space = space or part
        elif part.kind not in ("source", "added"):
            breaks += bool(part.text) if part.kind == "line" else 2
            opening = opening if part.kind == "line" else part.text or opening
        elif part.text in (JOINT, ""):
            joint = joint or part.text
        else:
            if breaks:
                quote = "> " * part.quoted
                gap = ("\n" if breaks < 2 else f"\n{quote}\n" if part.quoted <= quoted else "\n\n") if pieces else ""
                write(gap + quote + opening, part.start, part.start)
            else:
                write(" " * bool(space) + joint, space.start if space else part.start, part.start)
            write(part.text, part.start, part.end, part.kind == "source")
            breaks, opening, space, joint, quoted = 0, "", None, "", part.quoted
    return Page("".join(pieces), starts, ends)


def page_text(source: str) -> str:
    """The page's text alone. One that is preformatted from end to end was pasted, and is not fenced as code."""
    text = read_page(source).text.replace(JOINT, "")
    parts = text.split(_FENCE)
    return parts[1].strip("\n") if len(parts) == 3 and not parts[0] + parts[2] else text
