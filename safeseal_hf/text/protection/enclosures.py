"""What stands between an opening and a closing mark: verbatim elements, comments, tool calls and display maths.

Prose names such marks too ("the <pre> tag", "prices: $$"). An HTML parser would give such a stray one the rest of the
text, so each opener is judged by where it stands and by whether anything closes it.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

from ..segments import line_end, stray_reach
from ..spans import Range, Scan

_BLOCKS = frozenset("script style pre math svg textarea blockquote".split())
_VERBATIM = _BLOCKS.union("code kbd samp tt var q cite title h1 h2 h3 h4 h5 h6 option button label".split())
_HTML = frozenset(
    """a abbr address article aside b body br caption center dd details div dl dt em figcaption figure font footer form
    head header hr html i img li link main mark meta nav ol p s section small span strong sub summary sup table tbody td
    tfoot th thead tr u ul""".split()
)
_KNOWN_CALL = re.compile(r"(?:\w+:)?(?:tool_\w+|function\w*|invoke)")
_ARGUMENT = re.compile(r"query|search|command|cmd|path|param(?:eter)?s?|arg(?:ument)?s?|tool|action|sql|.*[_:].*")
# Models put their own prose in elements of these names.
_PROSE = re.compile(
    r"(?!(?:send|write|create|post|get|read|save|add|update)_)(?:.*[_-])?(?:think|thinking|thoughts?|reasoning|answer"
    r"|response|reply|output|summary|explanation|analysis|reflection|scratchpad|solution|essay|article|story|post"
    r"|letter|email|message|draft|text|paragraph|para)"
)
_OPENER = re.compile(
    r"""<(?P<element>[A-Za-z][\w:.-]{0,60})(?=[\s>=])(?:(?:"[^"<]{0,500}"|[^<>"]){0,500}>)?"""
    r"|\\begin\{(?P<environment>(?!document)\w{1,30}\*?)\}"
    r"|<!--|<!\[CDATA\[|<\?|<%|(?<!\S)/\*|\$\$|\\\[|\\\(|\"\"\"|'''"
)
_CLOSER = re.compile(r"</[\w:.-]{1,61}>|\\end\{\w{1,30}\*?\}|-->|\]\]>|\?>|%>|\*/|\$\$|\\[\])]|\"\"\"|'''")
_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<%": "%>", "/*": "*/", "\\[": "\\]", "\\(": "\\)"}
_MATHS = ("$$", "\\[", "\\(")
_FIRST_CHILD = re.compile(r"\s{0,200}(?:<(?P<name>[A-Za-z][\w:.-]*)|\{)")
_NEXT_LINE = re.compile(r"[ \t\r]{0,80}(?:\Z|\n[ \t]{0,80}(?:\S|\Z))")
_BLANK_LINE = re.compile(r"\n[ \t\r]*\n")
_PROSE_RUN = re.compile(r"(?<![\w{\\])(?:[A-Za-z'’]{2,20},? (?:a |I )?){6}")
_SENTENCE_BREAK = re.compile(r"[.!?]\s+[A-Z]")
_LOOK_BACK = 80
_LONGEST_OPEN_COMMENT, _RECENT = 3_000, 1_000


class _Opener(NamedTuple):
    start: int
    end: int
    mark: str
    """Without attributes."""
    closer: str
    is_block: bool
    """Whether its place shows that it is meant: at a line's end after nothing or a colon, or with content attached."""
    is_firm: bool
    """Whether, as a block that nothing closes, it runs to the end of the text, as one that was cut off would."""


def enclosed(text: str, may_go_on: bool = False) -> Scan:
    """Each pair of marks with its content. A stray opener protects no more than its line."""
    openers = [opener for match in _OPENER.finditer(text) if (opener := _opener(text, match))]
    if not openers:
        return Scan([])
    places = _Places(text, openers)
    found, doubtful, left_open, position = list[Range](), list[Range](), "", 0
    for opener in openers:
        if opener.start < position:
            continue
        if (end := _closing(opener, places)) is None:
            end = _reach(text, opener, places, may_go_on)
            doubtful = doubtful or [(end, len(text))]
            if end == len(text) and (opener.is_firm or end - opener.start < _RECENT):
                left_open = f"\n{opener.mark}\n" if opener.is_block else f". {opener.mark} "
        else:
            position = end
        found.append((opener.start, end))
    return Scan(found, doubtful, left_open)


