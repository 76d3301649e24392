import json
from dataclasses import replace

import pytest

from benchmarks import inquiries, judging, rates
from benchmarks.data_folder import passages
from benchmarks.trials import try_row
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.evaluation.similarity import BertScore, EntitySimilarity
from safeseal_hf.keys import throwaway_key
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.preference.comparisons import comparisons_of
from safeseal_hf.schemes.v1.preference.links import Link
from safeseal_hf.schemes.v1.preference.weighing import p_value


def test_passages_keep_to_their_split_and_length(tmp_path):
    rows = [
        {"id": f"{doc}{index}", "doc": doc, "text": "word " * words, "split": split}
        for doc, split, words in (("a", "test", 160), ("b", "test", 100), ("c", "train", 400))
        for index in range(2)
    ]
    (tmp_path / "news.jsonl").write_text("\n".join(map(json.dumps, rows)))
    for words, docs in ((150, "aa"), (300, "a"), (50, "ab")):
        found = passages(tmp_path, "test", words, 2, sources=["news"])
        assert sorted((row.doc, len(row.text.split())) for row in found) == [(doc, words) for doc in docs]


def test_a_trial_measures_what_users_get(marker, detector, essay, tmp_path):
    (trial,) = try_row(Row("r", "d", essay, ""), ["balanced"], seed=0)
    key = throwaway_key(0, "r", "right")
    assert trial.marked == marker.mark(essay, key=key)
    assert trial.found == detector.detect(trial.marked.text, key=key)
    (missed,) = try_row(Row("s", "e", "Hello.", ""), ["balanced"], seed=0)
    assert rates.summarise([trial, missed])["at 0.001"]["found"] == 0.5

    judging.write_edit_sheets([trial], 5, tmp_path / "edits", seed=0)
    lines = (tmp_path / "edits-0.txt").read_text().splitlines()
    assert [line.count(" -> ") for line in lines] == [1] * 5


def test_the_wrong_key_rate_counts_every_key(detector, essay):
    (trial,) = try_row(Row("r", "d", essay, ""), ["balanced"], seed=0)
    assert len(set(trial.p_wrong_keys)) > 50
    assert trial.p_wrong_keys[7] == detector.detect(trial.marked.text, throwaway_key(0, "r", "wrong", 7)).p_value
    summary = rates.summarise([replace(trial, p_wrong_keys=[0.0001, 0.005, 0.5, 0.9])])
    assert [summary[f"at {level}"]["wrong_key_flagged"] for level in rates.LEVELS] == [0.5, 0.25]


def test_rates_by_key_agree_with_p_values(report):
    comparisons = rates.comparisons_in(report)
    flagged = [p_value(comparisons, rank_under(throwaway_key(0, "fixed", index), "v1")) <= 0.2 for index in range(100)]
    assert rates.rates_by_key([comparisons], 100, seed=0, level=0.2)["mean"] == sum(flagged) / 100


def test_the_spread_of_keys_is_told_from_chance():
    def text(names):
        return comparisons_of([Link(name, f"{name}'", 2.0) for name in names], lambda _: 1.0)

    alike = rates.rates_by_key([text(f"{row} {n}" for n in range(30)) for row in range(20)], 200, seed=0)
    shared = rates.rates_by_key([text(f"{row * (n % 3 > 0)} {n}" for n in range(30)) for row in range(1, 21)], 200, 0)
    assert alike["estimated_99th_percentile"] < 0.02 < alike["99th_percentile"]
    assert shared["estimated_99th_percentile"] > 0.06


def test_a_forger_gets_the_preference_and_no_seal(essay):
    assert inquiries._forge(Row("r", "d", essay, ""), seed=0) == {"preference at 0.01": True, "seal at 0.01": False}


def test_tally(tmp_path):
    path = tmp_path / "answers"
    path.write_text("1 2\n2 2\n\n3 1\n4 0\n")
    assert judging.tally([path]) == {"edits": 4, "fine": 0.5, "awkward": 0.25, "changed": 0.25}
    path.write_text("1 2\n2 fine\n")
    with pytest.raises(ValueError, match="line 2"):
        judging.tally([path])


def test_similarities_fall_as_texts_part():
    original = "Mary Smith bought a big house in Paris."
    others = [original, "Mary Smith bought a large house in Paris.", "Mary Jones sold a boat in Rome."]
    small = {"model": "distilbert/distilroberta-base", "layer": 5}
    scores = [BertScore().compute(predictions=[text], references=[original], **small)["bertscore"] for text in others]
    assert pytest.approx(1) == scores[0] > scores[1] > scores[2]
    entities = [EntitySimilarity().compute(predictions=[t], references=[original])["entity_similarity"] for t in others]
    assert entities[0] == entities[1] == 1 > 0.3 > entities[2] > 0
