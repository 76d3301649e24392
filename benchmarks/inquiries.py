"""Measures attribution, localisation, forgery and the corpus test."""

import random
from collections.abc import Sequence
from functools import cache, partial
from statistics import mean, median

import numpy as np
import torch

from safeseal_hf.detection.attribution import attribute
from safeseal_hf.detection.corpus import Contribution, Corpus, contribution_of
from safeseal_hf.detection.localisation import locate
from safeseal_hf.detection.verdict import judge
from safeseal_hf.evaluation.attacks.edits import delete
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.evaluation.intervals import LEVELS
from safeseal_hf.keys import throwaway_key
from safeseal_hf.schemes.base import DEFAULT_FPR, Rank
from safeseal_hf.schemes.registry import rank_under, ranks_under
from safeseal_hf.schemes.tables import TableMarker
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.schemes.views import read_views
from safeseal_hf.text.request import Request
from safeseal_hf.text.segments import sentences

from .attacked import DELETED
from .rates import means_of
from .trials import variants_in
from .workers import in_workers

USERS = 1_000
_WRONG_RINGS, _WRONG_KEYS, _CORPUS_KEYS = 4, 30, 5_000
_ACCOUNTS, _TESTED_ACCOUNTS, _DRAWS = (1, 2, 5, 10, 20, 50, 100), 4, 10


def attribution_rates(rows: Sequence[Row], strengths: Sequence[str], seed: int) -> dict[str, float]:
    """How often the right one of `USERS` keys is named, and how often a wrong one is."""
    return means_of(in_workers(partial(_attribute, strengths=strengths, seed=seed), rows, "attributing"))


def _attribute(row: Row, strengths: Sequence[str], seed: int) -> dict[str, float]:
    rings = (_users(seed, row.id, ring) for ring in range(1 + _WRONG_RINGS))
    users, table = next(rings), V1.analyzer().analyze(row.text)
    unmarked = read_views(V1, row.text, known=V1.read(row.text, table=table))
    accused = [attribute(unmarked, ring, max(LEVELS)).p_value for ring in rings]
    texts = {name: _marker(users["0"], name).mark(Request(row.text), table).text for name in strengths}
    texts["marked again"] = _marker(users["1"], strengths[0]).mark(Request(texts[strengths[0]])).text
    result = {f"unmarked, accused at {level}": mean(p <= level for p in accused) for level in LEVELS}
    for name in strengths:
        result[f"{name}, ceiling at 0.01"] = min(
            1.0, 0.01 / USERS * variants_in(V1.playing_sites(Request(row.text), table, name))
        )
    for title, text in texts.items():
        found = attribute(read_views(V1, text), users, max(LEVELS))
        right = "1" if title == "marked again" else "0"
        for level in LEVELS:
            result[f"{title}, named rightly at {level}"] = found.name == right and found.p_value <= level
        result[f"{title}, another named"] = found.name not in (None, right)
    return result


def location_rates(rows: Sequence[Row], fillers: Sequence[Row], seed: int) -> dict[str, float]:
    """How well a marked row is found between two sentences of an unmarked filler from other documents."""
    jobs = [
        (row, next(one for one in (*fillers[at % len(fillers) :], *fillers) if row.text[:80] not in one.text))
        for at, row in enumerate(rows)
    ]
    return means_of(in_workers(partial(_locate, seed=seed), jobs, "locating"))


def _locate(job: tuple[Row, Row], seed: int) -> dict[str, float]:
    (row, filler), rank = job, _rank(seed, job[0].id)
    passage = _marker(rank).mark(Request(row.text)).text
    start = random.Random(row.id).choice([end for _, end in sentences(filler.text)])
    views = read_views(V1, f"{filler.text[:start]}\n\n{passage}\n\n{filler.text[start:]}")
    for _, suspect in views.parts:  # A window's test serves every key.
        suspect.test.within = cache(suspect.test.within)  # type: ignore[method-assign]
    start, end = start + 2, start + 2 + len(passage)
    found = locate(views, {"": rank}, max(LEVELS))
    hits = [one for one in found if one.start < end and start < one.end]
    shared = sum(min(end, one.end) - max(start, one.start) for one in hits)
    wrong = [locate(views, {"": _rank(seed, row.id, number)}, max(LEVELS)) for number in range(_WRONG_KEYS)]
    least = np.array([min((one.p_value for one in passages), default=1.0) for passages in wrong])
    result: dict[str, float] = {"whole text found at 0.01": views.p_values([rank])[0] <= 0.01}
    for level in LEVELS:
        result[f"found at {level}"] = any(one.p_value <= level for one in hits)
        result[f"wrong key flagged at {level}"] = float(np.mean(least <= level))
    if hits:
        result["share covered"] = shared / len(passage)
        result["overlap over union"] = shared / (len(passage) + sum(one.end - one.start for one in hits) - shared)
    return {**result, "a passage elsewhere": len(hits) < len(found)}


