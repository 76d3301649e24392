"""Sheets for a blind judge, and the tally of its answers. `docs/results.md` gives the judge's instruction."""

import random
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from safeseal_hf.errors import InputError
from safeseal_hf.models.parser import load_parser
from safeseal_hf.text.edits import Edit, apply_replacements
from safeseal_hf.text.segments import sentences
from safeseal_hf.text.spans import Spans

from .trials import Trial

_BEFORE, _AFTER = 110, 90
LINES_A_SHEET, _PAIRS_A_SHEET = 400, 100
VERDICTS = {"2": "fine", "1": "awkward", "0": "changed"}


def edit_in_context(text: str, edit: Edit) -> str:
    """An edit as "[[old -> new]]" on one line, with some of its sentence on either side."""
    spans = [span for span in sentences(text) if span[0] < edit.end and edit.start < span[1]]
    before = text[max(spans[0][0], edit.start - _BEFORE) : edit.start]
    after = text[edit.end : min(spans[-1][1], edit.end + _AFTER)]
    return " ".join(f"{before}[[{edit.original} -> {edit.replacement}]]{after}".split())


def write_edit_sheets(trials: Sequence[Trial], count: int, stem: Path, seed: int) -> None:
    """Writes a random sample of the edits to numbered files, with no score or setting that could sway the judge."""
    lines = [edit_in_context(trial.row.text, edit) for trial in trials for edit in trial.marked.edits]
    drawn = random.Random(seed).sample(lines, min(count, len(lines)))
    numbered = [f"{number} {line}\n" for number, line in enumerate(drawn, 1)]
    for sheet, first in enumerate(range(0, len(drawn), LINES_A_SHEET)):
        Path(f"{stem}-{sheet}.txt").write_text("".join(numbered[first : first + LINES_A_SHEET]), encoding="utf-8")


def write_pair_sheets(trials: Sequence[Trial], stem: Path, seed: int) -> None:
    """Each edited text once, with both versions of every edit. A file beside the sheets says which side is marked."""
    chance, entries, sides = random.Random(seed), [], []
    for number, trial in enumerate((trial for trial in trials if trial.marked.edits), 1):
        sides.append(f"{number} {(side := chance.choice('AB'))}\n")
        versions = (
            (e, (e.replacement, e.original) if side == "A" else (e.original, e.replacement)) for e in trial.marked.edits
        )
        text, _ = apply_replacements(
            trial.row.text, [(e.start, e.end, f"[[A: {a} | B: {b}]]") for e, (a, b) in versions]
        )
        entries.append(f"=== {number}\n{text}\n\n")
    for sheet, first in enumerate(range(0, len(entries), _PAIRS_A_SHEET)):
        Path(f"{stem}-{sheet}.txt").write_text("".join(entries[first : first + _PAIRS_A_SHEET]), encoding="utf-8")
    Path(f"{stem}-marked.txt").write_text("".join(sides), encoding="utf-8")


def write_reply_sheets(trials: Sequence[Trial], stem: Path, replies_a_sheet: int = 25) -> None:
    """Writes each prompt with its original and its marked reply to numbered files."""
    entries = [
        f"=== {number}\n--- PROMPT\n{trial.row.prompt}\n--- ORIGINAL\n{trial.row.text}\n"
        f"--- EDITED\n{trial.marked.text}\n\n"
        for number, trial in enumerate(trials, 1)
    ]
    for sheet, first in enumerate(range(0, len(entries), replies_a_sheet)):
        Path(f"{stem}-{sheet}.txt").write_text("".join(entries[first : first + replies_a_sheet]), encoding="utf-8")


def tally(answer_files: Sequence[Path]) -> dict[str, float]:
    """The share of edits with each verdict. Each line of an answer file is an id and a digit."""
    counts: Counter[str] = Counter()
    for path in answer_files:
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
            fields = line.split()
            if fields and (len(fields) != 2 or fields[1] not in VERDICTS):
                raise InputError(f"{path}, line {number}: expected an id and 0, 1 or 2.")
            counts.update(VERDICTS[digit] for digit in fields[1:])
    if not counts:
        raise InputError("The answer files are empty.")
    return {"edits": counts.total(), **{verdict: counts[verdict] / counts.total() for verdict in VERDICTS.values()}}


def edits_in_entities_or_numbers(text: str, edits: Sequence[Edit]) -> int:
    """Counts the edits that touch a named entity or a number.

    It parses the whole text as given, which need not agree with the marker's parse in blocks.
    """
    tokens = (token for token in load_parser()(text) if token.ent_type_ or token.like_num)
    spans = Spans((token.idx, token.idx + len(token)) for token in tokens)
    return sum(spans.overlaps(edit.start, edit.end) for edit in edits)
