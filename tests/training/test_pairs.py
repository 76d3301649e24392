import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from datasets import Dataset, DatasetDict, concatenate_datasets, load_from_disk

from safeseal_hf import SafeSealError, build_pairs, throwaway_keys
from safeseal_hf.evaluation.attacks.edits import substitute
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.preference.clues import comparisons_in
from safeseal_hf.schemes.v1.preference.weighing import p_value
from safeseal_hf.training.documents import documents_of


def test_a_document_stays_in_one_split(pairs):
    documents = [set(split["document"]) for split in pairs.values()]
    assert [len(names) for names in documents] == [4, 1, 1]
    assert all(first.isdisjoint(second) for first, second in combinations(documents, 2))


def test_a_shared_text_joins_two_documents():
    rows = Dataset.from_dict({"text": list("abbcdee"), "page": [1, 1, 2, 2, 3, None, None]})
    documents = documents_of(rows, "text", "page")
    assert list(Counter(documents).values()) == [4, 1, 2]


def test_training_pairs_are_balanced_and_attacked_on_both_sides(pairs):
    counts = Counter(zip(pairs["train"]["kind"], pairs["train"]["attacked"], strict=True))
    assert all(counts[kind, True] == counts[kind, False] > 2 for kind in ("marked", "unmarked", "wrong_key"))
    assert counts["marked", True] == counts["unmarked", True] + counts["wrong_key", True]
    assert set(Counter(pairs["test"]["kind"]).values()) == {4}


def test_labels_are_true_and_clues_give_the_detectors_p_value(pairs, ring, detector, texts):
    rows = concatenate_datasets(list(pairs.values())).filter(lambda row: not row["attacked"])
    found = {"marked": [], "unmarked": [], "wrong_key": []}
    for row in rows:
        found[row["kind"]].append(p_value(comparisons_in(row["clues"]), rank_under(ring[row["key_name"]], "v1")))
        assert row["label"] == (row["kind"] == "marked")
        assert row["kind"] != "unmarked" or row["text"] in texts["text"]
    assert found["marked"][0] == detector.detect(rows[0]["text"], ring[rows[0]["key_name"]]).preference_p_value
    assert np.median(found["marked"]) < 0.02
    assert min(np.median(found["unmarked"]), np.median(found["wrong_key"])) > 0.1


def test_with_one_key_the_wrong_key_text_has_another_keys_mark(texts, key):
    test = build_pairs(texts.select(range(3)), key, strength="strong")["test"]
    assert set(test["key_name"]) == {key.fingerprint[:16]}
    assert len(set(test["text"])) == 3


def test_only_pairs_of_throwaway_keys_are_cached_and_workers_agree(texts, keys, tmp_path):
    texts.select(range(4)).save_to_disk(tmp_path / "texts")
    stored = load_from_disk(tmp_path / "texts")
    first, second = (build_pairs(stored, {"ann": key}, strength="strong")["train"] for key in keys[:2])
    assert first[0]["text"] != second[0]["text"]
    assert not list((tmp_path / "texts").glob("cache-*"))
    assert build_pairs(stored, throwaway_keys(2), strength="strong")["train"].cache_files
    in_workers = build_pairs(texts.select(range(4)), {"ann": keys[0]}, strength="strong", num_proc=2)["train"]
    assert list(in_workers["text"]) == list(first["text"])


def test_cached_pairs_are_not_reused_for_other_documents(tmp_path):
    names = {"one": list("abcd"), "other": list("ABCD")}
    text = "Many people try to buy a house, although it is often difficult. " * 2
    Dataset.from_dict({"text": [f"{text}See {name}." for name in names["one"]], **names}).save_to_disk(tmp_path / "in")
    texts, keys = load_from_disk(tmp_path / "in"), throwaway_keys(2)
    for column in names:
        pairs = build_pairs(texts, keys, document_column=column, held_out=0.25)
        documents = set(concatenate_datasets(list(pairs.values()))["document"])
        assert documents <= set(documents_of(texts, "text", column))


def test_an_attack_may_be_a_function(texts):
    test = build_pairs(texts.select(range(3)), throwaway_keys(2), attack=lambda text: text[:50])["test"]
    assert {len(row["text"]) for row in test if row["attacked"]} == {50}


def test_substitution_takes_its_share_of_the_content_words():
    text = "The big car stopped near a small house, and the happy child began to shout at the tired doctor."
    for share, count in ((0.0, 0), (0.3, 4), (1.0, 12)):
        attacked = substitute(text, share, random.Random(0))
        assert sum(old != new for old, new in zip(text.split(), attacked.split(), strict=True)) == count


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"column": "body"}, "no column 'body'"),
        ({"dataset": ["a list"]}, "must be a datasets.Dataset"),
        ({"dataset": DatasetDict(train=Dataset.from_dict({"text": []}))}, "one of its splits"),
        ({"dataset": Dataset.from_dict({"text": ["a", None, "c"]})}, "Row 1 must be a str"),
        ({"dataset": Dataset.from_dict({"text": ["a", "a", "b"]})}, "three documents"),
        ({"dataset": Dataset.from_dict({"text": ["a", "b", "c"]})}, "No training text took a mark"),
        ({"keys": {}}, "keys is empty"),
        ({"keys": None}, "No key was given"),
        ({"keys": {"ann": b"0123456789abcdef"}}, "must be a SafeSealKey"),
        ({"keys": dict.fromkeys("ab", *throwaway_keys(1).values())}, "same key"),
        ({"attack": 30}, "attack must be"),
        ({"held_out": 1}, "held_out"),
        ({"strength": "loud"}, "Unknown strength"),
    ],
)
def test_bad_input_is_named(texts, ring, change, message):
    with pytest.raises(SafeSealError, match=message):
        build_pairs(**{"dataset": texts, "keys": ring, **change})
