"""From links and a key to a p-value."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

from ..keys import SafeSealKey, prf
from ..lookup.lexicon import UNSEEN_RATE, load_lexicon
from ..lookup.table import LookupTable, Site
from .links import links_of
from .tail import tail_probability
from .terms import STEP, Rank, Term, terms_of

_LEAST_DISCOUNT, _MOST_DISCOUNT = 3.0, 50.0
_WORDS_A_DISCOUNT = 60


def rank_under(key: SafeSealKey, scheme: str) -> Rank:
    return cache(partial(prf, key, scheme))


def emphasis_at(word_count: int) -> Callable[[str], float]:
    """A word that most texts of this length hold counts for less.

    Such words give one fixed key the same luck on every text, and so a false-positive rate of its own.
    Longer texts have evidence to spare, and are discounted harder.
    """
    rates = load_lexicon().rates
    discount = min(_MOST_DISCOUNT, max(_LEAST_DISCOUNT, word_count / _WORDS_A_DISCOUNT)) * word_count / 10_000
    # Scaled so that the rarest words count in full at any length.
    return lambda lemma: (1 + discount * UNSEEN_RATE) / (1 + discount * (rates.get(lemma, 0.0) + UNSEEN_RATE))


def site_terms(sites: Sequence[Site], word_count: int) -> list[Term]:
    return terms_of(links_of(sites, word_count), emphasis_at(word_count))


def table_terms(table: LookupTable) -> list[Term]:
    return site_terms(table.sites, table.word_count)


def p_value(terms: Sequence[Term], rank: Rank) -> float:
    return tail_probability(terms, sum(term.penalty(rank) for term in terms))


def score(term: Term, rank: Rank) -> float:
    """The term's log-likelihood ratio: above zero it speaks for the mark."""
    expected = sum(
        chance * math.exp(-STEP * penalty) for chance, penalty in zip(term.chances(), term.penalties, strict=True)
    )
    return -STEP * term.penalty(rank) - math.log(expected)
