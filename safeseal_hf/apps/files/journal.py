"""The results of a long job so far, so that it goes on where it was stopped."""

import hashlib
import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ... import __version__
from ...errors import InputError


class Journal:
    """A result is filed under a digest of the job's settings and its text, so changed input is never taken for done."""

    def __init__(self, database: sqlite3.Connection | None, job: object) -> None:
        self._database, self._job = database, hashlib.sha256(ascii((__version__, job)).encode())
        self.reused = 0

    def recall(self, question: object, work: Callable[[], Any]) -> Any:
        """`work` must return what JSON can hold."""
        if self._database:
            query = "SELECT answer FROM results WHERE digest = ?"
            for (stored,) in self._database.execute(query, [self._digest(question)]):
                self.reused += 1
                return json.loads(stored)
        self.note(question, answer := work())
        return answer

    def note(self, question: object, answer: Any) -> None:
        if self._database:
            row = [self._digest(question), json.dumps(answer)]
            self._database.execute("INSERT OR IGNORE INTO results VALUES (?, ?)", row)

    def _digest(self, question: object) -> bytes:
        digest = self._job.copy()
        digest.update(ascii(question).encode())
        return digest.digest()


@contextmanager
def journal_beside(output: Path | None, job: object) -> Iterator[Journal]:
    """It is deleted when the job has ended well. Without an output file, nothing is kept."""
    if output is None or (output.exists() and not output.is_file() and not output.is_dir()):
        yield Journal(None, job)
        return
    path = output.resolve().with_name(f".{output.resolve().name}.journal")
    path.touch(0o600)  # It shows which words the key prefers.
    with closing(sqlite3.connect(path, isolation_level=None, timeout=0)) as database:
        try:
            database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = NORMAL; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS results (digest BLOB PRIMARY KEY, answer TEXT); COMMIT;"
            )
        except sqlite3.Error as error:
            raise InputError(
                f"Cannot use {path}: {error}. Unless another job is writing {output}, delete it."
            ) from None
        yield Journal(database, job)
    path.unlink()
