"""Markup within and around lines, and whatever else is written for a program to read."""

import re
from collections.abc import Iterator

from ..segments import lines
from ..spans import Range, matches

_TAG = re.compile(r"""<[/!|]?[A-Za-z](?:"[^"<]*"|[^<>"])*>""")
_INLINE_MATHS = re.compile(r"\$(?=\S)[^$\n]{1,500}(?<=\S)\$(?!\d)|\$ [^$\n]{1,200} \$(?!\d)")
_LINK_TARGET = re.compile(r"(?<=\])\([^()\n]*\)")
_CALL = re.compile(r"(?<=\w)\([^()\n]*\)")
_LAYOUT_LINE = re.compile(
    r"^[ \t]*(?:#|>|\[[^\]\n]{1,80}\]:).*|^.+\n[=-]{3,}\r?$|^.{1,120}(?<![:.\r])\r?\n([~^+])\1{2,}\r?$", re.M
)
# In reStructuredText: a directive, label or comment, or the "::" before a literal block, with all that is indented.
_RST_START = re.compile(r"(?P<directive>[ \t]*\.\. (?=\S))|.*::\s*$")
_AGENT_CALL = re.compile(
    r"^(?:[ \t*]{0,9}(?:Action|Tool)(?: Name)?\**:.*\n\s{0,4})?[ \t*]{0,9}"
    r"(?:Action|Tool|Function)[ _](?:Input|Arguments)\**:\**\s{0,4}"
    r".*(?:\n(?![ \t*]*(?:Observation|Thought|Final Answer)\b)(?!\r?$).+)*",
    re.MULTILINE | re.IGNORECASE,
)
_FRONT_MATTER = re.compile(r"\A---\r?\n(?=\w+:).*?\n---", re.DOTALL)
_EMPHASIS = re.compile(r"(?<![\w*])(\*{1,3})(?=[^\s*])[^*\n]{1,120}(?<=\S)\1|(?<!\w)(_{1,2})(?=[^\s_])[^_\n]{1,120}\2")
_CHUNK = re.compile(r"(?:[^\s—–<>…-]|(?<!\w-)-(?!-\w)|(?<!\w)-)+")
_PLAIN_WORD = re.compile(r"[(\"“‘'*]{0,4}[A-Za-z]+(?:['’][a-z]{1,2})?[)\"”’'*.,;:!?]{0,6}")


def inline_markup(text: str) -> Iterator[Range]:
    """Tags, maths, link targets, calls, headings, block quotes, and emphasis, which marks titles and terms."""
    for pattern in (_TAG, _INLINE_MATHS, _LINK_TARGET, _CALL, _LAYOUT_LINE, _FRONT_MATTER, _EMPHASIS):
        yield from matches(pattern, text)


def non_words(text: str) -> Iterator[Range]:
    """Whatever stands between spaces and is not one plain word: URLs, paths, flags, figures, hyphenated words."""
    return (chunk.span() for chunk in _CHUNK.finditer(text) if not _PLAIN_WORD.fullmatch(chunk.group()))


def agent_calls(text: str) -> Iterator[Range]:
    """A tool call that is written as "Action:" and "Action Input:", up to the next step or blank line."""
    return matches(_AGENT_CALL, text)


def rst_blocks(text: str) -> Iterator[Range]:
    """The directives, labels and literal blocks of reStructuredText."""
    depth: int | None = None
    for start, end in lines(text) if ".. " in text or "::" in text else ():
        line = text[start:end]
        indent = len(line) - len(line.lstrip())
        if depth is not None and indent > depth:
            yield start, end
        elif opening := _RST_START.match(line):
            depth = indent
            yield from [(start, end)] * bool(opening["directive"])
        else:
            depth = None
