"""The file of votes."""

import csv
import io
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...errors import InputError
from ...formats import VOTES_VERSION, check_version

_COLUMNS = ("time", "rater", "mode", "item", "a", "b", "choice", "preferred", "same_meaning", "format_version")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


class VoteFile:
    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        if path.is_file() and path.stat().st_size:
            _check(path)

    def append(self, vote: Sequence[str]) -> None:
        with self._lock:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a+b") as file:
                file.seek(max(0, file.tell() - 1))
                last = file.read()
                break_first = "" if last in b"\r\n" else "\r\n"  # An editor may have dropped the last line's end.
                file.write((break_first + as_csv([vote], with_heading=not last)).encode(errors="replace"))


def as_csv(votes: Iterable[Sequence[str]], with_heading: bool = True) -> str:
    """The votes as CSV. A cell that a spreadsheet would take for a formula gets a leading apostrophe."""
    out, rows = io.StringIO(), [_COLUMNS] * with_heading + [(*vote, str(VOTES_VERSION)) for vote in votes]
    csv.writer(out).writerows(["'" * cell.startswith(_FORMULA_STARTS) + cell for cell in row] for row in rows)
    return out.getvalue()


def _check(path: Path) -> None:
    """Refuses a file with another heading or an unknown version, which our rows would spoil."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(file)
        try:
            heading, versions = rows.fieldnames, {row.get("format_version") or "" for row in rows}
        except csv.Error as error:
            raise InputError(f"{path} is not CSV: {error}. Move it elsewhere.") from None
    for version in filter(str.isdecimal, versions):
        check_version(str(path), int(version), VOTES_VERSION)
    if heading != list(_COLUMNS):
        raise InputError(f"{path} does not begin with the heading {','.join(_COLUMNS)}. Move it elsewhere.")
