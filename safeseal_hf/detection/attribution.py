"""Whose mark: one test under many keys, corrected for their number."""

from collections.abc import Mapping

from ..evidence.exact_test import KeyedTest, Rank
from .exact import verdict_on
from .results import Attribution, Match


def attribute(test: KeyedTest, ranks: Mapping[str, Rank], fpr: float) -> Attribution:
    """Bonferroni's correction, which holds however the keys were made."""
    count = len(ranks)
    corrected = [min(1.0, count * p) for p in test.p_values(list(ranks.values()), ceiling=1 / count)]
    passing = (Match(name, p) for name, p in zip(ranks, corrected, strict=True) if p <= fpr)
    matches = sorted(passing, key=lambda match: match.p_value)
    verdict = "marked" if matches else verdict_on(test, 1.0, fpr / count)
    least = min(1.0, count * test.min_p_value)
    return Attribution(matches[0].name if matches else None, verdict, min(corrected), least, matches)
