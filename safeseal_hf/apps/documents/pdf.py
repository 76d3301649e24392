"""The lines of a PDF, through pypdf, in the order in which they were written."""

import logging
import math
import re
from collections.abc import Iterator
from typing import IO, Any

from .limits import MOST_UNPACKED, DocumentError, too_large
from .print_layout import Line, Run, printed_text

MOST_PAGES = 2_000
_FONTS = {
    "`": re.compile(r"mono|courier|consol|menlo|cmtt", re.IGNORECASE),
    "**": re.compile(r"bold|black|cmbx", re.IGNORECASE),
    "*": re.compile(r"italic|oblique|cmti", re.IGNORECASE),
}


def pdf_text(file: IO[bytes]) -> str:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.ERROR)  # It reports each flaw that it has worked around.
    try:
        reader = pypdf.PdfReader(file)
        if reader.is_encrypted and not reader.decrypt(""):
            raise DocumentError("it is locked with a password. Save a copy without one")
        if len(reader.pages) > MOST_PAGES:
            raise DocumentError(f"it has more than the limit of {MOST_PAGES:,} pages")
        unpacked = 0
        for contents in (page.get_contents() for page in reader.pages):
            if contents is not None and (unpacked := unpacked + len(contents.get_data())) > MOST_UNPACKED:
                raise too_large()
        text = printed_text([list(_lines(page)) for page in reader.pages])
    except pypdf.errors.LimitReachedError:
        raise too_large() from None
    if not text.strip():
        raise DocumentError("it holds no text. If it is a scan, run text recognition (OCR) on it first")
    return text


def _lines(page: Any) -> Iterator[Line]:
    pieces: list[tuple[str, str, float, float, float]] = []

    def note(text: str, outer: list[float], inner: list[float], font: Any, size: float) -> None:
        x, y = (inner[4] * outer[axis] + inner[5] * outer[axis + 2] + outer[axis + 4] for axis in (0, 1))
        name = str(font.get("/BaseFont", "")) if font else ""
        mark = next((mark for mark, pattern in _FONTS.items() if pattern.search(name)), "")
        pieces.append((text, mark, x, y, size * math.hypot(*inner[2:4]) * math.hypot(*outer[2:4])))

    page.extract_text(visitor_text=note)
    bottom, height, line = float(page.mediabox.bottom), float(page.mediabox.height), None
    for text, mark, x, y, size in pieces:
        for number, part in enumerate(text.split("\n")):
            is_elsewhere = line and part.strip() and not number and abs(y - line.y) > 0.7 * max(size, line.size)
            if line and (number or is_elsewhere):
                yield line
                line = None
            if part.strip() and not line:
                line = Line([], x, y - 1.2 * size * number, size, 1 - (y - bottom) / height)
            if line and part:
                line.runs.append(Run(part, mark))
    if line:
        yield line
