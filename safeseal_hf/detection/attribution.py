"""Attribution: which of many keys marked a text."""

from collections.abc import Mapping
from dataclasses import replace

from ..schemes.base import KeyedTest, Rank
from ..schemes.views import Views
from .results import Attribution, Match
from .verdict import judge, reason_for, verdict_without_mark


def attribute(test: KeyedTest, ranks: Mapping[str, Rank], fpr: float) -> Attribution:
    """Runs the test under each key, with Bonferroni's correction, which holds however the keys were made."""
    count = len(ranks)
    corrected = [min(1.0, count * p) for p in test.p_values(list(ranks.values()), ceiling=1 / count)]
    passing = (Match(name, p) for name, p in zip(ranks, corrected, strict=True) if p <= fpr)
    matches = sorted(passing, key=lambda match: match.p_value)
    verdict = "marked" if matches else verdict_without_mark(test, fpr / count)
    least = min(*corrected, count * test.min_p_value)
    return Attribution(matches[0].name if matches else None, verdict, min(corrected), least, matches)


def attribute_text(views: Views, ranks: Mapping[str, Rank], fpr: float) -> Attribution:
    found = attribute(views, ranks, fpr)
    if found.name is None:
        return replace(found, reason=reason_for(found.verdict, views))
    own = judge(views, ranks[found.name], fpr, len(ranks))
    return replace(found, seals=own.seals, preference_p_value=own.preference_p_value, basis=own.basis)
