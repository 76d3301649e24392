"""The exact test on one text's lookup table."""

from collections import Counter
from numbers import Real

from ..errors import InputError
from ..evidence.tail import tail_probability
from ..evidence.terms import Rank
from ..evidence.weighing import p_value, score, table_terms
from ..lookup.table import LookupTable
from .results import Detection, Verdict, WordEvidence

# Some words of a marked text lose all the same, so half of such texts are found only where
# min_p_value is about fpr to this power.
_HEADROOM = 1.6


def checked_fpr(fpr: object) -> float:
    if not isinstance(fpr, Real) or not 0 < float(fpr) < 1:
        shown = repr(fpr) if isinstance(fpr, Real) else f"a {type(fpr).__name__}"
        raise InputError(f"fpr must be a number between 0 and 1, such as 0.001, not {shown}.")
    return float(fpr)


def judge_table(text: str, table: LookupTable, rank: Rank, fpr: float) -> Detection:
    terms = table_terms(table)
    observed, least = p_value(terms, rank), tail_probability(terms, 0)
    verdict: Verdict = "marked" if observed <= fpr else "too_short" if least > fpr**_HEADROOM else "not_found"
    scores = {term.lemma: score(term, rank) for term in terms}
    sites = [site for site in table.sites if site.lemma in scores and site.candidates]
    counts = Counter(site.lemma for site in sites)
    evidence = [WordEvidence(s.start, s.end, text[s.start : s.end], scores[s.lemma] / counts[s.lemma]) for s in sites]
    return Detection(verdict, observed, least, evidence)
