"""Writing files, so that a failure or a kill leaves any old one as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, cast

from ..files.formats import PACKED
from ..files.packing import packing
from ..files.sources import Source
from .checks import refuse_to_replace_key
from .in_place import check_no_writer, check_unchanged
from .permissions import PRIVATE, match_original, set_output_mode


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
        refuse_to_replace_key(path)
        if in_place and read:
            check_no_writer(path, draft)
            check_unchanged(path, read)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def output_file(path: Path, source: Source | None = None, private: bool = False) -> Iterator[IO[bytes]]:
    """As `atomically`, but the output is packed if its name says so, or if it replaces a packed file."""
    packs = path.name.lower().endswith(PACKED) or bool(source and source.is_packed and source.is_at(path))
    with atomically(path, source, private) as file, packing(file) if packs else nullcontext(file) as stream:
        yield cast(IO[bytes], stream)


def write_atomically(path: Path, content: bytes, source: Source | None = None, private: bool = False) -> None:
    """Writes a whole file as `atomically` does."""
    with atomically(path, source, private) as file:
        file.write(content)
