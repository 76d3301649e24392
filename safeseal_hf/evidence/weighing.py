"""From links and a key to a p-value."""

import math
from collections.abc import Callable, Sequence
from functools import cache

from ..errors import InputError
from ..keys import Keys, SafeSealKey, named_keys, prf, resolve_key
from ..lookup.lexicon import UNSEEN_RATE, load_lexicon
from ..lookup.table import LookupTable, Site
from ..schemes import get_scheme
from .exact_test import Rank
from .links import links_of
from .tail import tail_probability
from .terms import STEP, Term, terms_of

_LEAST_DISCOUNT, _MOST_DISCOUNT = 3.0, 50.0
_WORDS_A_DISCOUNT = 60


def rank_under(key: SafeSealKey, scheme: str) -> Rank:
    return cache(prf(key, get_scheme(scheme).family))


def ranks_under(key: SafeSealKey | None, keys: Keys, scheme: str) -> dict[str, Rank]:
    """By name, and for one `key` under the empty name. They keep no results, since there may be a million."""
    if key is not None and keys is not None:
        raise InputError("Pass key or keys, and not both.")
    named = {"": resolve_key(key)} if keys is None else named_keys(keys)
    return {name: prf(one, get_scheme(scheme).family) for name, one in named.items()}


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
