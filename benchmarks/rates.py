"""How often the mark is found, and how often it is found where there is none."""

from collections.abc import Mapping, Sequence
from functools import partial
from statistics import NormalDist

import numpy as np

from safeseal_hf.detection.modeling import SafeSealDetector
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.evaluation.intervals import LEVELS, interval
from safeseal_hf.keys import throwaway_key
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.marking.watermarker import SafeSealWatermarker
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.preference.comparisons import Comparison
from safeseal_hf.schemes.v1.preference.tail import null_distribution
from safeseal_hf.schemes.v1.preference.weighing import table_comparisons
from safeseal_hf.schemes.v1.scheme import V1

from .trials import Trial
from .workers import in_workers

_NORMAL = NormalDist()


def summarise(trials: Sequence[Trial]) -> dict[str, object]:
    """Statistics of the edits, and the true- and false-positive rates at each threshold."""
    summary: dict[str, object] = {
        "texts": len(trials),
        "edits_a_text": _mean([len(trial.marked.edits) for trial in trials]),
        "unchanged_when_marked_again": _mean_if_any(
            [trial.is_stable for trial in trials if trial.is_stable is not None]
        ),
        "sites_a_text": _mean_if_any([len(trial.candidates) for trial in trials if trial.variants]),
        "candidates_a_site": _mean_if_any([count for trial in trials for count in trial.candidates]),
        "too_short": _mean([trial.found.verdict == "too_short" for trial in trials]),
    }
    for level in LEVELS:
        found = [trial.found.p_value <= level for trial in trials]
        false = [trial.p_unmarked <= level for trial in trials if trial.p_unmarked is not None]
        summary[f"at {level}"] = {
            "found": _mean(found),
            "found_by_preference": _mean([trial.found.preference_p_value <= level for trial in trials]),
            "ceiling": _mean_if_any([min(1.0, level * trial.variants) for trial in trials if trial.variants]),
            "interval_95": interval(found, [trial.row.doc for trial in trials]),
            "unmarked_flagged": _mean_if_any(false),
            "wrong_key_flagged": _mean([p <= level for trial in trials for p in trial.p_wrong_keys]),
            "paper_detection_rate": _mean_if_any([*found, *(not flagged for flagged in false)] if false else []),
        }
    return summary


def conversation_rates(conversations: Sequence[Sequence[Row]], seed: int) -> dict[str, object]:
    """Detection rates when each turn is marked by itself, and the first 1, 2, 4, ... turns are tested as one text."""
    results = in_workers(partial(_converse, seed=seed), conversations, "conversations")
    return {
        f"{turns} turns at {level}": {
            "found": _mean([result[turns][0] <= level for result in results]),
            "wrong_key_flagged": _mean([result[turns][1] <= level for result in results]),
        }
        for turns in results[0]
        for level in LEVELS
    }


def _converse(rows: Sequence[Row], seed: int) -> dict[int, tuple[float, float]]:
    key, detector = throwaway_key(seed, rows[0].id), SafeSealDetector.from_scheme(V1.name)
    turns = [marked.text for marked in SafeSealWatermarker().mark([row.text for row in rows], key)]
    texts = {2**power: "\n\n".join(turns[: 2**power]) for power in range(len(rows).bit_length())}
    wrong = key.derive("wrong")
    return {
        count: (detector.detect(text, key).p_value, detector.detect(text, wrong).p_value)
        for count, text in texts.items()
    }


def comparisons_in(text: str) -> list[Comparison]:
    return table_comparisons(get_analyzer().analyze(text, skip_repeats=True))


def rates_by_key(texts: Sequence[Sequence[Comparison]], keys: int, seed: int, level: float = 0.01) -> dict[str, float]:
    """Each fixed key's own false-positive rate on unmarked texts.

    With few texts, chance alone spreads the rates: "if_keys_were_alike" is the 99th percentile that it would give.
    "estimated_99th_percentile" leaves that out, by taking each key's scores to be normal about a mean of its own.
    """
    ranks = [rank_under(throwaway_key(seed, "fixed", index), V1.name) for index in range(keys)]
    p_values, scores = np.zeros((2, len(texts), keys))
    for row, comparisons in enumerate(texts):
        chances, totals = (
            null_distribution(comparisons),
            [sum(comparison.penalty(rank) for comparison in comparisons) for rank in ranks],
        )
        p_values[row] = chances.cumsum()[totals]
        scores[row] = [_NORMAL.inv_cdf(min(1 - 1e-12, p)) for p in p_values[row] - chances[totals] / 2]
    rates = (p_values <= level).mean(axis=0)
    within = scores.var(axis=0).mean() * len(texts) / (len(texts) - 1) if len(texts) > 1 else 1.0
    between = max(0.0, scores.mean(axis=0).var() - within / len(texts))
    estimate = NormalDist(-_NORMAL.inv_cdf(0.99) * between**0.5, within**0.5).cdf(_NORMAL.inv_cdf(level))
    alike = np.random.default_rng(seed).binomial(len(texts), rates.mean(), 100_000) / len(texts)
    return {
        "texts": len(texts),
        "keys": keys,
        "mean": _mean(rates.tolist()),
        "99th_percentile": round(float(np.quantile(rates, 0.99)), 4),
        "estimated_99th_percentile": round(estimate, 4),
        "if_keys_were_alike": round(float(np.quantile(alike, 0.99)), 4),
    }


def means_of(results: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Each figure's mean over the results that have it."""
    names = dict.fromkeys(name for result in results for name in result)
    return {"texts": len(results), **{name: _mean([one[name] for one in results if name in one]) for name in names}}


def _mean(values: Sequence[float]) -> float:
    return round(float(np.mean(values)), 5)


def _mean_if_any(values: Sequence[float]) -> float | None:
    return _mean(values) if values else None
