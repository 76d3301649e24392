"""The exact test's learned weights."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
import torch
from datasets import concatenate_datasets
from transformers import Trainer, set_seed

import safeseal_hf
from safeseal_hf import (
    SafeSealDataCollator,
    SafeSealDetector,
    SafeSealError,
    SafeSealTrainer,
    build_pairs,
    find_seals,
    throwaway_keys,
)
from safeseal_hf.apps.cli import main
from safeseal_hf.evaluation.attacks.edits import substitute
from safeseal_hf.schemes.registry import get_scheme, rank_under

KEYS = throwaway_keys(50)


@pytest.fixture(scope="module")
def public_pairs(texts):
    return build_pairs(texts, KEYS, strength="strong", attack=0.3, held_out=0.3)


@pytest.fixture(scope="module")
def tuned(public_pairs, arguments):
    set_seed(0)
    splits = {"train_dataset": public_pairs["train"], "eval_dataset": public_pairs["validation"]}
    trainer = SafeSealTrainer(SafeSealDetector.from_scheme(), arguments(num_train_epochs=10), keys=KEYS, **splits)
    trainer.train()
    return trainer


@pytest.fixture(scope="module")
def edited(marked):
    return substitute(marked.text, 0.1, random.Random(0))


def test_without_a_shift_the_test_is_the_untrained_one(detector, edited, keys):
    views, ranks = detector.read(edited), [rank_under(key, "v1") for key in keys[:20]]
    assert not detector.is_tuned
    assert views.reweighed(get_scheme("v1"), detector.weighing.shifts).p_values(ranks) == views.p_values(ranks)


def test_training_turns_down_the_words_that_an_attack_brought_in(tuned, public_pairs):
    shifts = {True: [], False: []}
    for row in public_pairs["train"].filter(lambda row: row["label"] and row["attacked"]):
        clues = row["clues"]
        for shift, before, (now, *_) in zip(
            tuned.model.weighing.shifts(clues), row["weights"], clues["features"], strict=True
        ):
            shifts[before < 0.021] += [shift] * (math.exp(now) > 0.3)
    assert np.mean(shifts[True]) < np.mean(shifts[False]) - 0.05


def test_pairs_without_a_column_of_weights_teach_by_their_ranks(public_pairs, arguments):
    detector, rows = SafeSealDetector.from_scheme(), public_pairs["train"].remove_columns("weights")
    batch = SafeSealDataCollator(detector, KEYS)(list(rows))
    before = detector(**batch).loss.item()
    SafeSealTrainer(detector, arguments(num_train_epochs=3), keys=KEYS, train_dataset=rows).train()
    assert detector(**batch).loss.item() < before


def test_every_inquiry_uses_the_weights(tuned, detector, edited, long_text, key):
    def p_values(one):
        (passage,) = one.locate(f"{edited}\n\n{long_text[:2_000]}", key, fpr=0.05)
        asked = one.detect(edited, key), one.attribute(edited, [key]), one.detect_corpus([edited], key), passage
        return [found.p_value for found in asked]

    for theirs, ours in zip(p_values(detector), p_values(tuned.model), strict=True):
        assert 1e-3 < abs(math.log(ours / theirs)) < 6
    assert tuned.model.detect(edited, key).probability is None


def test_p_values_stay_true_under_any_weights(edited, keys):
    set_seed(0)
    wild = SafeSealDetector.from_scheme()
    torch.nn.init.normal_(wild.weighing.output.weight, std=0.01)
    p_values = np.array(wild.read(edited).p_values([rank_under(key, "v1") for key in keys]))
    assert 0.07 < np.mean(p_values <= 0.1) < 0.112
    assert np.mean(p_values <= 0.01) < 0.014


def test_a_seal_counts_as_before(tuned, detector, marker, report, replies, key):
    for text in (marker.mark(report, key, strength="light").text, marker.mark(replies["de"][1], key).text):
        assert find_seals(text, key)
        assert tuned.model.detect(text, key).verdict == detector.detect(text, key).verdict == "marked"


def test_the_weights_are_saved_with_their_rates(tuned, public_pairs, edited, key, tmp_path):
    held_out = concatenate_datasets([public_pairs["validation"], public_pairs["test"]])
    clean = held_out.filter(lambda row: row["label"] and not row["attacked"])
    found = np.mean([tuned.model.detect(r["text"], KEYS[r["key_name"]], fpr=0.01).verdict == "marked" for r in clean])
    assert tuned.measure(held_out)["test, clean"]["found"] == found > 0
    tuned.save_model(tmp_path)
    assert SafeSealDetector.from_pretrained(tmp_path).detect(edited, key) == tuned.model.detect(edited, key)
    card = (tmp_path / "README.md").read_text()
    assert all(part in card for part in ("safe to publish", "trust_remote_code", f"| {found:.1%} |", "learned"))
    with pytest.raises(SafeSealError, match="no head"):
        tuned.probabilities(held_out)


def test_the_command_names_a_user_with_them(tuned, edited, key, keys, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tuned.save_model("detector")
    Path("keys").mkdir()
    key.save("keys/ann.key")
    keys[0].save("keys/bob.key")
    Path("a.txt").write_text(edited, encoding="utf-8")
    assert main("detect a.txt --keys keys --detector detector --fpr 0.05 --json".split()) == 0
    found, expected = json.loads(capsys.readouterr().out), tuned.model.attribute(edited, [key, keys[0]], fpr=0.05)
    assert (found["name"], found["weights"], found["p_value"]) == ("ann", "learned", expected.p_value)


def test_a_detector_of_the_first_format_is_tuned_by_a_plain_trainer(public_pairs, arguments, tmp_path):
    folder = Path(safeseal_hf.__file__).parent / "pipelines" / "exact_detector"
    assert json.loads((folder / "config.json").read_text())["format_version"] == 1
    detector = SafeSealDetector.from_pretrained(folder)
    options = {"data_collator": SafeSealDataCollator(detector, KEYS), "train_dataset": public_pairs["train"]}
    Trainer(detector, arguments(remove_unused_columns=False), **options).train()
    detector.save_pretrained(tmp_path)
    assert SafeSealDetector.from_pretrained(tmp_path).is_tuned


def test_the_weights_never_learn_under_a_real_key(trained, ring):
    assert not trained.model.is_tuned
    with pytest.raises(SafeSealError, match="false p-values"):
        SafeSealDataCollator(SafeSealDetector.from_scheme(), ring)


def test_a_head_gives_no_probability_for_what_it_cannot_read(trained, replies, essay, key):
    texts = [replies["de"][1], replies["nl"][0], "```python\nfor word in text:\n    print(word)\n```", "", essay]
    assert [found.probability is None for found in trained.model.detect(texts, key)] == [True] * 4 + [False]
