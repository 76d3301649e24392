"""Whose mark, where it is, and across many texts."""

import numpy as np
import pytest

from safeseal_hf import SafeSealError
from safeseal_hf.detection.attribution import attribute
from safeseal_hf.detection.localisation import windows_over
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.preference.pooling import RivalPool
from safeseal_hf.schemes.v1.scheme import V1


@pytest.fixture(scope="module")
def users(keys):
    return {f"user-{number}": key for number, key in enumerate(keys[:1_000])}


@pytest.fixture(scope="module")
def strongly_marked(marker, essay, report, users):
    return marker.mark(f"{essay}\n{report}", users["user-7"], strength="strong").text


@pytest.fixture(scope="module")
def unmarked(long_text):
    return V1.read(long_text)


@pytest.fixture(scope="module")
def ranks(keys):
    return [rank_under(key, "v1") for key in keys[:2_000]]


def test_the_user_is_named_at_a_corrected_p_value(detector, strongly_marked, users):
    found, nobody = detector.attribute([strongly_marked, "Hello."], users)
    assert (found.name, found.verdict, [match.name for match in found.matches]) == ("user-7", "marked", ["user-7"])
    assert found.p_value == pytest.approx(1_000 * detector.detect(strongly_marked, users["user-7"]).p_value)
    assert (nobody.name, nobody.verdict, nobody.matches) == (None, "too_short", [])
    others = detector.attribute(strongly_marked, {name: users[name] for name in list(users)[8:]})
    assert (others.name, others.verdict) == (None, "not_found")


def test_false_accusations_keep_to_their_rate(unmarked, ranks):
    test = unmarked.test.within(0, 300)
    groups = [{str(n): rank for n, rank in enumerate(ranks[first : first + 5])} for first in range(0, len(ranks), 5)]
    assert 0.05 < np.mean([attribute(test, group, 0.1).name is not None for group in groups]) < 0.14


def test_stopping_early_changes_no_p_value_below_the_ceiling(unmarked, ranks):
    test = unmarked.test.within(0, 300)
    full, quick = (np.array(test.p_values(ranks[:300], ceiling)) for ceiling in (1.0, 0.2))
    assert quick[full <= 0.2] == pytest.approx(full[full <= 0.2])
    assert (quick[full > 0.2] > 0.2).all()


def test_bad_keys_are_named(detector, key):
    for keys, message in (
        ({}, "is empty"),
        ({"a": key, "b": key}, "'a' and 'b' have the same"),
        ({"a": "k"}, "not str"),
    ):
        with pytest.raises(SafeSealError, match=message):
            detector.attribute("Hello.", keys)
    with pytest.raises(SafeSealError, match="not both"):
        detector.locate("Hello.", key, keys=[key])


def test_a_passage_is_found_among_other_text(detector, strongly_marked, long_text, users):
    before, after = long_text[:4_000], long_text[4_000:7_000]
    text = f"{before}\n\n{strongly_marked}\n\n{after}"
    (passage,) = detector.locate(text, keys={name: users[name] for name in ("user-6", "user-7")})
    start, end = len(before), len(before) + len(strongly_marked)
    assert passage.name == "user-7"
    assert min(end, passage.end) - max(start, passage.start) > 0.5 * (max(end, passage.end) - min(start, passage.start))
    assert detector.locate([before, ""], users["user-7"]) == [[], []]


@pytest.mark.parametrize("words", [0, 1, 149, 151, 700, 3_300, 100_000])
def test_windows_cover_the_text_and_share_one_false_positive_rate(words):
    windows = list(windows_over(words))
    assert sum(part for *_, part in windows) == pytest.approx(1)
    assert set().union(*(range(first, last) for first, last, _ in windows)) == set(range(words))


def test_texts_too_short_alone_are_found_together(detector, strongly_marked, users):
    sentences, key = strongly_marked.split(". "), users["user-7"]
    texts = [text for text in sentences if detector.detect(text, key).verdict != "marked"]
    found = detector.detect_corpus(iter(texts * 2), key)
    assert (found.verdict, found.texts, found.name) == ("marked", len(texts), None)
    assert found.evidence[0].score > 0
    assert detector.detect_corpus(texts, keys={name: users[name] for name in ("user-6", "user-7")}).name == "user-7"
    assert detector.detect_corpus([], key).verdict == "too_short"


def test_a_corpus_p_value_is_true_however_much_its_texts_repeat_their_words(unmarked, ranks):
    pool = RivalPool()
    for _ in range(40):
        pool.add(unmarked.test.within(0, 900).share(), 900)
    p_values = np.array(pool.test().p_values(ranks))
    assert 0.003 < np.mean(p_values <= 0.01) < 0.018
    assert 0.08 < np.mean(p_values <= 0.1) < 0.12
