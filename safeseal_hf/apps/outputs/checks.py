"""Refusing, before any work, an output that cannot be written or that would replace a key or an input."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...errors import InputError
from ..files.key_files import is_key_file
from ..files.sources import status_of

_DETECTOR_FILES = ("README.md", "config.json", "model.safetensors", "tokenizer.json", "tokenizer_config.json")


def check_output(path: Path, inputs: Iterable[str | None] = ()) -> None:
    """Refuses, before any work, a place that cannot be written, or that holds a key or one of the `inputs`."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError(
            f"Cannot write {path}: " + ("it is a folder." if path.is_dir() else "its folder does not exist.")
        )
    refuse_to_replace_key(path)
    if (old := status_of(str(path.absolute()))) is not None:
        statuses = filter(None, map(status_of, filter(None, inputs)))
        if any(os.path.samestat(old, status) for status in statuses):
            raise InputError(f"Cannot write {path}: this command reads it.")


def check_detector_folder(path: Path) -> None:
    """Refuses a folder that is not new, empty or a detector's, since saving replaces README.md and config.json."""
    config = path / "config.json"
    is_detector = config.is_file() and b'"model_type": "safeseal"' in config.read_bytes()
    if path.exists() and not is_detector and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"Cannot save a detector to {path}: it is a file, or a folder that holds something else.")
    for name in _DETECTOR_FILES:
        refuse_to_replace_key(path / name)


def refuse_to_replace_key(path: Path) -> None:
    if is_key_file(path):
        raise InputError(f"{path} is a key file, and is never overwritten.")
