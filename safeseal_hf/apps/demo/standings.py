"""What the leaderboard holds: measured results and submitted ones."""

import hashlib
import threading
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...evaluation.bench.results import ALL, NO_ATTACK, Entry, Result, read_result, read_results
from ...evaluation.bench.tables import value_of
from ..outputs.writing import write_atomically

MOST_SUBMISSIONS = 50


class Listed(NamedTuple):
    result: Result
    is_submitted: bool


class Standing(NamedTuple):
    listed: Listed
    tested: Entry
    clean: Entry | None
    """The same texts with no attack. It holds the mark's own quality."""


class Standings:
    def __init__(self, measured: Path, submissions: Path) -> None:
        self._folder, self._lock = submissions, threading.Lock()
        self.listed = [Listed(result, False) for result in read_results(measured)]
        self.listed += [Listed(read_result(path), True) for path in sorted(submissions.glob("*.json"))]

    def choices(self, field: str) -> list[str]:
        """The values that a filter offers for a field: "model", "task" or "setting"."""
        values = (getattr(entry, field) for one in self.listed for entry in one.result.study("attacks"))
        return list(dict.fromkeys([NO_ATTACK if field == "setting" else ALL, *values]))

    def under(self, model: str, task: str, attack: str) -> list[Standing]:
        """Each method's standing for this model, task and attack, with the best detection rate first."""
        found = [
            Standing(one, tested, _entry(one.result, model, task, NO_ATTACK))
            for one in self.listed
            if (tested := _entry(one.result, model, task, attack))
        ]
        return sorted(found, key=lambda one: -(value_of(one.tested, "detection_rate") or 0))

    def submit(self, path: Path) -> Result:
        """Checks a visitor's result file and lists it. It is stored under its digest, and so replaces nothing."""
        result = read_result(path)
        if value_of(result.entry("attacks"), "detection_rate") is None:
            raise InputError(f"{path.name} cannot be ranked: it has no detection rate for texts without an attack.")
        with self._lock:
            if any(one.result == result for one in self.listed):
                raise InputError("This very result is listed already.")
            if sum(one.is_submitted for one in self.listed) >= MOST_SUBMISSIONS:
                raise InputError(f"The leaderboard holds {MOST_SUBMISSIONS} submissions, and takes no more.")
            content = result.model_dump_json().encode()
            self._folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self._folder / f"{hashlib.sha256(content).hexdigest()[:16]}.json", content)
            self.listed = [*self.listed, Listed(result, True)]
        return result


def _entry(result: Result, model: str, task: str, attack: str) -> Entry | None:
    """A model that wrote for one task only has no entry for all of them."""
    alone = (e for e in result.study("attacks") if (e.setting, e.model) == (attack, model) and task == ALL != model)
    return result.entry("attacks", attack, task, model) or next(alone, None)
