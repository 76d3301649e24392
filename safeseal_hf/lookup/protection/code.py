"""Code: fenced, inline, indented, or bare and told by its look."""

import re
from collections.abc import Iterator

from ..segments import LIST_MARK, lines, paragraphs
from ..spans import Range, Scan, matches

_FENCE = re.compile(r"`{3,}|~{3,}")
_TICKS = re.compile(r"`+|\n[ \t\r]*\n")
_LINE_SAMPLE = 400
_CODE_START = re.compile(
    r"""
    (?:def|class|function|fn|func|struct|enum|interface)\ \w+\ ?[(:{<]
    | (?:import|package|using)\ [\w.]+(?:;|,\ \w|\ as\ \w+|$) | from\ [\w.]+\ import\b
    | (?:const|let|var|val|int|float|bool|auto|export)\ \w+\ ?[=:;]
    | (?:public|private|protected|static)\ [\w<>\[\]\ ]{1,60}[({=;]
    | (?:if|elif|for|while|with|except|else|try|finally)\b(?:[^,]{0,80}[(=<>\[_][^:]{0,80}|\ \w+(?:\ in\ \w+)?)?:$
    | return(?:\ \S+)?$ | [\w.\[\]'"$-]+\ ?(?:[-+*/:|]?=|<-)\ ?\S | [\w.]+\(.*\)[;,]?$
    | \#(?:include|define|!) | // | /\* | --\  | >>>\  | \$\ \w | @\w+(?:[.(]|$) | [\])}]
    | (?:SELECT|INSERT|UPDATE|DELETE|CREATE|FROM|WHERE|ORDER\ BY|GROUP\ BY|RUN|COPY)\b
    | (?:sudo|echo|git|npm|npx|pip3?|apt|apt-get|brew|docker|kubectl|curl|wget|cd|ls|mkdir|rm|grep|chmod|python3?)\ \S
    | [a-z_][\w-]*:(?:$|\ \S+$)
    | .{0,24}\b\d\d:\d\d:\d\d | \[?(?:INFO|DEBUG|WARN|ERROR|FATAL)\b | Traceback\ \( | [\w.]*(?:Error|Exception):
    | (?:=\ )?(?:error|warning|fatal|note|help|hint)(?:\[\w+\])?: | -->\ \S
    """,
    re.VERBOSE,
)
_CODE_END = re.compile(r"(?:[{}]|[)\]\"'];|\\)$")
_HERE_DOCUMENT = re.compile(r"<<[-~]?['\"]?([A-Z]{2,20})\b")
_COMMAND = re.compile(r"\b(?:git|npm|npx|yarn|pip3?|cargo|docker|kubectl|systemctl|sudo|apt|conda)(?: [a-z-]+){1,2}")


def looks_like_code(line: str) -> bool:
    line = line.strip()
    return bool(_CODE_START.match(line[:_LINE_SAMPLE]) or _CODE_END.search(line[-2:]))


def fenced_code(text: str) -> Scan:
    """Fenced blocks. One that is never closed runs to the end of the text."""
    found: list[Range] = []
    opened: tuple[int, str] | None = None
    for start, end in lines(text):
        for fence in _FENCE.finditer(text, start, end):
            if opened is None:
                opened = (fence.start(), fence.group())
            elif fence.group().startswith(opened[1]) and (
                opened[0] >= start or (end - fence.end() < 8 and not text[fence.end() : end].strip())
            ):
                found.append((opened[0], fence.end()))
                opened = None
    return Scan([*found, (opened[0], len(text))], f"{opened[1]}\n") if opened else Scan(found)


def inline_code(text: str) -> Scan:
    """Spans in backticks. One that is never closed runs to the end of its paragraph."""
    found: list[Range] = []
    opened: re.Match[str] | None = None
    for mark in _TICKS.finditer(text):
        ends_paragraph = mark.group()[0] == "\n"
        if opened and (ends_paragraph or mark.group() == opened.group()):
            found.append((opened.start(), mark.end()))
            opened = None
        elif not opened and not ends_paragraph:
            opened = mark
    return Scan([*found, (opened.start(), len(text))], f"{opened.group()} ") if opened else Scan(found)


def bare_code(text: str) -> Iterator[Range]:
    """Lines that look like code, whole paragraphs where a third do, and indented blocks outside lists.

    Most languages have no keyword to go by, but no prose opens line after line in lower case and leaves it unended.
    """
    in_list = False
    for paragraph in paragraphs(text):
        code, unlike_prose = [], 0
        for start, end in paragraph:
            line = text[start:end]
            indented = line.startswith(("    ", "\t"))
            in_list = bool(LIST_MARK.match(line)) or (in_list and line[0].isspace())
            is_fragment = not in_list and line.lstrip()[0].islower() and line.rstrip()[-1] not in ".!?"
            unlike_prose += is_fragment
            if looks_like_code(line) or (indented and not in_list) or (is_fragment and line.startswith("  ")):
                code.append((start, end))
        many = max(2, len(paragraph) / 3)
        if (
            len(code) >= many
            or unlike_prose >= max(3, len(paragraph) / 2)
            or _HERE_DOCUMENT.search(text, *paragraph[0])
        ):
            yield paragraph[0][0], paragraph[-1][1]
        else:
            yield from code


def commands(text: str) -> Iterator[Range]:
    """A well-known program and its subcommand, named in a sentence with no backticks."""
    return matches(_COMMAND, text)
