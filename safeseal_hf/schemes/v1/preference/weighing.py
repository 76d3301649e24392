"""From links and a key to a p-value."""

import math
from collections.abc import Callable, Sequence

from ....lookup.english.lexicon import UNSEEN_RATE, load_lexicon
from ....lookup.english.table import EnglishSite, EnglishTable
from ....lookup.listed.language import listed_languages, load_language
from ...base import Rank
from .comparisons import STEP, Comparison, comparisons_of
from .links import links_of
from .tail import tail_probability

_LEAST_DISCOUNT, _MOST_DISCOUNT = 3.0, 50.0
_WORDS_A_DISCOUNT = 60


def base_rate(lemma: str) -> float:
    """How often it stands in 10,000 words of its language."""
    code, listed, _ = lemma.partition(":")
    rates = load_language(code).rates if listed and code in listed_languages() else load_lexicon().rates
    return rates.get(lemma, 0.0) + UNSEEN_RATE


def emphasis_at(word_count: int) -> Callable[[str], float]:
    """A function that gives each lemma its weight in the test: less if most texts of this length contain it.

    Such words give one fixed key the same luck on every text, and so a false-positive rate of its own. Longer texts
    have evidence to spare, and are discounted harder.
    """
    discount = min(_MOST_DISCOUNT, max(_LEAST_DISCOUNT, word_count / _WORDS_A_DISCOUNT)) * word_count / 10_000
    # Scaled so that the rarest words count in full at any length.
    return lambda lemma: (1 + discount * UNSEEN_RATE) / (1 + discount * base_rate(lemma))


def site_comparisons(sites: Sequence[EnglishSite], word_count: int) -> list[Comparison]:
    return comparisons_of(links_of(sites, word_count), emphasis_at(word_count))


def table_comparisons(table: EnglishTable) -> list[Comparison]:
    return site_comparisons(table.sites, table.word_count)


def p_value(comparisons: Sequence[Comparison], rank: Rank) -> float:
    return tail_probability(comparisons, sum(comparison.penalty(rank) for comparison in comparisons))


def score(comparison: Comparison, rank: Rank) -> float:
    """A comparison's log-likelihood ratio under a key: above zero it speaks for the mark."""
    expected = sum(
        chance * math.exp(-STEP * penalty)
        for chance, penalty in zip(comparison.chances(), comparison.penalties, strict=True)
    )
    return -STEP * comparison.penalty(rank) - math.log(expected)
