"""Recognising what an earlier `detect` wrote, which a later one may replace."""

import gzip
import zlib
from pathlib import Path

from ..files.formats import PACKED

_FINDING_FIELDS = (b'"sha256": "', b'"key_fingerprint": ', b'"keys_tried": ')
_REPORT_SIGNS = (b'"format": "safeseal-report"', b"<title>Watermark report</title>")
_OPENING, _REPORT_OPENING = 2**15, 200


def holds_findings(path: Path) -> bool:
    """Whether the file is a report or a list of findings."""
    if not path.is_file():
        return False
    try:
        with (gzip.open if path.name.lower().endswith(PACKED) else open)(path, "rb") as file:
            opening = file.read(_OPENING)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False
    if any(sign in opening[:_REPORT_OPENING] for sign in _REPORT_SIGNS):
        return True
    first_line = opening.partition(b"\n")[0]
    return first_line.startswith((b'{"file": ', b'{"sha256": ')) and all(one in first_line for one in _FINDING_FIELDS)


def may_replace(path: Path) -> bool:
    """Whether nothing is lost with the file: it is missing, empty, or an earlier output."""
    return not path.is_file() or not path.stat().st_size or holds_findings(path)
