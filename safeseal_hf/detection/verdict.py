"""The verdict on one text under one key."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

from ..errors import InputError
from ..schemes.base import ALL_PROTECTED, OTHER_LANGUAGE, TOO_FEW_SITES, KeyedTest, Rank, Seal, SealTest
from ..schemes.views import Views
from .results import Basis, Detection, Verdict, WordEvidence

NO_LANGUAGE = "the text is not English, nor in another language that carries a mark"
_REASONS = {
    TOO_FEW_SITES: "the text is too short: too few of its words could carry a mark",
    OTHER_LANGUAGE: NO_LANGUAGE,
    ALL_PROTECTED: "the text is all code, markup or other wording that never carries a mark",
}


def checked_fpr(fpr: object) -> float:
    if not isinstance(fpr, Real) or not 0 < float(fpr) < 1:
        shown = repr(fpr) if isinstance(fpr, Real) else f"a {type(fpr).__name__}"
        raise InputError(f"fpr must be a number between 0 and 1, such as 0.001, not {shown}.")
    return float(fpr)


def judge(views: Views, rank: Rank, fpr: float, keys_tried: int = 1) -> Detection:
    """The detection under one key. If that is the best of `keys_tried`, every p-value is corrected for them."""
    p_value, least, preference = (
        min(1.0, keys_tried * one)
        for one in (views.p_values([rank])[0], views.min_p_value, views.preference_p_value(rank))
    )
    verdict = "marked" if p_value <= fpr else verdict_without_mark(views, fpr / keys_tried)
    seals = seals_under(views, rank, fpr, keys_tried)
    return Detection(
        verdict,
        p_value,
        min(p_value, least),
        evidence_in(views, rank),
        reason=reason_for(verdict, views),
        seals=seals,
        preference_p_value=preference,
        basis=_basis_of(seals, preference, fpr) if verdict == "marked" else None,
    )


def seals_under(test: Views | SealTest, rank: Rank, fpr: float, keys_tried: int) -> list[Seal]:
    """The seals under one of `keys_tried` keys, with Bonferroni's correction for them."""
    return [replace(seal, p_value=keys_tried * seal.p_value) for seal in test.seals(rank, fpr / keys_tried)]


def _basis_of(seals: Sequence[Seal], preference_p_value: float, fpr: float) -> Basis:
    if preference_p_value <= fpr:
        return "both" if seals else "preference"
    return "seal" if seals else "combination"


def evidence_in(views: Views, rank: Rank) -> list[WordEvidence]:
    return [WordEvidence(start, end, views.text[start:end], score) for start, end, score in views.scores(rank)]


def reason_for(verdict: Verdict, views: Views) -> str | None:
    """Why a text was too short to tell. One that is mostly in another language says so whenever it is not found."""
    obstacle = views.heaviest[1].obstacle
    is_hindered = verdict == "too_short" or (verdict == "not_found" and obstacle == OTHER_LANGUAGE)
    return _REASONS.get(obstacle, obstacle) if is_hindered else None


def verdict_without_mark(test: KeyedTest, fpr: float) -> Verdict:
    return "too_short" if test.is_too_short(fpr) else "not_found"
