"""Recognising what an earlier `detect` wrote, which a later one may replace."""

from pathlib import Path

_FINDING_FIELDS = (b'"sha256": "', b'"key_fingerprint": ', b'"keys_tried": ')
_REPORT_SIGNS = (b'"format": "safeseal-report"', b"<title>Watermark report</title>")
_OPENING = 2**15


def is_report(path: Path) -> bool:
    return path.is_file() and any(sign in _opening(path, 200) for sign in _REPORT_SIGNS)


def holds_findings(path: Path) -> bool:
    """Whether the file is a report, a list of findings, or empty."""
    if not path.is_file():
        return False
    opening = _opening(path, _OPENING)
    if not opening or is_report(path):
        return True
    first_line = opening.partition(b"\n")[0]
    return first_line.startswith((b'{"file": ', b'{"sha256": ')) and all(one in first_line for one in _FINDING_FIELDS)


def _opening(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        return file.read(size)
