"""Markup, maths, data and everything else that is written for a program to read."""

import re
from collections.abc import Iterator

from ..spans import Range, Scan, matches

_VERBATIM = "script|style|code|pre|kbd|samp|tt|var|math|svg|textarea|q|blockquote|cite|title|h[1-6]|option|button|label"
_CALLS = r"tool_\w{1,20}|function\w{0,20}|invoke"
_OPENER = re.compile(
    rf"<(?P<element>{_VERBATIM}|{_CALLS})(?=[\s>=])|\\begin\{{(?P<environment>(?!document)\w{{1,30}}\*?)\}}"
    r"|<!--|<!\[CDATA\[|<\?|<%|(?<!\S)/\*|\$\$|\\\[|\\\(|\"\"\"|'''",
    re.IGNORECASE,
)
_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>", "<%": "%>", "/*": "*/", "\\[": "\\]", "\\(": "\\)"}
_TAG = re.compile(r"""<[/!|]?[A-Za-z](?:"[^"<]*"|[^<>"])*>""")
_INLINE_MATHS = re.compile(r"\$(?=\S)[^$\n]{1,500}(?<=\S)\$(?!\d)|\$ [^$\n]{1,200} \$(?!\d)")
_BRACKET = re.compile(r'\\.|["{}\[\]\n]')
_DATA_START = re.compile(r'\s{0,200}["{\[]')
_LINK_TARGET = re.compile(r"(?<=\])\([^()\n]*\)")
_CALL = re.compile(r"(?<=\w)\([^()\n]*\)")
_LAYOUT_LINE = re.compile(r"^[ \t]*(?:#|>|\||\[[^\]\n]{1,80}\]:).*|^[^|\n]*\|[^|\n]*\|.*|^.+\n[=-]{3,}\r?$", re.M)
_FRONT_MATTER = re.compile(r"\A---\r?\n(?=\w+:).*?\n---", re.DOTALL)
_EMPHASIS = re.compile(r"(?<![\w*])(\*{1,3})(?=[^\s*])[^*\n]{1,120}(?<=\S)\1|(?<!\w)(_{1,2})(?=[^\s_])[^_\n]{1,120}\2")
_CHUNK = re.compile(r"(?:[^\s—–<>…-]|(?<!\w-)-(?!-\w)|(?<!\w)-)+")
_PLAIN_WORD = re.compile(r"[(\"“‘'*]{0,4}[A-Za-z]+(?:['’][a-z]{1,2})?[)\"”’'*.,;:!?]{0,6}")


def enclosed(text: str) -> Scan:
    """Verbatim elements, comments, tool calls and display maths. One that is never closed runs to the end."""
    found: list[Range] = []
    position = 0
    while opener := _OPENER.search(text, position):
        if opener["element"]:
            closer = f"</{opener['element']}>"
        elif opener["environment"]:
            closer = f"\\end{{{opener['environment']}}}"
        else:
            closer = _CLOSERS.get(opener.group().upper(), opener.group())
        closed = re.compile(re.escape(closer), re.IGNORECASE).search(text, opener.end())
        if not closed:
            return Scan([*found, (opener.start(), len(text))], f" {opener.group()} ")
        position = closed.end()
        found.append((opener.start(), position))
    return Scan(found)


def bracketed(text: str, may_go_on: bool = False) -> Scan:
    """Braces and square brackets with all that they hold: JSON, placeholders, link texts and citations."""
    found: list[Range] = []
    opened: list[int] = []
    in_string = False
    for mark in _BRACKET.finditer(text):
        character = mark.group()
        if character in '"\n':
            in_string = character == '"' and bool(opened) and not in_string
        elif character in "{[" and not in_string:
            opened.append(mark.start())
        elif character in "}]" and opened and not in_string:
            found.append((opened.pop(), mark.end()))
    # Data that was cut off runs to the end. A stray bracket in finished prose protects nothing.
    cut_off = next((start for start in opened if may_go_on or _DATA_START.match(text, start + 1)), None)
    return Scan(found) if cut_off is None else Scan([*found, (cut_off, len(text))], "[" * len(opened) + '"' * in_string)


def inline_markup(text: str) -> Iterator[Range]:
    """Tags, maths, link targets, calls, headings, block quotes, tables, and emphasis, which marks titles and terms."""
    for pattern in (_TAG, _INLINE_MATHS, _LINK_TARGET, _CALL, _LAYOUT_LINE, _FRONT_MATTER, _EMPHASIS):
        yield from matches(pattern, text)


def non_words(text: str) -> Iterator[Range]:
    """Whatever stands between spaces and is not one plain word: URLs, paths, flags, figures, hyphenated words."""
    return (chunk.span() for chunk in _CHUNK.finditer(text) if not _PLAIN_WORD.fullmatch(chunk.group()))
