import random
from pathlib import Path

import numpy as np

from fitting.fit_model import Examples, fit_edits
from fitting.labelled_edits import labelled_queries, read_labels
from fitting.link_model import Sample, fit_links
from safeseal_hf.lookup.english.fit import predict
from safeseal_hf.schemes.v1.preference.links import weigh


def examples(count, strictness, seed):
    chance = np.random.default_rng(seed)
    numeric = chance.normal(size=(count, 3)).astype(np.float32)
    hashed = chance.integers(0, 2, size=(count, 19)) + 10 * np.arange(19)
    faulty = chance.random(count) < 1 / (1 + np.exp(2 - strictness + 2 * numeric[:, 0] - 3 * hashed[:, 0]))
    return Examples(numeric, hashed, faulty.astype(np.int64), np.full(count, "sheet"))


def test_the_fit_model_learns_from_lenient_labels_and_takes_the_judges_scale():
    weights = fit_edits(examples(4_000, strictness=-1.5, seed=0), examples(2_000, strictness=0, seed=1))
    usual, bad_pair = 10 * np.arange(19), 10 * np.arange(19) + (np.arange(19) == 0)
    probes = np.array([[0, 0, 0], [0, 0, 0], [-1, 0, 0]], dtype=np.float32)
    fits = predict(weights, probes, np.array([usual, bad_pair, usual]))
    assert np.abs(fits - [0.88, 0.27, 0.5]).max() < 0.1


def test_link_weights_recover_the_chance_that_two_words_met():
    chance, samples = random.Random(0), []
    for _ in range(4_000):
        surely = chance.random() < 0.5
        ranks = [chance.getrandbits(64), chance.getrandbits(64)]
        if chance.random() < (0.9 if surely else 0.3):
            ranks.sort(reverse=True)
        samples.append(
            Sample([("a", "b")], np.array([[surely, 0]], dtype=np.float32), dict(zip("ab", ranks, strict=True)))
        )
    links = weigh([("a", "b")] * 2, np.array([[1, 0], [0, 0]], dtype=np.float32), fit_links(samples))
    odds_of_losing = [0.05 + 0.95 * np.exp(-link.hazard) for link in links]
    assert np.allclose(odds_of_losing, [0.1 / 1.9, 0.7 / 1.3], atol=0.06)


def test_labels_join_their_text_by_offset(analyzer, tmp_path):
    path = tmp_path / "edits.tsv"
    path.write_text("id\tstart\toriginal\tfine\tawkward\tchanged\nr\t4\tpurchased\tbought\tacquired\tsold\n")
    queries = labelled_queries(
        analyzer.analyze("She purchased the car from a friend.").text, read_labels(path)["r"], analyzer
    )
    assert [(query.new, label.verdict) for query, label in queries] == [("bought", 0), ("acquired", 1)]


def test_the_committed_labels_hold_no_passages():
    labels = [
        one for row in read_labels(*Path(__file__).parents[2].glob("fitting/labels/*.tsv")).values() for one in row
    ]
    assert len(labels) > 20_000
    assert max(len(label.original.split()) for label in labels) <= 5
