"""Recognising a key file, so that it is neither shown as a text nor overwritten."""

import re
from pathlib import Path

from ...keys import KEY_FILE_SIZE, key_file_text

_SAVED = re.compile(r'\s*\{[^{}]*"format"\s*:\s*"safeseal-key"|\s*-----BEGIN [A-Z ]*(?:PRIVATE|PUBLIC) KEY-----')
_HEX = re.compile(r"(?:\s*+[0-9a-fA-F]{2}){16,}+\s*")


def is_saved_key(text: str) -> bool:
    """Whether the text is a key as `keygen` writes it, even if damaged or of another version."""
    return bool(_SAVED.match(text[:KEY_FILE_SIZE]))


def is_hex_key(text: str) -> bool:
    """Whether the text is 16 or more bytes in hex, and nothing else."""
    return bool(_HEX.fullmatch(text[:KEY_FILE_SIZE]))


def is_key(text: str) -> bool:
    """Whether the text is a key in either form."""
    return is_saved_key(text) or is_hex_key(text)


def is_key_file(path: Path) -> bool:
    """Whether the file holds a key. Its content tells, so every name and link of a key is known."""
    return path.is_file() and is_key(key_file_text(path))
