"""The verdict on one text under one key."""

from numbers import Real

from ..errors import InputError
from ..evidence.exact_test import KeyedTest, Rank
from .results import Detection, Verdict, WordEvidence
from .suspect import Suspect


def checked_fpr(fpr: object) -> float:
    if not isinstance(fpr, Real) or not 0 < float(fpr) < 1:
        shown = repr(fpr) if isinstance(fpr, Real) else f"a {type(fpr).__name__}"
        raise InputError(f"fpr must be a number between 0 and 1, such as 0.001, not {shown}.")
    return float(fpr)


def judge(suspect: Suspect, rank: Rank, fpr: float) -> Detection:
    test = suspect.test
    (p_value,) = test.p_values([rank])
    return Detection(verdict_on(test, p_value, fpr), p_value, test.min_p_value, evidence_in(suspect, rank))


def evidence_in(suspect: Suspect, rank: Rank) -> list[WordEvidence]:
    return [WordEvidence(start, end, suspect.text[start:end], score) for start, end, score in suspect.test.scores(rank)]


def verdict_on(test: KeyedTest, p_value: float, fpr: float) -> Verdict:
    return "marked" if p_value <= fpr else "too_short" if test.is_too_short(fpr) else "not_found"
