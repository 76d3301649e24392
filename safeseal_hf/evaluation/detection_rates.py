"""How often the mark is found, and how often it is found where there is none."""

import hashlib
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tqdm.auto import tqdm

from ..evidence.links import links_of
from ..evidence.tail import null_distribution
from ..evidence.terms import Term
from ..evidence.weighing import p_value, rank_under, text_terms
from ..keys import SafeSealKey
from ..lookup.analyzer import Analyzer
from ..marking.limits import Request
from ..marking.marker import mark_table
from ..marking.results import MarkedText
from ..schemes import V1
from .corpus import Row

LEVELS = (0.01, 0.001)
_RESAMPLES = 1_000


@dataclass(frozen=True)
class Trial:
    """One text, marked with a key of its own and then tested."""

    row: Row
    marked: MarkedText
    p_marked: float
    p_unmarked: float
    p_wrong_key: float
    is_stable: bool
    """Whether marking it again changes nothing."""


def throwaway_key(*names: object) -> SafeSealKey:
    """A key that anyone can compute, so that a measurement can be repeated. Never mark real text with one."""
    return SafeSealKey.from_bytes(hashlib.sha256(repr(names).encode()).digest())


def terms_in(text: str, analyzer: Analyzer) -> list[Term]:
    table = analyzer.analyze(text, skip_repeats=True)
    return text_terms(links_of(table.sites), table.word_count)


def run_trials(
    rows: Sequence[Row], strengths: Sequence[str], analyzer: Analyzer, seed: int, with_prompts: bool = False
) -> dict[str, list[Trial]]:
    trials = defaultdict(list)
    for row in tqdm(rows, desc="marking and detecting", disable=None):
        rank, wrong = (rank_under(throwaway_key(seed, row.id, use), V1.name) for use in ("right", "wrong"))
        prompt = row.prompt if with_prompts else ""
        table = analyzer.analyze(row.text)
        p_unmarked = p_value(terms_in(row.text, analyzer), rank)
        for name in strengths:
            strength = V1.strength(name)
            marked = mark_table(Request(row.text, prompt=prompt), table, rank, strength, analyzer)
            terms = terms_in(marked.text, analyzer)
            again = mark_table(Request(marked.text, prompt=prompt), analyzer.analyze(marked.text), rank, strength, analyzer)
            trials[name].append(Trial(row, marked, p_value(terms, rank), p_unmarked, p_value(terms, wrong), not again.edits))
    return trials


def summarise(trials: Sequence[Trial]) -> dict[str, object]:
    summary: dict[str, object] = {
        "texts": len(trials),
        "edits_per_text": float(np.mean([len(trial.marked.edits) for trial in trials])),
        "unchanged_when_marked_again": float(np.mean([trial.is_stable for trial in trials])),
    }
    for level in LEVELS:
        found = [trial.p_marked <= level for trial in trials]
        false = float(np.mean([trial.p_unmarked <= level for trial in trials]))
        summary[f"at {level}"] = {
            "found": float(np.mean(found)),
            "found_95%_interval": _interval(found, [trial.row.doc for trial in trials]),
            "unmarked_flagged": false,
            "wrong_key_flagged": float(np.mean([trial.p_wrong_key <= level for trial in trials])),
            "paper_detection_rate": (float(np.mean(found)) + 1 - false) / 2,
        }
    return summary


def false_positives_by_key(texts: Sequence[Sequence[Term]], keys: int, seed: int, level: float = 0.01) -> dict[str, float]:
    """Each fixed key's own rate on unmarked texts. With few texts, sampling noise alone raises the top percentile."""
    ranks = [rank_under(throwaway_key(seed, "fixed", index), V1.name) for index in range(keys)]
    flagged = np.zeros(keys)
    for terms in tqdm(texts, desc="testing keys", disable=None):
        flagged += np.array([sum(term.penalty(rank) for term in terms) for rank in ranks]) <= _critical(terms, level)
    rates = flagged / len(texts)
    return {"texts": len(texts), "keys": keys, "mean": float(rates.mean()), "99th_percentile": float(np.quantile(rates, 0.99))}


def _critical(terms: Sequence[Term], level: float) -> int:
    """The largest total penalty whose p-value is at most `level`, or -1."""
    return int(np.searchsorted(np.cumsum(null_distribution(terms)), level, side="right")) - 1


def _interval(outcomes: Sequence[bool], docs: Sequence[str]) -> list[float]:
    """A bootstrap over documents, since the rows of one are not independent."""
    by_doc = defaultdict(list)
    for outcome, doc in zip(outcomes, docs, strict=True):
        by_doc[doc].append(outcome)
    groups, chance = list(by_doc.values()), random.Random(0)
    means = [np.mean([o for group in chance.choices(groups, k=len(groups)) for o in group]) for _ in range(_RESAMPLES)]
    return [float(bound) for bound in np.quantile(means, [0.025, 0.975])]
