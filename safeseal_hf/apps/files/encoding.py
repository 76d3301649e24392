"""Telling a text file's encoding, so that it can be read, and written back in the same."""

import codecs
import re
from dataclasses import dataclass
from typing import IO

import chardet

from ...errors import InputError

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it goes first.
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-8": codecs.BOM_UTF8,
}
# These codecs would write a mark and a byte order of their own, and not the file's.
_UNMARKED = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}
_CANDIDATES = (*_MARKS, *_UNMARKED, "cp1252", "mac-roman")
_BEYOND_ASCII = re.compile(rb"[^\x01-\x7f]")
_BLOCK = 2**20
_LEAD = 1_000
_ADVICE = "Pass its encoding with --encoding, or save it as UTF-8 text."


@dataclass(frozen=True)
class Encoding:
    """A codec, and the bytes that stand before the text."""

    name: str = "utf-8"
    byte_order_mark: bytes = b""


def encoding_of(file: IO[bytes], title: str, given: str | None = None) -> Encoding:
    """The encoding that was given, else chardet's choice. It is an error unless the whole file is text in it."""
    start = file.read(5)
    name = given or chardet.detect(_sample(file), include_encodings=_CANDIDATES, compat_names=False)["encoding"]
    if start == b"%PDF-":
        raise InputError(f"{title} is a PDF, and not plain text. `detect --format pdf` reads it.")
    if name is None:
        raise InputError(f"{title} is not plain text in an encoding that can be detected. {_ADVICE}")
    encoding = _with_mark(codecs.lookup(name).name, start, title)
    file.seek(len(encoding.byte_order_mark))
    _check(file, encoding.name, title)
    return encoding


def _sample(file: IO[bytes]) -> bytes:
    """The part where ASCII ends, since chardet weighs only the start of what it is given. Empty if all is ASCII."""
    file.seek(0)
    while block := file.read(_BLOCK):
        if found := _BEYOND_ASCII.search(block):
            file.seek(max(0, file.tell() - len(block) + found.start() - _LEAD))
            return file.read(_BLOCK)
    return b""


def _with_mark(name: str, start: bytes, title: str) -> Encoding:
    marked = next((one for one, mark in _MARKS.items() if start.startswith(mark)), None)
    if marked is None:
        return Encoding(_UNMARKED.get(name, name))
    if not marked.startswith(name.removesuffix("-sig")):
        raise InputError(f"{title} begins with the byte order mark of {marked}, but reads as {name}. Save it again.")
    return Encoding(marked, _MARKS[marked])


def _check(file: IO[bytes], name: str, title: str) -> None:
    line = 1
    try:
        for text in codecs.iterdecode(iter(lambda: file.read(_BLOCK), b""), name):
            if "\0" in text:
                raise InputError(f"{title} is not plain text in {name}: it holds a null character. {_ADVICE}")
            line += text.count("\n")
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(name, "replace").count("\n")
        raise InputError(f"{title}, line {line}: it is not plain text in {name}. {_ADVICE}") from None
