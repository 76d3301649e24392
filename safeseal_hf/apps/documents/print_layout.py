"""From printed lines back to a text: no running heads or page numbers, and its words and paragraphs whole."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple
from unicodedata import normalize

from ...text.segments import LIST_MARK

_MARGIN, _EDGE = 0.13, 0.055
"""Shares of a page's height: where a running head may stand, and where nothing else does."""
_PAGE_NUMBER = re.compile(
    r"(?:^|\s)(?:(?:page|seite|página|p\.)\s*\d{1,4}(?:\s*(?:/|of|von|de|sur)\s*\d{1,4})?|\d{1,4}\s*(?:/|of)\s*\d{1,4})\s*$"
    r"|^\W*\d{1,4}\W*$",
    re.IGNORECASE,
)
_BULLET = re.compile(r"^[•●◦▪\uf0b7\uf0a7]\s*")
_LIGATURE = re.compile("[\ufb00-\ufb06]")
_BROKEN = re.compile(r"([^\W\d_]+)[-\u2010\xad]$")
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")
_ENDED = re.compile(r"[.!?:][\"”’')*]*$")
_COMPOUNDING = frozenset("self well non long short high low cross real full open anti semi user".split())


class Run(NamedTuple):
    """A part of a line that is set in one font."""

    text: str
    mark: str
    """The font as Markdown writes it: "**", "*", "`", or empty for plain."""


@dataclass
class Line:
    runs: list[Run]
    x: float
    y: float
    size: float
    depth: float
    """How far down the page it stands, from 0 to 1."""

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs).strip()

    def is_all(self, mark: str) -> bool:
        return all(run.mark == mark for run in self.runs if run.text.strip())


def printed_text(pages: Sequence[Sequence[Line]]) -> str:
    if not (every := [line for page in pages for line in page]):
        return ""
    body = [line for line in every if _EDGE < line.depth < 1 - _EDGE and not line.is_all("`")] or every
    size = Counter(round(line.size) for line in body for _ in range(1 + len(line.text))).most_common(1)[0][0]
    marks = Counter(run.mark for line in every for run in line.runs for _ in run.text)
    usual = "" if marks[""] > marks.total() / 10 else marks.most_common(1)[0][0]
    for line in every:  # A font that the whole text has says nothing.
        line.runs = _merged(Run(_plain(run.text), "" if run.mark == usual else run.mark) for run in line.runs)
    pages = [[line for line in page if line.text] for page in pages]
    lines = [line for page in _without_furniture(pages, size) for line in page]
    words = {word.lower() for line in lines for word in _WORD.findall(line.text)}
    return "\n\n".join(_written(paragraph, size, words) for paragraph in _paragraphs(lines, size))


def _merged(runs: Iterable[Run]) -> list[Run]:
    return [Run("".join(run.text for run in group), mark) for mark, group in groupby(runs, key=lambda run: run.mark)]


def _marked(run: Run) -> str:
    """Markdown's marks stand next to the words, and not next to a space."""
    words = run.text.strip()
    return run.text.replace(words, run.mark + words + run.mark, 1) if words else run.text


def _plain(text: str) -> str:
    return _LIGATURE.sub(lambda found: normalize("NFKC", found[0]), text.replace("\t", " ").replace("\0", ""))


def _without_furniture(pages: Sequence[Sequence[Line]], size: float) -> Iterator[list[Line]]:
    """Drops running heads and feet: outer lines that recur, hold a page's number, or are set apart like those."""
    outer = [[line for line in page if _is_outermost(line, page)] for page in pages]
    seen = Counter(shape for lines in outer for shape in set(map(_shape, lines)))
    is_numbered = any(_PAGE_NUMBER.search(line.text) for lines in outer for line in lines)

    def is_furniture(line: Line) -> bool:
        if seen[_shape(line)] > 1 or _PAGE_NUMBER.search(line.text) or not _EDGE < line.depth < 1 - _EDGE:
            return True
        is_label = (
            line.is_all("") and len(line.text.split()) <= 12 and line.text[0].isalnum() and line.text[-1].isalnum()
        )
        return is_label and (line.size < size - 0.75 or (len(pages) == 1 and is_numbered and line.size < size + 0.75))

    for page, candidates in zip(pages, outer, strict=True):
        dropped = {id(line) for line in candidates if is_furniture(line)}
        yield [line for line in page if id(line) not in dropped]


