"""Finding a text file's encoding, so that it can be written back in the same."""

import codecs
import io
import sys
from dataclasses import dataclass
from typing import IO

from ...errors import InputError
from ...schemes import MAX_CHARACTERS

KEY_FILE_SIGN = '"format": "safeseal-key"'
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_MOST_BYTES = 4 * MAX_CHARACTERS + 4
_BLOCK = 2**20


@dataclass(frozen=True)
class Encoding:
    name: str = "utf-8"
    byte_order_mark: bytes = b""


@dataclass(frozen=True)
class TextFile:
    text: str
    encoding: Encoding


def read_text(name: str) -> TextFile:
    """Reads a file, or standard input for "-"."""
    if name == "-":
        return read_whole(sys.stdin.buffer, name)
    with open(name, "rb") as file:
        return read_whole(file, name)


def read_whole(file: IO[bytes], name: str) -> TextFile:
    content = file.read(_MOST_BYTES + 1)
    if len(content) <= _MOST_BYTES:
        encoding = encoding_of(io.BytesIO(content), name)
        if len(text := content.removeprefix(encoding.byte_order_mark).decode(encoding.name)) <= MAX_CHARACTERS:
            return TextFile(text, encoding)
    raise InputError(f"{_title(name)} is longer than the limit of {MAX_CHARACTERS:,} characters. Split it.")


def encoding_of(file: IO[bytes], name: str) -> Encoding:
    """Without a byte order mark it is UTF-8, else Windows-1252."""
    start = file.read(4)
    declared = [Encoding(encoding, mark) for mark, encoding in _MARKS if start.startswith(mark)]
    for encoding in declared[:1] or [Encoding("utf-8"), Encoding("cp1252")]:
        file.seek(len(encoding.byte_order_mark))
        if (opening := _opening(file, encoding.name)) is None or opening.startswith("%PDF-"):
            continue
        if KEY_FILE_SIGN in opening:
            raise InputError(f"{_title(name)} is a key file, not a text. Pass it with --key-file.")
        return encoding
    raise InputError(
        f"{_title(name)} is not plain text in UTF-8, Windows-1252, or UTF-16 with a byte order mark. "
        "Save it as UTF-8 text."
    )


def _opening(file: IO[bytes], encoding: str) -> str | None:
    """The first characters, if the whole file is text in this encoding."""
    opening = ""
    try:
        for text in codecs.iterdecode(iter(lambda: file.read(_BLOCK), b""), encoding):
            if "\0" in text:
                return None
            opening = opening or text[:100]
    except UnicodeDecodeError:
        return None
    return opening


def _title(name: str) -> str:
    return "Standard input" if name == "-" else name
