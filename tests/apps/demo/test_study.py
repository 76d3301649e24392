from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from safeseal_hf import SafeSealError
from safeseal_hf.apps.demo.app import DATA
from safeseal_hf.apps.demo.study import HEAD_TO_HEAD, ORIGINAL, SIDE_BY_SIDE, Study
from safeseal_hf.evaluation.bench.samples import Sample, read_samples


def test_each_rater_gets_every_pair_once_in_another_order_and_on_either_side(tmp_path):
    study = Study(read_samples(DATA / "texts"), tmp_path / "votes.csv", DATA)
    orders = [study.new_rater().waiting[SIDE_BY_SIDE] for _ in range(200)]
    assert all(len(set(order)) == len(order) == len(orders[0]) > 10 for order in orders)
    assert len({order[-1].sample for order in orders}) > 10
    sides = Counter(pair.a.method == ORIGINAL for order in orders for pair in order)
    assert 0.4 < sides[True] / sides.total() < 0.6
    assert not (tmp_path / "votes.csv").exists()


def test_a_pair_takes_one_vote_however_many_arrive(tmp_path):
    study = Study(read_samples(DATA / "texts"), tmp_path / "votes.csv", DATA)
    turn = (rater := study.rater("a")).turn(SIDE_BY_SIDE)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda choice: study.vote(study.rater("a"), turn, choice, "yes"), ["a", "b", "tie"]))
    assert len((tmp_path / "votes.csv").read_text().splitlines()) == 1 + len(rater.votes) == 2
    assert study.rater(rater.id) is not rater


def test_no_original_is_shown_unless_both_texts_come_from_it(tmp_path):
    samples = {"edits": [Sample("1", "Why?", "Given.", "Edited.")], "samples": [Sample("1", "Why?", "Own.", "New.")]}
    assert Study(samples, tmp_path, tmp_path).new_rater().pair(HEAD_TO_HEAD).original is None


def test_texts_to_rate_are_checked(tmp_path):
    with pytest.raises(SafeSealError, match="no marked texts"):
        Study(read_samples(tmp_path), tmp_path, tmp_path)
    (tmp_path / "mine.jsonl").write_text('{"original": "a", "marked": "b"}\n\n{"original": 3, "marked": "b"}\n')
    with pytest.raises(SafeSealError, match="line 3"):
        read_samples(tmp_path)
