"""Reading a whole text from a file or from standard input."""

import io
import re
import sys
from dataclasses import dataclass
from typing import IO

from ...errors import InputError
from ...inputs import MAX_CHARACTERS
from .encoding import Encoding, encoding_of
from .key_files import is_hex_key, is_saved_key

_MOST_BYTES = 4 * MAX_CHARACTERS + 4


@dataclass(frozen=True)
class TextFile:
    text: str
    encoding: Encoding


def read_text(name: str, encoding: str | None = None, of_names: bool = False) -> TextFile:
    """Reads a file, or standard input for "-". A key is refused, but a file `of_names` may be all in hex."""
    if name == "-":
        read = read_whole(sys.stdin.buffer, name, encoding)
    else:
        with open(name, "rb") as file:
            read = read_whole(file, name, encoding)
    refuse_key(read.text, name, of_names)
    return read


def read_whole(file: IO[bytes], name: str, given: str | None = None) -> TextFile:
    """Decodes all of an open file, unless it is too long to be one text."""
    content = file.read(_MOST_BYTES + 1)
    if len(content) <= _MOST_BYTES:
        encoding = encoding_of(io.BytesIO(content), title_of(name), given)
        if len(text := content.removeprefix(encoding.byte_order_mark).decode(encoding.name)) <= MAX_CHARACTERS:
            return TextFile(text, encoding)
    raise InputError(f"{title_of(name)} is longer than the limit of {MAX_CHARACTERS:,} characters. Split it.")


def refuse_key(opening: str, name: str, allows_hex: bool = False) -> None:
    """Stops a key that was given as a text, since texts are quoted in errors and reports."""
    # Digits without a letter among them are a list of numbers.
    if is_saved_key(opening) or (not allows_hex and is_hex_key(opening) and re.search("[a-fA-F]", opening)):
        raise InputError(f"{title_of(name)} is a key file, not a text. Pass it with --key-file.")


def title_of(name: str) -> str:
    """What a message calls the file."""
    return "Standard input" if name == "-" else name
