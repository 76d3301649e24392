"""Sheets for a blind judge, and the tally of its answers. `docs/results.md` gives the judge's instruction."""

import random
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..lookup.segments import sentences
from ..marking.results import Edit
from .trials import Trial

_BEFORE, _AFTER = 110, 90
_LINES_A_SHEET = 400
_VERDICTS = {"2": "fine", "1": "awkward", "0": "changed"}


def edit_in_context(text: str, edit: Edit) -> str:
    spans = [span for span in sentences(text) if span[0] < edit.end and edit.start < span[1]]
    before = text[max(spans[0][0], edit.start - _BEFORE) : edit.start]
    after = text[edit.end : min(spans[-1][1], edit.end + _AFTER)]
    return " ".join(f"{before}[[{edit.original} -> {edit.replacement}]]{after}".split())


def write_edit_sheets(trials: Sequence[Trial], count: int, stem: Path, seed: int) -> None:
    """A random draw of the edits, shuffled, with no score or setting."""
    lines = [edit_in_context(trial.row.text, edit) for trial in trials for edit in trial.marked.edits]
    drawn = random.Random(seed).sample(lines, min(count, len(lines)))
    numbered = [f"{number} {line}\n" for number, line in enumerate(drawn, 1)]
    for sheet, first in enumerate(range(0, len(drawn), _LINES_A_SHEET)):
        Path(f"{stem}-{sheet}.txt").write_text("".join(numbered[first : first + _LINES_A_SHEET]), encoding="utf-8")


def write_reply_sheets(trials: Sequence[Trial], stem: Path, replies_a_sheet: int = 25) -> None:
    entries = [
        f"=== {number}\n--- PROMPT\n{trial.row.prompt}\n--- ORIGINAL\n{trial.row.text}\n"
        f"--- EDITED\n{trial.marked.text}\n\n"
        for number, trial in enumerate(trials, 1)
    ]
    for sheet, first in enumerate(range(0, len(entries), replies_a_sheet)):
        Path(f"{stem}-{sheet}.txt").write_text("".join(entries[first : first + replies_a_sheet]), encoding="utf-8")


def tally(answer_files: Sequence[Path]) -> dict[str, float]:
    """Each line of an answer file is an id and a digit."""
    counts: Counter[str] = Counter()
    for path in answer_files:
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            fields = line.split()
            if fields and (len(fields) != 2 or fields[1] not in _VERDICTS):
                raise InputError(f"{path}, line {number}: expected an id and 0, 1 or 2.")
            counts.update(_VERDICTS[digit] for digit in fields[1:])
    if not counts:
        raise InputError("The answer files are empty.")
    return {"edits": counts.total(), **{verdict: counts[verdict] / counts.total() for verdict in _VERDICTS.values()}}
