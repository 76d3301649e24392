"""Scheme `paper` beside `v1`, on the same texts."""

import time
from collections.abc import Sequence
from functools import partial
from statistics import mean

import torch

from ..detection.exact import judge
from ..detection.suspect import read_suspect
from ..evidence.weighing import rank_under
from ..keys import throwaway_key
from ..marking.deviation import deviation_of
from ..marking.limits import Request
from ..marking.marker import WARM_UP_TEXT, Marker
from ..schemes import DEFAULT_FPR, get_scheme
from .corpus import Row
from .trials import Trial, under_wrong_keys, variants_in
from .workers import in_workers


def try_scheme(rows: Sequence[Row], scheme: str, seed: int) -> tuple[list[Trial], list[dict[str, float]]]:
    """For each text, its trial and what its table holds."""
    results = in_workers(partial(_try, name=scheme, seed=seed), rows, scheme, jobs_a_turn=1)
    return [trial for trial, _ in results], [figures for _, figures in results]


def _try(row: Row, name: str, seed: int) -> tuple[Trial, dict[str, float]]:
    scheme, request = get_scheme(name), Request(row.text)
    rank = rank_under(throwaway_key(seed, row.id, "right"), name)
    marker = Marker(scheme, scheme.strength("balanced"), rank, torch.device("cpu"))
    marker.mark(Request(WARM_UP_TEXT))
    started = time.process_time()
    table = marker.analyzer.analyze(row.text)
    marked = marker.mark(request, table)
    seconds, suspect = time.process_time() - started, read_suspect(marked.text, scheme)
    (p_unmarked,) = read_suspect(row.text, scheme, table=table).test.p_values([rank])
    found, p_wrong = judge(suspect, rank, DEFAULT_FPR), under_wrong_keys(suspect, row, seed, name)
    sites = marker.playing_sites(request, table)
    deviation = deviation_of(request, marker, table)
    figures = {
        "sites": len(sites),
        "candidates_a_site": mean([len(site.candidates) for site in sites] or [0]),
        "deviation": deviation.value,
        "deviation_lower": deviation.lower,
        "deviation_upper": deviation.upper,
        "seconds_on_one_core": seconds,
    }
    return Trial(row, marked, found, p_unmarked, p_wrong, None, variants_in(table, marker.strength)), figures