class _Places:
    """Where each kind of mark stands, so that no opener has to search the text."""

    def __init__(self, text: str, openers: list[_Opener]) -> None:
        self._starts: dict[object, list[int]] = defaultdict(list)
        self._length = len(text)
        for opener in openers:
            self._starts["opens", opener.closer].append(opener.start)
        for closer in _CLOSER.finditer(text):
            self._starts[closer[0].lower()].append(closer.start())
        for pattern in (_BLANK_LINE, _PROSE_RUN, _SENTENCE_BREAK):
            self._starts[pattern] = [match.start() for match in pattern.finditer(text)]

    def first(self, kind: object, position: int) -> int:
        """The first of a kind from this offset on, else the text's length."""
        starts = self._starts[kind]
        return starts[at] if (at := bisect_left(starts, position)) < len(starts) else self._length

    def has(self, kind: object, position: int) -> bool:
        return self.first(kind, position) < self._length


def _opener(text: str, match: re.Match[str]) -> _Opener | None:
    before = text[max(0, match.start() - _LOOK_BACK) : match.start()].rpartition("\n")[2].strip()
    rest = text[match.end() : line_end(text, match.end())]
    starts_line, is_attached = not before or before.endswith(">"), rest[:1] not in " .,;:!?)"
    ends_line = not rest.strip() and (starts_line or before.endswith((":", "=", "(")))
    if name := (match["element"] or "").lower():
        child = _FIRST_CHILD.match(text, match.end())
        is_call = bool(_KNOWN_CALL.fullmatch(name)) or _holds_arguments(name, child)
        is_argument = _ARGUMENT.fullmatch(name) and not _PROSE.fullmatch(name)
        if not (name in _VERBATIM or is_call or is_argument):
            return None
        has_content = is_attached or bool(_NEXT_LINE.match(text, match.end()))
        is_block = ends_line or (is_call and has_content) or (is_attached and starts_line and name in _BLOCKS)
        return _Opener(*match.span(), f"<{name}>", f"</{name}>", is_block, is_call or name in _BLOCKS or name == "code")
    if name := match["environment"]:
        return _Opener(
            *match.span(), match[0], f"\\end{{{name.lower()}}}", ends_line or (starts_line and is_attached), True
        )
    is_block = ends_line or (is_attached and (starts_line or before.endswith(("=", "("))))
    return _Opener(*match.span(), match[0], _CLOSERS.get(match[0], match[0]), is_block, False)


def _holds_arguments(name: str, child: re.Match[str] | None) -> bool:
    """Whether an element of no known name is a tool call: its content opens with JSON, or with a like element."""
    if not child or name in _HTML or name in _VERBATIM or _PROSE.fullmatch(name):
        return False
    inner = (child["name"] or "").lower()
    return inner not in _HTML and inner not in _VERBATIM and (not _PROSE.fullmatch(inner) or "_" in name)


def _closing(opener: _Opener, places: _Places) -> int | None:
    """Where its closer ends, unless the two only seem a pair."""
    if not places.has(opener.closer, opener.end):
        return None
    closer = places.first(opener.closer, opener.end)

    def between(kind: object) -> bool:
        return places.first(kind, opener.end) < closer

    if opener.mark in _MATHS:
        is_pair = not (between(_PROSE_RUN) and (between(_SENTENCE_BREAK) or between(_BLANK_LINE)))
    elif opener.mark == opener.closer:
        is_pair = opener.is_block or not between(_BLANK_LINE)
    else:
        is_pair = opener.is_block or not (between(("opens", opener.closer)) and between(_SENTENCE_BREAK))
    return closer + len(opener.closer) if is_pair else None


def _reach(text: str, opener: _Opener, places: _Places, may_go_on: bool) -> int:
    """How far an opener protects that nothing closes."""
    if opener.mark in _MATHS:
        return places.first(_PROSE_RUN, opener.end)
    if not opener.is_block:
        return stray_reach(text, opener.end, may_go_on)
    if opener.is_firm:
        return len(text)
    paragraph_end = places.first(_BLANK_LINE, opener.end)
    is_comment = opener.mark in _CLOSERS or opener.mark == opener.closer
    may_close = may_go_on and is_comment and (paragraph_end > opener.end + 1 or paragraph_end == len(text))
    return min(len(text), opener.end + _LONGEST_OPEN_COMMENT) if may_close else paragraph_end
