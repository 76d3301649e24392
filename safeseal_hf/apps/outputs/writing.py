"""Writing files, so that a failure or a kill leaves any old one as it was, and no key or input is replaced."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, cast

from ...errors import InputError
from ..files.formats import PACKED
from ..files.key_files import is_key_file
from ..files.packing import packing
from ..files.sources import Source, status_of
from .in_place import check_no_writer, check_unchanged
from .permissions import PRIVATE, match_original, set_output_mode

_DETECTOR_FILES = ("README.md", "config.json", "model.safetensors", "tokenizer.json", "tokenizer_config.json")


@contextmanager
def atomically(path: Path, source: Source | None = None, private: bool = False) -> Iterator[IO[bytes]]:
    """Opens a draft that takes the place of `path` when the block ends well.

    `source` is the file that this one is made from, and may be the same. Only its owner can read a `private` file.
    """
    if path.exists() and not path.is_file() and not path.is_dir():  # A pipe or device cannot be replaced.
        with path.open("wb") as stream:
            yield stream
        return
    path, read = path.resolve(), source.status if source else None
    old = path.stat() if path.is_file() else None
    in_place = source is not None and source.is_at(path)
    if in_place and read:
        check_unchanged(path, read)
    draft = path.with_name(f".{path.name}.draft")  # A fixed name, so that the next run clears away what a kill left.
    draft.unlink(missing_ok=True)
    mode = PRIVATE if private or old or read else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if in_place:
                match_original(draft, path)
            elif not private and (old or read):
                set_output_mode(draft, old, read)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _refuse_key(path)
        if in_place and read:
            check_no_writer(path, draft)
            check_unchanged(path, read)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def output_file(path: Path, source: Source | None) -> Iterator[IO[bytes]]:
    """As `atomically`, for marked text. It is packed if its name says so, or if it replaces a packed file."""
    packs = path.name.lower().endswith(PACKED) or bool(source and source.is_packed and source.is_at(path))
    with atomically(path, source) as file, packing(file) if packs else nullcontext(file) as stream:
        yield cast(IO[bytes], stream)


def write_atomically(path: Path, content: bytes, source: Source | None = None, private: bool = False) -> None:
    """Writes a whole file as `atomically` does."""
    with atomically(path, source, private) as file:
        file.write(content)


def check_output(path: Path, inputs: Iterable[str | None] = ()) -> None:
    """Refuses, before any work, a place that cannot be written, or that holds a key or one of the `inputs`."""
    if path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError(
            f"Cannot write {path}: " + ("it is a folder." if path.is_dir() else "its folder does not exist.")
        )
    _refuse_key(path)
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
        _refuse_key(path / name)


def _refuse_key(path: Path) -> None:
    if is_key_file(path):
        raise InputError(f"{path} is a key file, and is never overwritten.")
