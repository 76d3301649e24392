"""Marking texts, each with a key of its own, and testing them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ..detection.exact import judge_table
from ..detection.results import Detection
from ..evidence.weighing import rank_under
from ..keys import throwaway_key
from ..lookup.analyzer import get_analyzer
from ..lookup.table import LookupTable
from ..marking.limits import Request
from ..marking.marker import mark_table
from ..marking.results import MarkedText
from ..schemes import DEFAULT_FPR, V1, Strength
from .corpus import Row
from .workers import in_workers


@dataclass(frozen=True)
class Trial:
    row: Row
    marked: MarkedText
    found: Detection
    p_unmarked: float
    p_wrong_key: float
    is_stable: bool
    """Whether marking it again changes nothing."""
    variants: float
    """How many texts the marker could choose among, one choice a lemma. Each passes a test at its nominal rate."""


def run_trials(
    rows: Sequence[Row], strengths: Sequence[str], seed: int, prompts: bool = False
) -> dict[str, list[Trial]]:
    """By strength. With `prompts`, the marker is told each row's prompt."""
    results = in_workers(partial(try_row, strengths=strengths, seed=seed, prompts=prompts), rows, "marking")
    return {strength: [trials[index] for trials in results] for index, strength in enumerate(strengths)}


def try_row(row: Row, strengths: Sequence[str], seed: int, prompts: bool = False) -> list[Trial]:
    analyzer, prompt = get_analyzer(V1.name), row.prompt if prompts else ""
    rank, wrong = (rank_under(throwaway_key(seed, row.id, use), V1.name) for use in ("right", "wrong"))
    table, unmarked = _tables(row.text)
    p_unmarked = judge_table(row.text, unmarked, rank, DEFAULT_FPR).p_value
    trials = []
    for strength in map(V1.strength, strengths):
        marked = mark_table(Request(row.text, prompt=prompt), table, rank, strength, analyzer)
        again, suspect = _tables(marked.text)
        is_stable = not mark_table(Request(marked.text, prompt=prompt), again, rank, strength, analyzer).edits
        found, other = (judge_table(marked.text, suspect, one, DEFAULT_FPR) for one in (rank, wrong))
        trials.append(Trial(row, marked, found, p_unmarked, other.p_value, is_stable, _variants(table, strength)))
    return trials


def _variants(table: LookupTable, strength: Strength) -> float:
    choices: dict[str, set[str]] = defaultdict(set)
    for site in table.sites:
        choices[site.lemma] |= {candidate.lemma for candidate in site.candidates if candidate.fit >= strength.least_fit}
    return math.prod(1.0 + len(others) for others in choices.values())


def _tables(text: str) -> tuple[LookupTable, LookupTable]:
    """The marker's and the detector's. They differ only where a sentence is repeated."""
    analyzer = get_analyzer(V1.name)
    table = analyzer.analyze(text)
    return table, analyzer.analyze(text, skip_repeats=True) if table.text.has_repeats else table
