from statistics import median

import pytest
import torch

from safeseal_hf import SafeSealError
from safeseal_hf.evaluation.language_models import Generator
from safeseal_hf.evaluation.methods.catalogue import method_named
from safeseal_hf.evaluation.methods.interface import binomial_tail
from safeseal_hf.evaluation.methods.words import SentenceEncoder
from safeseal_hf.evaluation.similarity import replacements_between
from safeseal_hf.text.segments import sentences

WRONG_KEYS = list(range(100, 109))


@pytest.fixture(scope="module")
def generator():
    return Generator("distilbert/distilgpt2")


def prepared(name, generator, texts=()):
    method = method_named(name, "cpu")
    method.prepare(texts, generator)
    return method


def assert_found_under_its_key_alone(method, text, key, level=1e-3):
    own, *others = method.p_values(text, [key, *WRONG_KEYS])
    assert own < level
    assert median(others) > 0.1
    assert method.p_values("", [key]) == [1.0]


@pytest.mark.parametrize("name", ["kgw", "synthid", "exp"])
def test_each_sequence_of_a_batch_carries_its_own_key(name, generator):
    if name == "exp":
        pytest.importorskip("markllm")
    method, prompts = (
        prepared(name, generator),
        ["The mayor said on Monday that", "Once upon a time, in a land far away,"],
    )
    texts = generator.sample(prompts, 40, 0, [method.logits_processor(key) for key in (11, 12)])
    for text, key in zip(texts, (11, 12), strict=True):
        assert_found_under_its_key_alone(method, text, key)


def test_sir_says_what_it_lacks_and_runs_once_that_is_there(generator, tmp_path, monkeypatch):
    """Its authors' models are not on the Hub under a fixed name, so a small encoder and a random network stand in."""
    network = pytest.importorskip("markllm.watermark.sir.transform_model").TransformModel
    monkeypatch.setenv("SAFESEAL_SIR_MODELS", str(tmp_path))
    with pytest.raises(OSError, match="SAFESEAL_SIR_MODELS"):
        prepared("sir", generator)
    encoder = SentenceEncoder("cpu")
    for part in (encoder.model, encoder.tokenizer):
        part.save_pretrained(tmp_path / "compositional-bert")
    torch.manual_seed(0)
    torch.save(network(input_dim=384).state_dict(), tmp_path / "transform_model_cbert.pth")
    method = prepared("sir", generator)
    (text,) = generator.sample(["The mayor said on Monday that"], 50, 0, [method.logits_processor(11)])
    assert_found_under_its_key_alone(method, text, 11, level=0.01)


def test_tw_swaps_words_until_most_hash_to_one(generator, essay):
    method, text = prepared("tw", generator), " ".join(essay.split()[:130])
    marked = method.mark(text, 11)
    assert len(marked.split()) == len(text.split())
    assert_found_under_its_key_alone(method, marked, 11, level=method.p_values(text, [11])[0] / 20)


def test_lw_gives_each_frequent_adjective_the_keys_synonym(generator, essay, report):
    method = prepared("lw", generator, [essay, report])
    assert_found_under_its_key_alone(method, method.mark(essay + report, 11), 11)


def test_dtm_changes_a_word_a_sentence_and_learns_to_see_it(generator, essay):
    texts = [essay[slice(*span)] for span in sentences(essay)][:12]
    with pytest.raises(OSError, match="needs 8 texts"):
        prepared("dtm", generator, texts[:3])
    method = prepared("dtm", generator, texts * 3)
    marked = [method.mark(text, 0) for text in texts]
    assert {len(list(replacements_between(*pair))) for pair in zip(texts, marked, strict=True)} == {1}
    assert method.p_values(" ".join(marked), [0]) < method.p_values(" ".join(texts), [0])


def test_a_binomial_tail_is_exact():
    assert [binomial_tail(hits, 2, 1 / 3) for hits in (0, 1, 2)] == pytest.approx([1, 5 / 9, 1 / 9])


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(SafeSealError, match="v1, paper, kgw"):
        method_named("kwg", "cpu")
