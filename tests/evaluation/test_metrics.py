import bert_score
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transformers import AutoTokenizer

from safeseal_hf.evaluation.intervals import auc_interval, rate_interval
from safeseal_hf.evaluation.metrics import AddedTime, DetectionRates
from safeseal_hf.evaluation.similarity import BertScore, Deviation, replacements_between
from safeseal_hf.text.edits import apply_replacements

ORIGINAL = "The firm quickly bought a big house in Paris. Nobody was surprised."
WORDS = st.lists(st.sampled_from("abcd"), min_size=1, max_size=12).map(" ".join)


def test_bertscore_is_that_of_its_authors_package():
    texts, model = [ORIGINAL.replace("big", "large"), "Rain fell all night."], "distilbert/distilroberta-base"
    scorer = bert_score.BERTScorer(model_type=model, num_layers=5)
    # It asks for a leading space by an argument of encode, which transformers 5 ignores.
    scorer._tokenizer = AutoTokenizer.from_pretrained(model, add_prefix_space=True)
    *_, theirs = scorer.score(texts, [ORIGINAL] * 2)
    ours = [BertScore().compute(predictions=[text], references=[ORIGINAL], model=model, layer=5) for text in texts]
    assert [one["bertscore"] for one in ours] == pytest.approx(theirs.tolist(), abs=1e-4)


@given(WORDS, WORDS)
def test_the_changes_between_two_texts_turn_one_into_the_other(text, other):
    assert apply_replacements(text, replacements_between(text, other))[0].split() == other.split()


def test_deviation_grows_as_an_edit_moves_the_meaning():
    texts = [ORIGINAL, ORIGINAL.replace("big", "large"), ORIGINAL.replace("big", "dreadful")]
    same, near, far = (Deviation().compute(predictions=[text], references=[ORIGINAL])["deviation"] for text in texts)
    assert same == 0 < near < far


def test_the_rate_at_a_tenth_of_a_percent_needs_a_thousand_unmarked_texts():
    def rates(count):
        scores = [count - 1.5, count - 5, 0, *range(count)]
        return DetectionRates().compute(predictions=scores, references=[1, 1, 1] + [0] * count)

    assert "found_at_0.1_percent" not in rates(999)
    assert (rates(1_000)["found_at_0.1_percent"], rates(1_000)["found_at_1_percent"]) == pytest.approx((1 / 3, 2 / 3))


def test_added_time_is_a_share_only_of_a_time_that_was_taken():
    assert AddedTime().compute(predictions=[5, 7], references=[4, 4]) == {"added_seconds": 2, "overhead": 0.5}
    assert AddedTime().compute(predictions=[1], references=[0]) == {"added_seconds": 1}


def test_intervals_cover_the_truth_where_a_documents_rows_agree():
    chance, docs, rates, aucs = np.random.default_rng(0), [str(row // 5) for row in range(200)], [], []
    for _ in range(200):
        low, high = rate_interval(np.repeat(chance.random(40) < 0.3, 5).tolist(), docs)
        rates.append(low <= 0.3 <= high)
        marked, others = (np.repeat(chance.normal(mean, 1, 40), 5).tolist() for mean in (1, 0))
        low, high = auc_interval(marked, docs, others, docs)
        aucs.append(low <= 0.7602 <= high)
    assert 0.9 <= np.mean(rates) < 1
    assert 0.9 <= np.mean(aucs) < 1
    assert rate_interval([True] * 50, docs[:50]) == pytest.approx((0.9286, 1), abs=1e-4)
