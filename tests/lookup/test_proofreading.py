"""The marker's second opinion on its edits."""

import numpy as np
import pytest

from safeseal_hf.lookup.english.proofreading.in_place import shifts
from safeseal_hf.lookup.english.proofreading.proofreader import Proofreader


def test_a_word_that_does_not_belong_shifts_its_context_more(analyzer):
    text = "The children were happy to see the large garden behind the house."
    start = text.index("large")
    good, bad = shifts(text, [(start, start + 5, word) for word in ("big", "loudly")], analyzer.encoder)
    assert np.mean(bad[:49] > good[:49]) > 0.75


@pytest.mark.parametrize("text", ["Big", "Big dogs", "So big", "é" * 500 + " big " + "💥" * 500])
def test_an_edit_needs_no_context(analyzer, text):
    start = text.lower().index("big")
    assert np.isfinite(shifts(text, [(start, start + 3, "very large")], analyzer.encoder)).all()


def test_it_revises_fits_and_offers_nothing_new(analyzer, essay):
    table = analyzer.analyze(essay)
    before, after = (
        {(site.start, one.word): one.fit for site in found for one in site.candidates}
        for found in (table.sites, Proofreader(analyzer.encoder).revised(table.text.clean.text, table.sites, 0.8))
    )
    assert after.keys() == {name for name, fit in before.items() if fit >= 0.8}
    old, new = np.log(1 / np.array([(before[name], fit) for name, fit in after.items()]).T - 1)
    assert 0.5 < np.corrcoef(old, new)[0, 1] < 0.98
    assert (new > old + 0.7).any()
    assert (new < old - 0.7).any()
