import re

import pytest

from fitting.forms import form_rows
from safeseal_hf.lookup.english.data_files import DATA, read_rows
from safeseal_hf.lookup.english.fixed_words import FORCE_WORDS
from safeseal_hf.lookup.english.lexicon import FRAMES, Pair, load_lexicon, parse_condition
from safeseal_hf.models.wordnet import DEBIAN_FOLDER, antonyms_of

NAMED_TAGS = {*FRAMES, *"pass prog person sg pl mass attr pred cmp verb degree clause np start end neg".split()}


@pytest.mark.parametrize("name", ["lexicon.tsv", "phrases.tsv", "forms.tsv", "rates.tsv", "idioms.tsv"])
def test_files_are_sorted_with_no_line_twice(name):
    rows = list(map(tuple, read_rows(DATA / name)))
    assert rows == sorted(set(rows))


def test_every_line_is_well_formed():
    for pair in load_lexicon().pairs:
        assert re.fullmatch(
            r"[a-z ]+\t[nvarx]\t[a-z ]+\t[A-D]", f"{pair.lemma}\t{pair.pos}\t{pair.substitute}\t{pair.grade}"
        )
        assert pair.lemma != pair.substitute
        assert pair.tone in ("same", "near", "off", "unrated")
        assert not FORCE_WORDS & {*pair.lemma.split(), *pair.substitute.split()}
        tags = {tag for clause in (*pair.condition.wanted, *pair.condition.barred) for tag in clause}
        assert {tag for tag in tags if tag[0] not in "<>~"} <= NAMED_TAGS


def test_the_forms_are_those_of_the_lexicon():
    assert read_rows(DATA / "forms.tsv") == form_rows()


@pytest.mark.parametrize(
    ("lemma", "pos", "form", "spelling"),
    [
        ("begin", "v", "VBN", "begun"),
        ("carry out", "v", "VBZ", "carries out"),
        ("choose", "v", "VBD", "chose"),
        ("ability", "n", "NNS", "abilities"),
        ("advice", "n", "NNS", None),
    ],
)
def test_spellings(lemma, pos, form, spelling):
    assert load_lexicon().spell(lemma, pos, form) == spelling


@pytest.mark.skipif(not DEBIAN_FOLDER.is_dir(), reason="needs Debian's wordnet-base and wordnet-sense-index")
def test_no_pair_is_an_antonym():
    planted = Pair("big", "a", "little", "A", "same", "")
    pairs = [*load_lexicon().pairs, planted]
    assert [pair for pair in pairs if pair.substitute.replace(" ", "_") in antonyms_of(pair.lemma)] == [planted]


@pytest.mark.parametrize(
    "words",
    ["continuously continually", "forget neglect", "unknown unclear", "hopeful optimistic", "potential ability"],
)
def test_words_that_only_seem_alike_are_no_pair(words):
    assert not [pair for pair in load_lexicon().pairs if {pair.lemma, pair.substitute} == set(words.split())]


@pytest.mark.parametrize(
    ("tags", "holds"),
    [("to", True), ("obj ~goal", True), ("obj ~aim", True), ("obj", False), ("~goal", False), ("to pass", False)],
)
def test_conditions(tags, holds):
    assert parse_condition("to obj&~goal|aim !pass").holds(frozenset(tags.split())) == holds


def test_the_shipped_weights_are_small():
    assert sum(path.stat().st_size for path in DATA.glob("*.safetensors")) < 10_000_000
