"""Marking texts, each with a key of its own, and testing them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import torch

from safeseal_hf.detection.results import Detection
from safeseal_hf.detection.verdict import judge
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.keys import throwaway_key
from safeseal_hf.lookup.table import AnySite
from safeseal_hf.marking.marker import CheckingMarker
from safeseal_hf.marking.results import MarkedText
from safeseal_hf.marking.streaming.cutter import DEFAULT_LAG
from safeseal_hf.marking.watermarker import SafeSealWatermarker
from safeseal_hf.schemes.base import DEFAULT_FPR
from safeseal_hf.schemes.registry import get_scheme, rank_under
from safeseal_hf.schemes.tables import with_table
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.schemes.views import Views, read_views
from safeseal_hf.text.protection.requested import CopyIndex
from safeseal_hf.text.request import Request

from .workers import in_workers

_WRONG_KEYS = 100
"""How many wrong keys each text is tested under. With one, a few hundred texts could not tell 1% from 2%."""


@dataclass(frozen=True)
class Trial:
    """One text, marked and tested. What was not measured is None."""

    row: Row
    marked: MarkedText
    found: Detection
    p_unmarked: float | None
    p_wrong_keys: Sequence[float]
    is_stable: bool | None
    """Whether marking it again changes nothing."""
    variants: float | None
    """How many texts the marker could choose among, one choice a lemma. Each passes a test at its nominal rate."""
    candidates: Sequence[int] = ()
    """The number of candidates at each site that a key could change."""


def run_trials(
    rows: Sequence[Row], strengths: Sequence[str], seed: int, prompts: bool = False, scheme: str = V1.name
) -> dict[str, list[Trial]]:
    """Marks and tests every row at each strength. With `prompts`, the marker is told each row's prompt."""
    results = in_workers(
        partial(try_row, strengths=strengths, seed=seed, prompts=prompts, scheme=scheme), rows, "marking"
    )
    return {strength: [trials[index] for trials in results] for index, strength in enumerate(strengths)}


def stream_trials(rows: Sequence[Row], strength: str, seed: int, lag: str = DEFAULT_LAG) -> list[Trial]:
    """Marks every row as a stream and tests it, under the same keys as `run_trials` with this seed."""
    return in_workers(partial(_try_stream, strength=strength, seed=seed, lag=lag), rows, "streaming")


def _try_stream(row: Row, strength: str, seed: int, lag: str) -> Trial:
    key = throwaway_key(seed, row.id, "right")
    stream, rank = SafeSealWatermarker(strength=strength).stream([row.text], key, lag=lag), rank_under(key, V1.name)
    views = read_views(V1, "".join(stream))
    marked = MarkedText(views.text, stream.edits, stream.p_value, stream.skipped, stream.status)
    return Trial(row, marked, judge(views, rank, DEFAULT_FPR), None, under_wrong_keys(views, row, seed), None, None)


def try_row(row: Row, strengths: Sequence[str], seed: int, prompts: bool = False, scheme: str = V1.name) -> list[Trial]:
    """One row's trial at each strength."""
    recipe, prompt = with_table(get_scheme(scheme), "a trial"), CopyIndex(row.prompt if prompts else "")
    key = throwaway_key(seed, row.id, "right")
    rank, request = rank_under(key, scheme), Request(row.text, prompt=prompt)
    table = recipe.analyzer().analyze(row.text)
    p_unmarked = judge(
        read_views(recipe, row.text, known=recipe.read(row.text, table=table)), rank, DEFAULT_FPR
    ).p_value
    trials = []
    for strength in strengths:
        marker = recipe.marker(rank, strength, torch.device("cpu"))
        marked = CheckingMarker(recipe, key, strength, torch.device("cpu")).checked(marker.mark(request, table))
        again = recipe.analyzer().analyze(marked.text)
        views = read_views(recipe, marked.text, known=recipe.read(marked.text, table=again))
        is_stable = not marker.mark(Request(marked.text, prompt=prompt), again).edits
        found, p_wrong = judge(views, rank, DEFAULT_FPR), under_wrong_keys(views, row, seed, scheme)
        sites = recipe.playing_sites(Request(row.text), table, strength)
        candidates = [len(site.candidates) for site in sites]
        trials.append(Trial(row, marked, found, p_unmarked, p_wrong, is_stable, variants_in(sites), candidates))
    return trials


def under_wrong_keys(views: Views, row: Row, seed: int, scheme: str = V1.name) -> Sequence[float]:
    """The p-values of a marked row under keys that no other row is tried with."""
    keys = (throwaway_key(seed, row.id, "wrong", index) for index in range(_WRONG_KEYS))
    return views.p_values([rank_under(key, scheme) for key in keys])


def variants_in(sites: Sequence[AnySite]) -> float:
    """How many texts could be made from these sites, with one choice for each lemma."""
    choices: dict[str, set[str]] = defaultdict(set)
    for site in sites:
        choices[site.lemma] |= {candidate.lemma for candidate in site.candidates}
    return math.prod(1.0 + len(others) for others in choices.values())
