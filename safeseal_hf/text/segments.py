"""Cutting a text into lines, paragraphs, sentences and blocks, in linear time and without a model."""

import re
from collections.abc import Iterable, Iterator

from .spans import Range, matches

WORD = re.compile(r"[^\W\d_]+(?:['’][^\W\d_]+)?")
LIST_MARK = re.compile(r"[ \t]*(?:[-*+•●◦▪–]|\(?\d{1,3}[.)]|\(?[a-zA-Z][.)])[ \t]+")

_LINE = re.compile(r"[^\r\n]+")
SENTENCE_STOP = r"(?<!\b[A-Z])(?<!\b[DMS][rst])(?<!\bMrs)(?<!\d)[.!?][\"”’')*]{0,3}"
_SENTENCE_END = re.compile(rf"{SENTENCE_STOP}(?= +[^\sa-z])|[\r\n]")
_LONGEST_SENTENCE = 1_200
_LONGEST_LINE = 2_000
_BLOCK = 1_500


def lines(text: str) -> Iterator[Range]:
    """The lines that are not blank, without their line breaks."""
    return ((start, end) for start, end in matches(_LINE, text) if not text[start:end].isspace())


def paragraphs(text: str) -> Iterator[list[Range]]:
    """Runs of lines with no blank line between them."""
    run: list[Range] = []
    for line in lines(text):
        if run and text[run[-1][1] : line[0]] not in ("\n", "\r\n", "\r"):
            yield run
            run = []
        run.append(line)
    if run:
        yield run


def sentences(text: str) -> Iterator[Range]:
    """Rough sentences. One that never ends is cut, at a space if it has one."""
    start = 0
    for end in [*(match.end() for match in _SENTENCE_END.finditer(text)), len(text)]:
        while start < end:
            cut = end
            if end - start > _LONGEST_SENTENCE:
                space = text.rfind(" ", start + _LONGEST_SENTENCE // 2, start + _LONGEST_SENTENCE)
                cut = space if space >= 0 else start + _LONGEST_SENTENCE
            piece = text[start:cut]
            if piece.strip():
                yield cut - len(piece.lstrip()), start + len(piece.rstrip())
            start = cut


def blocks(text: str, pieces: Iterable[Range]) -> Iterator[Range]:
    """Adjacent pieces joined into stretches that the parser and the encoder read at once."""
    block: Range | None = None
    for start, end in pieces:
        if block and end - block[0] <= _BLOCK and not text[block[1] : start].strip():
            block = (block[0], end)
        else:
            if block:
                yield block
            block = (start, end)
    if block:
        yield block


def line_end(text: str, position: int) -> int:
    """Where the line at this offset ends. It looks no further than a stream's longest unit, so time stays linear."""
    rest = _LINE.match(text, position, position + _LONGEST_LINE)
    return rest.end() if rest else position


def stray_reach(text: str, position: int, may_go_on: bool) -> int:
    """How far an opening mark that nothing closes protects: its sentence or, while a closer may yet come, its line."""
    end = line_end(text, position)
    stop = None if may_go_on else _SENTENCE_END.search(text, position, end)
    return stop.end() if stop else end
