"""Writing files, so that a failure or a kill leaves any old one as it was."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ...errors import InputError
from .text_files import KEY_FILE_SIGN


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """The draft has a fixed name, so that the next run clears away one that a kill has left."""
    if path.exists() and not path.is_file() and not path.is_dir():  # A pipe or device cannot be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.draft")
    draft.unlink(missing_ok=True)
    try:
        with draft.open("xb") as file:
            if path.is_file():
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    with atomically(path) as file:
        file.write(content)


def check_output(path: Path) -> None:
    """Refuses, before any work, a place that cannot or must not be written."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError(
            f"Cannot write {path}: " + ("it is a folder." if path.is_dir() else "its folder does not exist.")
        )
    if path.is_file():
        with path.open("rb") as file:
            if KEY_FILE_SIGN.encode() in file.read(100):
                raise InputError(f"{path} is a key file, and is never overwritten.")


def check_detector_folder(path: Path) -> None:
    """Saving replaces README.md and config.json, so the folder must be new, empty, or a detector's."""
    config = path / "config.json"
    is_detector = config.is_file() and b'"model_type": "safeseal"' in config.read_bytes()
    if path.exists() and not is_detector and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"Cannot save a detector to {path}: it is a file, or a folder that holds something else.")
