"""The results of a long job so far, so that it goes on where it was stopped."""

import hashlib
import json
import sqlite3
from collections.abc import Callable
from typing import Any

TABLE = "CREATE TABLE IF NOT EXISTS results (digest BLOB PRIMARY KEY, answer TEXT)"


class Journal:
    """A cache of a job's results, filed under a digest of its settings and input, so changed input is done again."""

    def __init__(self, database: sqlite3.Connection | None, version: str, job: object) -> None:
        self._database, self._job = database, hashlib.sha256(ascii((version, job)).encode())
        self.reused = 0

    def recall(self, question: object, work: Callable[[], Any]) -> Any:
        """Returns the stored answer to `question`, else runs `work` and stores its result, which JSON must hold."""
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