def forgery_rates(rows: Sequence[Row], seed: int) -> dict[str, float]:
    """What a forger achieves who knows every word's rank under a key, and runs the marker with those."""
    return means_of(in_workers(partial(_forge, seed=seed), rows, "forging"))


def _forge(row: Row, seed: int) -> dict[str, float]:
    rank, guess = _rank(seed, row.id), _rank(seed, row.id, "guess")
    forger = _marker(lambda lemma, context="": guess(lemma, context) if context else rank(lemma))
    found = judge(read_views(V1, forger.mark(Request(row.text)).text), rank, max(LEVELS))
    return {"preference at 0.01": found.preference_p_value <= max(LEVELS), "seal at 0.01": bool(found.seals)}


def corpus_validity(rows: Sequence[Row], seed: int) -> dict[str, float]:
    """The share of keys under which these unmarked texts are flagged together."""
    corpus = _corpus(in_workers(_contribution, [row.text for row in rows], "reading"))
    p_values = np.array(corpus.test().p_values([_rank(seed, number) for number in range(_CORPUS_KEYS)]))
    flagged = {f"flagged at {level}": float(np.mean(p_values <= level)) for level in (0.1, *LEVELS)}
    return {"texts": len(rows), "keys": _CORPUS_KEYS, **flagged, "least p-value": float(p_values.min())}


def pooled_after_deletion(rows: Sequence[Row], seed: int) -> dict[str, float]:
    """The corpus test's p-value for texts that one key marked and that then lost words, and for them unmarked."""
    marked, unmarked = zip(*in_workers(partial(_with_words_deleted, seed=seed), rows, "marking"), strict=True)
    p_marked, p_unmarked = (_corpus(its).test().p_values([_rank(seed, "pooled")])[0] for its in (marked, unmarked))
    return {"texts": len(rows), "marked": p_marked, "unmarked": p_unmarked}


def _with_words_deleted(row: Row, seed: int) -> list[Contribution]:
    marked = _marker(_rank(seed, "pooled")).mark(Request(row.text)).text
    return [_contribution(delete(text, DELETED, random.Random(row.id))) for text in (marked, row.text)]


def account_rates(rows: Sequence[Row], seed: int) -> dict[str, dict[str, float]]:
    """How often the corpus test finds one account's key when the texts are spread evenly over several accounts.

    It is measured for that key alone, and corrected for `USERS` keys.
    """
    marks = in_workers(partial(_under_each_account, seed=seed), rows, "marking")
    chance, rates = random.Random(seed), {}
    for accounts in _ACCOUNTS:
        p_values = []
        for tested in list(range(_TESTED_ACCOUNTS)) * (_DRAWS if accounts > 1 else 1):
            own = set(chance.sample(range(len(rows)), max(1, len(rows) // accounts)))
            corpus = _corpus([versions[tested if at in own else -1] for at, versions in enumerate(marks)])
            p_values += corpus.test().p_values([_rank(seed, "account", tested)])
        rates[f"{accounts} accounts"] = {
            "trials": len(p_values),
            "median p-value": median(p_values),
            "found under its key": mean(p <= DEFAULT_FPR for p in p_values),
            "named among all users": mean(p * USERS <= DEFAULT_FPR for p in p_values),
        }
    return rates


def _under_each_account(row: Row, seed: int) -> list[Contribution]:
    """The row's contribution when marked under each tested account's key, and last under an untested one's."""
    markers = [_marker(_rank(seed, "account", name)) for name in (*range(_TESTED_ACCOUNTS), row.id)]
    table = V1.analyzer().analyze(row.text)
    return [_contribution(marker.mark(Request(row.text), table).text) for marker in markers]


def _contribution(text: str) -> Contribution:
    return contribution_of(read_views(V1, text))


def _corpus(contributions: Sequence[Contribution]) -> Corpus:
    corpus = Corpus(V1)
    for contribution in contributions:
        corpus.add(contribution)
    return corpus


def _marker(rank: Rank, strength: str = "balanced") -> TableMarker:
    return V1.marker(rank, strength, torch.device("cpu"))


def _rank(*names: object) -> Rank:
    return rank_under(throwaway_key(*names), V1.name)


def _users(*names: object) -> dict[str, Rank]:
    parent = throwaway_key(*names)
    return ranks_under(None, {str(user): parent.derive(str(user)) for user in range(USERS)}, V1.name)
