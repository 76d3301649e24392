"""Code with no fence around it: inline, indented, or bare and told by its look."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from ..segments import LIST_MARK, paragraphs, stray_reach
from ..spans import LONGEST_MARK, Range, Scan, matches
from .prose import reads_as_sentences, without_tags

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
    | During\ handling\ of\ the\ above | The\ above\ exception\ was
    """,
    re.VERBOSE,
)
_CODE_END = re.compile(r"(?:[{}]|[)\]\"'];|\\)$")
_HERE_DOCUMENT = re.compile(r"<<[-~]?['\"]?([A-Z]{2,20})\b")
_COMMAND = re.compile(r"\b(?:git|npm|npx|yarn|pip3?|cargo|docker|kubectl|systemctl|sudo|apt|conda)(?: [a-z-]+){1,2}")
_SQL = re.compile(
    r"""\b(?:
        SELECT\b(?=.{1,200}\bFROM\b) | (?:INSERT\ INTO|DELETE\ FROM|(?:ORDER|GROUP)\ BY|WHERE|HAVING|JOIN)\ (?=\S*[a-z])
        | UPDATE\ \S+\ SET | (?:CREATE|ALTER|DROP)\ (?:TABLE|INDEX|VIEW|DATABASE)
        | (?i:
            select\ (?:distinct\ )?(?:\*|\w+\(|(?!(?:one|any|all|some|it|them)\b)[\w.]+(?:,\ ?[\w.]+){0,20}
                \ from\ [\w.]+(?:;|\ (?:where|(?:\w+\ )?join|(?:order|group)\ by|limit)\b))
            | insert\ into\ [\w.]+\ ?(?:\(|values\b) | update\ [\w.]+\ set\ [\w.]+\ ?= | delete\ from\ [\w.]+\ where\b
        )
    )(?:[^.;!?\r\n]|\.(?=\S)){0,500}""",
    re.VERBOSE,
)
_INTRODUCES = (":", "{")
_ENDS_SENTENCE = re.compile(r"[.!?:][\"”’')*]{0,3}$")
_SHORTEST_PROSE = 8
_SHORTEST_PROSE_IN_CODE = 20
_LONGEST_DISPLAY = 40
"""In words. A shorter indented block below a colon is something shown, such as a program's output."""


class _Line(NamedTuple):
    start: int
    end: int
    text: str
    is_code: bool
    is_indented: bool
    is_fragment: bool
    """Whether it opens in lower case and is left unended."""


def looks_like_code(line: str) -> bool:
    line = line.strip()
    return bool(_CODE_START.match(line[:_LINE_SAMPLE]) or _CODE_END.search(line[-2:]))


def inline_code(text: str, may_go_on: bool = False) -> Scan:
    """Spans in backticks, which end with their paragraph. A stray backtick protects what `stray_reach` gives."""
    runs: dict[str, list[re.Match[str]]] = defaultdict(list)
    for mark in _TICKS.finditer(text):
        runs[mark[0] if mark[0][0] == "`" else ""].append(mark)

    def following(kind: str, position: int) -> re.Match[str] | None:
        at = bisect_left(runs[kind], position, key=re.Match.start)
        return runs[kind][at] if at < len(runs[kind]) else None

    found, left_open, position = list[Range](), "", 0
    for mark in _TICKS.finditer(text):
        if mark.start() < position or mark[0][0] != "`":
            continue
        closer, gap = following(mark[0], mark.end()), following("", mark.end())
        if closer and not (gap and gap.start() < closer.start()):
            found.append((mark.start(), position := closer.end()))
        else:
            found.append((mark.start(), stray_reach(text, mark.end(), may_go_on)))
            left_open = f". {mark[0][:LONGEST_MARK]} " if found[-1][1] == len(text) else ""
    return Scan(found, left_open=left_open)


def bare_code(text: str) -> Scan:
    """Lines that look like code, indented blocks that are no prose, and the runs of lines that they belong to."""
    found, doubtful, in_list, above = list[Range](), list[Range](), False, ""
    for paragraph in paragraphs(text):
        rows = []
        for start, end in paragraph:
            line = text[start:end]
            in_list = bool(LIST_MARK.match(line)) or (in_list and line[0].isspace())
            is_fragment = not in_list and line.lstrip()[0].islower() and line.rstrip()[-1] not in ".!?"
            is_indented = not in_list and (line.startswith(("    ", "\t")) or (is_fragment and line.startswith("  ")))
            rows.append(_Line(start, end, line.strip(), looks_like_code(line), is_indented, is_fragment))
        cut = next((at for at, row in enumerate(rows) if _HERE_DOCUMENT.search(row.text)), len(rows))
        found += [(row.start, rows[-1].end) for row in rows[cut : cut + 1]]
        seems_code = _is_code(rows)
        for is_prose, group in groupby(zip(rows, _prose_flags(rows, above), strict=True), key=lambda pair: pair[1]):
            run = [row for row, _ in group]
            if is_prose:
                doubtful += ((row.start, row.end) for row in run if seems_code or row.is_indented)
            elif _is_code(run) or (
                run[0] is not rows[0]
                and above.endswith(":")
                and all(r.is_fragment and not reads_as_sentences(r.text, _SHORTEST_PROSE_IN_CODE) for r in run)
            ):
                found.append((run[0].start, run[-1].end))
            else:
                found += ((row.start, row.end) for row in run if row.is_code or row.is_indented)
            above = run[-1].text
    return Scan(found, doubtful)


def commands(text: str) -> Iterator[Range]:
    """A well-known program with its subcommand, or an SQL statement, in a sentence with no backticks."""
    return chain(matches(_COMMAND, text), matches(_SQL, text))


def _is_code(rows: Sequence[_Line]) -> bool:
    """Most languages have no keyword to go by, but no prose opens line after line in lower case and leaves it open."""
    code, fragments = sum(row.is_code or row.is_indented for row in rows), sum(row.is_fragment for row in rows)
    return code >= max(2, len(rows) / 3) or fragments >= max(3, len(rows) / 2)


def _prose_flags(rows: Sequence[_Line], above: str) -> list[bool]:
    """Which lines are surely prose, whatever stands around them. `above` is the line before the first."""
    flags: list[bool] = []
    for is_block, group in groupby(rows, key=lambda row: row.is_indented and not row.is_code):
        run = list(group)
        if is_block:
            joined = " ".join(without_tags(row.text) for row in run)
            fewest = _SHORTEST_PROSE if _ENDS_SENTENCE.search(joined.rstrip()[-4:]) else _SHORTEST_PROSE_IN_CODE
            is_prose = reads_as_sentences(joined, _LONGEST_DISPLAY if above.endswith(_INTRODUCES) else fewest)
            flags += [is_prose] * len(run)
        else:
            flags += (_is_sentence(rows, at) for at in range(len(flags), len(flags) + len(run)))
        above = run[-1].text
    return flags


def _is_sentence(rows: Sequence[_Line], at: int) -> bool:
    """A short one between two lines of code is a part of it, such as a message."""
    text = without_tags(rows[at].text).strip()
    in_code = 0 < at < len(rows) - 1 and rows[at - 1].is_code and rows[at + 1].is_code and not text.endswith(":")
    fewest = _SHORTEST_PROSE_IN_CODE if in_code else 3 if text.endswith(":") else _SHORTEST_PROSE
    is_ended = (
        bool(_ENDS_SENTENCE.search(text[-4:]))
        or len(text.split(None, _SHORTEST_PROSE_IN_CODE)) > _SHORTEST_PROSE_IN_CODE
    )
    return not rows[at].is_code and is_ended and reads_as_sentences(text, fewest)
