"""From what happened to each text to figures with intervals."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ...schemes.base import SMALLEST_P
from ..corpus import Row
from ..intervals import LEVELS, auc_interval, interval, rate_interval
from ..metrics import DetectionRates
from .results import Figure

Observed = Sequence[tuple[Row, float]]
"""A value for each of some texts. A text may have several."""


class Tested(NamedTuple):
    row: Row
    words: int
    p_values: list[float]


def figure(value: float, bounds: tuple[float, float], count: int) -> Figure:
    low, value, high = (float(f"{one:.4g}") for one in (min(bounds[0], value), value, max(bounds[1], value)))
    return Figure(value=value, low=low, high=high, count=count)


def exactly(value: float, count: int = 1) -> Figure:
    return figure(value, (value, value), count)


def mean_of(observed: Observed) -> Figure:
    values, docs = _apart(observed)
    return figure(fmean(values), interval(values, docs), len(values))


def rate_of(observed: Sequence[tuple[Row, bool]]) -> Figure:
    outcomes, docs = [outcome for _, outcome in observed], [row.doc for row, _ in observed]
    return figure(fmean(outcomes), rate_interval(outcomes, docs), len(outcomes))


def length_of(tested: Sequence[Tested]) -> float:
    return round(fmean(one.words for one in tested), 1)


def rates_at(level: float, tested: Sequence[Tested]) -> Figure:
    return rate_of([(one.row, p <= level) for one in tested for p in one.p_values])


def detection_figures(marked: Sequence[Tested], controls: Sequence[Tested]) -> dict[str, Figure]:
    """`found` and `flagged` go by the method's own p-values. `calibrated` takes its threshold from the controls."""
    figures: dict[str, Figure] = {}
    for level in LEVELS:
        figures |= {f"found_at_{level}": rates_at(level, marked), f"flagged_at_{level}": rates_at(level, controls)}
    (ours, our_docs), (others, other_docs) = _apart(_scores(marked)), _apart(_scores(controls))
    labels = [1] * len(ours) + [0] * len(others)
    rates = DetectionRates().compute(predictions=ours + others, references=labels, threshold=-math.log10(LEVELS[0]))
    found, flagged = figures[f"found_at_{LEVELS[0]}"], figures[f"flagged_at_{LEVELS[0]}"]
    bounds = (found.low + 1 - flagged.high) / 2, (found.high + 1 - flagged.low) / 2
    figures["detection_rate"] = figure(rates["detection_rate"], bounds, len(ours))
    figures["auc"] = figure(rates["auc"], auc_interval(ours, our_docs, others, other_docs), len(ours))
    for level, name in zip(LEVELS, ("found_at_1_percent", "found_at_0.1_percent"), strict=True):
        if len(others) * level >= 1:
            passing = round(rates[name] * len(ours))
            best_first = sorted(_scores(marked), key=lambda one: -one[1])
            outcomes = [(row, place < passing) for place, (row, _) in enumerate(best_first)]
            figures[f"found_calibrated_at_{level}"] = rate_of(outcomes)
    return figures


def _scores(tested: Sequence[Tested]) -> Observed:
    return [(one.row, -math.log10(max(p, SMALLEST_P))) for one in tested for p in one.p_values]


def _apart(observed: Observed) -> tuple[list[float], list[str]]:
    return [value for _, value in observed], [row.doc for row, _ in observed]
