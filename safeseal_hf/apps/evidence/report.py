"""A report's two files."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..outputs.writing import write_atomically
from .page import page_of
from .record import Record

if TYPE_CHECKING:
    from .signing import SigningKey

MOST_TEXTS = 1_000


def report_files(path: Path) -> tuple[Path, Path]:
    stem = path.with_suffix("") if path.suffix.lower() in (".html", ".json") else path
    return Path(f"{stem}.html"), Path(f"{stem}.json")


def write_report(path: Path, record: Record, texts: Sequence[str], signing_key: "SigningKey | None") -> None:
    """Writes the page and the record with mode 600. The record holds the page's hash, so a signature covers both."""
    page_path, record_path = report_files(path)
    page = page_of(record, texts, signing_key.fingerprint if signing_key else None).encode("utf-8", "backslashreplace")
    record = {**record, "page_sha256": hashlib.sha256(page).hexdigest()}
    record = signing_key.signed(record) if signing_key else record
    write_atomically(record_path, json.dumps(record, indent=1).encode() + b"\n", private=True)
    write_atomically(page_path, page, private=True)
