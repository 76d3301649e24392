"""Marking texts, each with a key of its own, and testing them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ..detection.exact import judge
from ..detection.results import Detection
from ..detection.suspect import Suspect, read_suspect
from ..evidence.weighing import rank_under
from ..keys import throwaway_key
from ..lookup.analyzer import get_analyzer
from ..lookup.protection.requested import Source
from ..lookup.table import LookupTable
from ..marking.limits import Request
from ..marking.results import MarkedText
from ..marking.rounds import mark_table
from ..marking.watermarker import SafeSealWatermarker
from ..schemes import DEFAULT_FPR, V1, Strength
from .corpus import Row
from .workers import in_workers

_WRONG_KEYS = 100
"""For each text. With one, a few hundred texts could not tell a rate of 1% from one of 2%."""


@dataclass(frozen=True)
class Trial:
    """What was not measured is None."""

    row: Row
    marked: MarkedText
    found: Detection
    p_unmarked: float | None
    p_wrong_keys: Sequence[float]
    is_stable: bool | None
    """Whether marking it again changes nothing."""
    variants: float | None
    """How many texts the marker could choose among, one choice a lemma. Each passes a test at its nominal rate."""


def run_trials(
    rows: Sequence[Row], strengths: Sequence[str], seed: int, prompts: bool = False
) -> dict[str, list[Trial]]:
    """By strength. With `prompts`, the marker is told each row's prompt."""
    results = in_workers(partial(try_row, strengths=strengths, seed=seed, prompts=prompts), rows, "marking")
    return {strength: [trials[index] for trials in results] for index, strength in enumerate(strengths)}


def stream_trials(rows: Sequence[Row], strength: str, seed: int) -> list[Trial]:
    """Under the same keys as `run_trials` with this seed."""
    return in_workers(partial(_try_stream, strength=strength, seed=seed), rows, "streaming")


def _try_stream(row: Row, strength: str, seed: int) -> Trial:
    key = throwaway_key(seed, row.id, "right")
    stream, rank = SafeSealWatermarker(strength=strength).stream([row.text], key), rank_under(key, V1.name)
    suspect = read_suspect("".join(stream), V1)
    marked = MarkedText(suspect.text, stream.edits, stream.p_value, stream.skipped)
    return Trial(row, marked, judge(suspect, rank, DEFAULT_FPR), None, under_wrong_keys(suspect, row, seed), None, None)


def try_row(row: Row, strengths: Sequence[str], seed: int, prompts: bool = False) -> list[Trial]:
    analyzer, prompt = get_analyzer(), Source(row.prompt if prompts else "")
    rank = rank_under(throwaway_key(seed, row.id, "right"), V1.name)
    table = analyzer.analyze(row.text)
    p_unmarked = judge(read_suspect(row.text, V1, table=table), rank, DEFAULT_FPR).p_value
    trials = []
    for strength in map(V1.strength, strengths):
        marked = mark_table(Request(row.text, prompt=prompt), table, rank, strength, analyzer)
        again = analyzer.analyze(marked.text)
        suspect = read_suspect(marked.text, V1, table=again)
        is_stable = not mark_table(Request(marked.text, prompt=prompt), again, rank, strength, analyzer).edits
        found, p_wrong = judge(suspect, rank, DEFAULT_FPR), under_wrong_keys(suspect, row, seed)
        trials.append(Trial(row, marked, found, p_unmarked, p_wrong, is_stable, variants_in(table, strength)))
    return trials


def under_wrong_keys(suspect: Suspect, row: Row, seed: int, scheme: str = V1.name) -> Sequence[float]:
    """The p-values of a marked row under keys that no other row is tried with."""
    keys = (throwaway_key(seed, row.id, "wrong", index) for index in range(_WRONG_KEYS))
    return suspect.test.p_values([rank_under(key, scheme) for key in keys])


def variants_in(table: LookupTable, strength: Strength) -> float:
    choices: dict[str, set[str]] = defaultdict(set)
    for site in table.sites:
        choices[site.lemma] |= {candidate.lemma for candidate in site.candidates if candidate.fit >= strength.least_fit}
    return math.prod(1.0 + len(others) for others in choices.values())
