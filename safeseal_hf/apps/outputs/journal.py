"""The journal of a job that writes one file."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ... import __version__
from ...errors import InputError
from ...journal import TABLE, Journal
from .permissions import PRIVATE


@contextmanager
def journal_beside(output: Path | None, job: object) -> Iterator[Journal]:
    """Opens the hidden journal beside an output file, if there is one, and deletes it when the job has ended well."""
    if output is None or (output.exists() and not output.is_file() and not output.is_dir()):
        yield Journal(None, __version__, job)
        return
    path = output.resolve().with_name(f".{output.resolve().name}.journal")
    if path.is_symlink():
        raise InputError(f"Cannot use {path}: it is a link, and a journal is never written through one. Delete it.")
    path.touch(PRIVATE)  # It shows which words the key prefers.
    with closing(sqlite3.connect(path, isolation_level=None, timeout=0)) as database:
        try:
            database.executescript(
                f"PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE; {TABLE}; COMMIT;"
            )
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot use {path}: {error}. Unless another job is writing {output}, delete it."
            ) from None
        yield Journal(database, __version__, job)
    path.unlink()
