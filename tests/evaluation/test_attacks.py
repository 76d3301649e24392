import random

from hypothesis import given
from hypothesis import strategies as st

from safeseal_hf.evaluation.attacks import edits
from safeseal_hf.evaluation.attacks.catalogue import attacks
from safeseal_hf.evaluation.attacks.learning import Preferences, lemma_counts
from safeseal_hf.evaluation.attacks.rewriting import paraphrase, rewrite_surprises
from safeseal_hf.evaluation.bench.plan import ATTACKS
from safeseal_hf.text.cleaning import clean


def is_within(part, whole):
    rest = iter(whole)
    return all(word in rest for word in part)


@given(st.lists(st.text(max_size=8), max_size=60).map(" ".join), st.integers())
def test_each_edit_takes_its_share_of_the_words_and_keeps_the_rest_in_order(text, seed):
    words = text.split()
    deleted = edits.delete(text, 0.1, random.Random(seed)).split()
    assert len(deleted) == len(words) - round(0.1 * len(words))
    assert is_within(deleted, words)
    inserted = edits.insert(text, 0.1, random.Random(seed), "some other words").split()
    assert len(inserted) == len(words) + round(0.1 * len(words))
    assert is_within(words, inserted)
    cropped = edits.crop(text, 0.5, random.Random(seed))
    assert len(cropped.split()) == round(len(words) / 2)
    assert cropped in text
    diluted = edits.dilute(text, "filler " * 1_000)
    assert len(diluted.split()) == 2 * len(words)
    assert text in diluted


def test_look_alikes_change_the_characters_and_not_the_reading(essay):
    disguised = edits.disguise(essay, 0.2, random.Random(0))
    assert sum(not one.isascii() for one in disguised) > len(essay) / 30
    assert clean(disguised).text == clean(essay).text


def test_the_command_line_lists_every_attack():
    assert tuple(attacks("", "cpu")) == ATTACKS


def test_a_paraphrase_rewrites_the_sentences_and_keeps_the_layout():
    text = "Notes\n\nThe old bridge was closed after the storm had damaged two of its arches."
    (new,) = paraphrase([text], "google/flan-t5-small", 0, "cpu")
    assert new.startswith("Notes\n\n")
    assert new != text
    assert len(new.split()) > 4
    assert paraphrase([text, ""], "google/flan-t5-small", 0, "cpu") == [new, ""]


def test_the_stand_in_for_sira_replaces_the_most_surprising_words():
    text = "She poured herself a cup of gravel and sat down at the kitchen table to read the morning paper."
    changed = [old for old, new in zip(text.split(), rewrite_surprises(text, "cpu").split(), strict=True) if old != new]
    assert "gravel" in changed
    assert len(changed) == 6
    assert not {"of", "table"} & set(changed)


def test_a_learner_pushes_text_towards_the_words_that_marked_text_favours_or_away(analyzer):
    marked, usual = ["It is a large one."] * 200, ["It is a large one.", "It is a big one."] * 100
    learned = Preferences(lemma_counts(marked), lemma_counts(usual))
    assert learned.lead("large", "big") > 3
    big, large = (f"They bought a {word} house near the river last year." for word in ("big", "large"))
    assert learned.forge(big, analyzer.analyze(big)) == large
    assert learned.scrub(large, analyzer.analyze(large)) == big
    assert Preferences(lemma_counts([]), lemma_counts([])).forge(big, analyzer.analyze(big)) == big