def _is_outermost(line: Line, page: Sequence[Line]) -> bool:
    """Whether it lies in a margin, with a gap between it and the lines further in."""
    if _MARGIN < line.depth < 1 - _MARGIN:
        return False
    inwards = 1 if line.depth < 0.5 else -1
    distances = [(line.y - other.y) * inwards for other in page]
    gap = min((one for one in distances if one > line.size / 2), default=float("inf"))
    return min(distances) > -2 * line.size and gap > 1.6 * line.size


def _shape(line: Line) -> tuple[str, bool]:
    return re.sub(r"\d+", "0", line.text), line.depth < 0.5


def _paragraphs(lines: Sequence[Line], size: float) -> Iterator[list[Line]]:
    steps = sorted(a.y - b.y for a, b in pairwise(lines) if a.y - b.y > size / 2 and round(a.size) == size)
    pitch = min(steps[len(steps) // 10] if steps else size, 2.2 * size)
    full = median(sorted(len(line.text) for line in lines)[-3:]) if lines else 0
    paragraph: list[Line] = []
    for line in lines:
        if paragraph and _are_apart(paragraph[-1], line, pitch, full):
            yield paragraph
            paragraph = []
        paragraph.append(line)
    if paragraph:
        yield paragraph


def _are_apart(above: Line, line: Line, pitch: float, full: float) -> bool:
    if (above.is_all("`") and line.is_all("`")) or (_BROKEN.search(above.text[-60:]) and line.text[0].islower()):
        return False
    is_short = len(above.text) + len(line.text.split()[0]) < 0.8 * full
    if above.y - line.y > 1.25 * pitch or abs(above.size - line.size) > 0.2 * line.size:
        return True
    is_item = LIST_MARK.match(line.text) or _BULLET.match(line.text)
    if is_item and (is_short or _ENDED.search(above.text) or line.x < above.x - 2):
        return True
    return is_short and not (line.text[0].islower() and line.x > above.x - 2)


def _written(paragraph: Sequence[Line], size: float, words: set[str]) -> str:
    if all(line.is_all("`") for line in paragraph):
        return "\n".join(["~~~~", *(line.text for line in paragraph), "~~~~"])
    runs = list(paragraph[0].runs)
    for line in paragraph[1:]:
        while not runs[-1].text.strip():
            runs.pop()
        runs[-1] = runs[-1]._replace(text=_going_on(runs[-1].text.rstrip(), line.text, words))
        runs += [line.runs[0]._replace(text=line.runs[0].text.lstrip()), *line.runs[1:]]
    if paragraph[0].size > 1.12 * size and len(paragraph) <= 3:
        return "# " + " ".join("".join(run.text for run in runs).split())
    return _BULLET.sub("- ", " ".join("".join(map(_marked, _merged(runs))).split()))


def _going_on(end: str, following: str, words: set[str]) -> str:
    """A line's end as it joins the next. A hyphen there is the printer's, unless the word has one of its own."""
    broken, rest = _BROKEN.search(end[-60:]), _WORD.match(following)
    if not broken or not rest:
        return end if re.search(r"\S[-–—/]$", end[-2:]) else f"{end} "
    first, second = broken[1].lower(), rest[0].lower()
    is_compound = f"{first}-{second}" in words or first in _COMPOUNDING or rest[0][0].isupper()
    return end if is_compound and first + second not in words and end[-1] == "-" else end[:-1]
