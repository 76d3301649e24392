"""Recognising a key file, so that it is neither shown as a text nor overwritten."""

import json
import re
from pathlib import Path

KEY_FILE_SIZE = 16_384
"""A key is loaded from this many bytes at most."""
_SAVED = re.compile(r'\s*\{[^{}]*"format"\s*:\s*"safeseal-key"')
_HEX = re.compile(r"(?:\s*+[0-9a-fA-F]{2}){16,}+\s*")


def is_saved_key(text: str) -> bool:
    """Whether the text is what `keygen` writes, even if damaged or of another version."""
    return bool(_SAVED.match(text[:KEY_FILE_SIZE]))


def is_hex_key(text: str) -> bool:
    """Whether the text is 16 or more bytes in hex, and nothing else."""
    return bool(_HEX.fullmatch(text[:KEY_FILE_SIZE]))


def is_key_file(path: Path) -> bool:
    """Whether the file holds a key in either form. Its content tells, so every name and link of a key is known."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        content = file.read(KEY_FILE_SIZE)
    text = content.decode(json.detect_encoding(content), "replace").strip()  # As `SafeSealKey.load` reads it.
    return is_saved_key(text) or is_hex_key(text)
