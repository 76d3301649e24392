"""Reading and writing text files so that everything outside an edit survives, byte for byte."""

import codecs
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..schemes import MAX_CHARACTERS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_KEY_FILE_SIGN = '"format": "safeseal-key"'
_MOST_BYTES = 4 * MAX_CHARACTERS + 4


@dataclass(frozen=True)
class TextFile:
    text: str
    encoding: str
    byte_order_mark: bytes = b""

    def encode(self, text: str) -> bytes:
        """Another text, stored as this one was."""
        return self.byte_order_mark + text.encode(self.encoding)


def read_text(name: str) -> TextFile:
    """Reads a file, or standard input for "-". Without a byte order mark it is UTF-8, else Windows-1252."""
    if name == "-":
        name, content = "Standard input", sys.stdin.buffer.read(_MOST_BYTES + 1)
    else:
        with open(name, "rb") as file:
            content = file.read(_MOST_BYTES + 1)
    found = decode(content, name) if len(content) <= _MOST_BYTES else None
    if found is None or len(found.text) > MAX_CHARACTERS:
        raise InputError(f"{name} is longer than the limit of {MAX_CHARACTERS:,} characters. Split it.")
    return found


def decode(content: bytes, name: str) -> TextFile:
    mark, declared = next(((mark, encoding) for mark, encoding in _MARKS if content.startswith(mark)), (b"", None))
    for encoding in [declared] if declared else ["utf-8", "cp1252"]:
        try:
            text = content.removeprefix(mark).decode(encoding)
        except UnicodeDecodeError:
            continue
        if _KEY_FILE_SIGN in text[:100]:
            raise InputError(f"{name} is a key file, not a text. Pass it with --key-file.")
        if "\0" not in text and not text.startswith("%PDF-"):
            return TextFile(text, encoding, mark)
    raise InputError(
        f"{name} is not plain text in UTF-8, Windows-1252, or UTF-16 with a byte order mark. Save it as UTF-8 text."
    )


def write_atomically(path: Path, content: bytes) -> None:
    """A failure leaves any old file as it was."""
    if path.exists() and not path.is_file() and not path.is_dir():  # A pipe or device cannot be replaced.
        path.write_bytes(content)
        return
    path = path.resolve()
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        draft.write_bytes(content)
        if path.is_file():
            shutil.copymode(path, draft)
        os.replace(draft, path)


def check_output(path: Path) -> None:
    """Refuses, before any work, a place that cannot or must not be written."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError(
            f"Cannot write {path}: " + ("it is a folder." if path.is_dir() else "its folder does not exist.")
        )
    if path.is_file():
        with path.open("rb") as file:
            if _KEY_FILE_SIGN.encode() in file.read(100):
                raise InputError(f"{path} is a key file, and is never overwritten.")


def check_detector_folder(path: Path) -> None:
    """Saving replaces README.md and config.json, so the folder must be new, empty, or a detector's."""
    config = path / "config.json"
    is_detector = config.is_file() and b'"model_type": "safeseal"' in config.read_bytes()
    if path.exists() and not is_detector and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"Cannot save a detector to {path}: it is a file, or a folder that holds something else.")
