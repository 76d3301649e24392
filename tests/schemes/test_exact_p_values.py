import itertools
import random
from collections import Counter

import pytest

from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.preference.comparisons import comparisons_of
from safeseal_hf.schemes.v1.preference.links import Link
from safeseal_hf.schemes.v1.preference.p_values import ComparisonTest
from safeseal_hf.schemes.v1.preference.tail import null_distribution, tail_probability
from safeseal_hf.schemes.v1.preference.weighing import table_comparisons

LEMMAS = "abcdefg"


def random_comparisons(seed):
    """Tangled on purpose: lemmas share rivals, and are each other's."""
    chance = random.Random(seed)
    links = [Link(*chance.sample(LEMMAS, 2), chance.uniform(0.1, 4)) for _ in range(chance.randint(1, 14))]
    emphasis = {lemma: chance.uniform(0.3, 1) for lemma in LEMMAS}
    return comparisons_of(links, emphasis.get)


@pytest.mark.parametrize("seed", range(12))
def test_p_values_equal_brute_force_over_every_order_of_the_lemmas(seed):
    comparisons = random_comparisons(seed)
    orders = list(itertools.permutations(LEMMAS))
    totals = Counter(sum(comparison.penalty(order.index) for comparison in comparisons) for order in orders)
    assert len(totals) > 1
    for total in totals:
        share = sum(count for other, count in totals.items() if other <= total) / len(orders)
        assert tail_probability(comparisons, total) == pytest.approx(share, rel=1e-9)


def test_two_words_that_both_stand_cancel_out():
    assert comparisons_of([Link("a", "b", 2.0), Link("b", "a", 2.0)], lambda _: 1.0) == []
    assert comparisons_of([Link("a", "b", 3.0), Link("b", "a", 2.0)], lambda _: 1.0) == comparisons_of(
        [Link("a", "b", 1.0)], lambda _: 1.0
    )


@pytest.mark.parametrize("seed", range(50))
def test_no_lemma_enters_two_terms(seed):
    used = [lemma for comparison in random_comparisons(seed) for lemma in (comparison.lemma, *comparison.rivals)]
    assert len(used) == len(set(used))


def test_the_null_distribution_of_many_terms_sums_to_one():
    comparisons = [comparison for seed in range(100) for comparison in random_comparisons(seed)]
    assert null_distribution(comparisons).sum() == pytest.approx(1)


SENTENCE = "However, many people often try to buy a big house quickly because it seems important. "


@pytest.mark.parametrize("kind", ["long", "unmarked", "another key", "repeated"])
def test_p_values_are_uniform_over_keys(kind, analyzer, keys, long_text, essay, marked):
    text = {"long": long_text, "unmarked": essay, "another key": marked.text, "repeated": SENTENCE * 500}[kind]
    table = analyzer.analyze(text, skip_repeats=True)
    comparisons = table_comparisons(table)
    found = ComparisonTest(comparisons).p_values([rank_under(key, "v1") for key in keys])
    for level in (0.001, 0.01, 0.1, 0.5):
        # The test is discrete, so the exact rate is the largest p-value that it can give at or below the level.
        exact = max((p for p in null_distribution(comparisons).cumsum() if p <= level), default=0.0)
        flagged = sum(p <= level for p in found)
        assert abs(flagged - exact * len(keys)) <= 4 * (exact * len(keys)) ** 0.5
    assert min(found) < 0.05
