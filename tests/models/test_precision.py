"""Every path through the encoder must read what any other has marked."""

from itertools import product

import pytest
import torch
from transformers import AutoModelForMaskedLM

from safeseal_hf import SafeSealError
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.models.checkpoints import DISTILROBERTA
from safeseal_hf.models.vocabulary import FIRST, LAST, MASK

PATHS = [("float32", 2), ("bfloat16", 1), ("int8", 1)]


@pytest.fixture
def take(monkeypatch):
    def path(precision, threads):
        monkeypatch.setenv("SAFESEAL_DTYPE", precision)
        torch.set_num_threads(threads)

    before = torch.get_num_threads()
    yield path
    torch.set_num_threads(before)


def test_text_marked_on_one_path_is_found_on_every_other(take, marker, detector, report, key):
    texts = set()
    for path in PATHS:
        take(*path)
        texts.add(marker.mark(report, key, strength="strong").text)
    for path, text in product(PATHS, texts):
        take(*path)
        assert detector.detect(text, key).verdict == "marked"


@pytest.mark.parametrize(("precision", "tolerance"), [("float32", 1e-3), ("bfloat16", 0.3), ("int8", 0.6)])
def test_the_encoder_agrees_with_transformers_in_any_batch(take, precision, tolerance):
    take(precision, 1)
    model = get_analyzer().encoder
    ids = [FIRST, *model.vocabulary.tokenize("We walked down to the old harbor to look at the boats.")[0], LAST]
    ids[6] = MASK
    reference = AutoModelForMaskedLM.from_pretrained(DISTILROBERTA.name, revision=DISTILROBERTA.revision)
    best = reference(torch.tensor([ids])).logits[0, 6].log_softmax(0).topk(3)
    for rows in ([(ids, [6])], [(ids * 3, [6]), (ids, [6])]):
        expectation = model.read(rows, [True] * len(rows))[-1]
        fillers = (model.filler(model.vocabulary.spelling(token).strip(), True) for token in best.indices.tolist())
        scores = [model.log_probabilities(expectation, filler)[0] for filler in fillers]
        assert scores == pytest.approx(best.values.tolist(), abs=tolerance)


def test_an_unknown_precision_is_refused(take):
    take("int4", 2)
    with pytest.raises(SafeSealError, match="float32, bfloat16, int8"):
        get_analyzer()


def test_a_batch_on_several_threads_equals_its_texts_one_by_one(take, marker, essay, key):
    texts = [line for line in essay.splitlines() if line]
    take("int8", 3)
    together = marker.mark_batch({"text": texts}, key, never_use=iter(["numerous"]))
    alone = [marker.mark(text, key, never_use="numerous") for text in texts]
    assert together["text"] == [one.text for one in alone] != texts
    assert together["watermark_p_value"] == [one.p_value for one in alone]
