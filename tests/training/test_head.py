import json
import math
from dataclasses import replace

import pytest
import torch
from safetensors.torch import load_file, save_file
from transformers import AutoConfig, AutoModel

from safeseal_hf import SafeSealConfig, SafeSealDataCollator, SafeSealDetector, SafeSealError
from safeseal_hf.detection.networks.head import contrastive_loss
from safeseal_hf.detection.networks.inputs import Question, batch_of
from safeseal_hf.keys import key_vector
from safeseal_hf.schemes.v1.scheme import V1

ENCODERS = {
    "roberta": "distilbert/distilroberta-base",
    "bert": "sentence-transformers/all-MiniLM-L6-v2",
    "deberta-v2": "cross-encoder/nli-deberta-v3-xsmall",
}


@pytest.mark.parametrize("kind", ENCODERS)
def test_each_kind_of_encoder_trains_saves_and_loads(kind, pairs, ring, marked, key, tmp_path):
    detector = SafeSealDetector.from_scheme("v1", encoder=ENCODERS[kind])
    pretrained = AutoModel.from_pretrained(ENCODERS[kind]).get_input_embeddings().weight
    assert torch.equal(detector.encoder.get_input_embeddings().weight, pretrained)
    detector(**SafeSealDataCollator(detector, ring)(list(pairs["train"])[:4])).loss.backward()
    assert [name for name, weight in detector.named_parameters() if weight.grad is None] == []

    detector.save_pretrained(tmp_path)
    assert AutoConfig.from_pretrained(tmp_path).encoder_config.model_type == kind
    loaded = AutoModel.from_pretrained(tmp_path)
    before = detector.detect(marked.text, key)
    assert loaded.detect(marked.text, key) == replace(before, probability=pytest.approx(before.probability))
    assert not [name for name, _ in loaded.named_parameters() if name.startswith("head.keys")]


def test_the_loss_is_the_papers(new_detector, pairs, ring):
    detector = new_detector(use_evidence=False, mask_same_key=False)
    batch = SafeSealDataCollator(detector, ring)(list(pairs["train"])[:8])
    ids, mask, labels = batch["input_ids"][:, 0], batch["attention_mask"][:, 0], batch["labels"]
    text = (detector.encoder(ids, mask).last_hidden_state * mask[..., None]).sum(1) / mask.sum(1, keepdim=True)
    key = detector.head.keys(batch["key_vector"])
    fused = detector.head.fusion(torch.cat([text, key, text * key, (text - key).abs()], dim=1))
    chances = detector.head.verdict(torch.nn.functional.gelu(fused))[:, 0].sigmoid()
    entropy = -torch.where(labels == 1, chances, 1 - chances).log().mean()
    scores = torch.cosine_similarity(text[labels == 1][:, None], key[labels == 1][None], dim=-1).exp()
    info_nce = -((scores.diag() / scores.sum(0)).log().mean() + (scores.diag() / scores.sum(1)).log().mean()) / 2
    assert detector(**batch).loss.item() == pytest.approx((entropy + 0.15 * info_nce).item(), abs=1e-5)


def test_rows_with_one_key_need_not_repel_each_other():
    same = torch.ones(3, 4)
    assert contrastive_loss(same, same, mask_same_key=False).item() == pytest.approx(math.log(3))
    assert contrastive_loss(same, same, mask_same_key=True).item() == 0
    assert contrastive_loss(same[:0], same[:0], mask_same_key=True).item() == 0


def test_key_vectors_are_uniform_and_unrelated(keys):
    vectors = torch.tensor([key_vector(key, 1024) for key in keys[:2]])
    assert torch.histc(vectors, 4, 0, 1).min() > 440
    assert abs(torch.corrcoef(vectors)[0, 1]) < 0.1


def test_a_long_text_is_read_whole(new_detector, analyzer, long_text, key):
    detector = new_detector()
    clues = V1.clues(V1.read(long_text))
    batch = batch_of([Question(long_text, clues, key)], detector.config, detector.tokenizer)
    ids = batch["input_ids"].flatten()
    assert batch["input_ids"].shape[1] > 2
    own = detector.tokenizer(long_text, add_special_tokens=False, verbose=False)["input_ids"]
    assert [token for token in ids.tolist() if token not in detector.tokenizer.all_special_ids] == own
    for start, token in zip(clues["starts"], ids[batch["clue_tokens"][0]], strict=True):
        assert long_text[start:].lower().startswith(detector.tokenizer.decode(token))

    changed = {**batch, "input_ids": batch["input_ids"].clone()}
    changed["input_ids"][0, -1, 5:50] = 2_000
    assert detector(**changed).logits != detector(**batch).logits


def test_a_head_needs_its_own_inputs_and_not_those_of_the_weights(new_detector, pairs, ring):
    detector = new_detector()
    batch = SafeSealDataCollator(detector, ring)([pairs["train"][0]])
    own = {name: value for name, value in batch.items() if name not in ("clue_pairs", "clue_weights", "teaches")}
    assert detector(**own).logits == detector(**batch).logits
    with pytest.raises(SafeSealError, match="SafeSealDataCollator"):
        detector(**{**batch, "clue_tokens": None})


def test_a_probability_does_not_depend_on_its_batch(new_detector, analyzer, pairs, ring, long_text):
    detector = new_detector()
    collator = SafeSealDataCollator(detector, ring)
    row = pairs["train"].remove_columns("weights")[0]
    long = {**row, "text": long_text[:4000], "clues": V1.clues(V1.read(long_text[:4000]))}
    together = detector(**collator([row, long])).logits[0].sigmoid().item()
    assert detector.detect(row["text"], ring[row["key_name"]]).probability == pytest.approx(together, abs=1e-4)


@pytest.mark.parametrize("text", ["", " ", "[SEP] <s>", "\ud800 often", "print(1)"])
def test_the_head_takes_any_text(trained, key, text):
    assert trained.model.detect(text, key).probability is None
    assert 0 < trained.model.detect(f"Many people often try to buy a house. {text}", key).probability < 1


def test_a_saved_detector_pins_its_scheme_and_needs_all_its_files(trained, tmp_path):
    trained.model.save_pretrained(tmp_path)
    assert str(tmp_path.parent) not in (tmp_path / "config.json").read_text()
    with pytest.raises(SafeSealError, match="is for scheme 'v1', but the call is for 'paper'"):
        SafeSealDetector.from_pretrained(tmp_path, scheme="paper")

    (tmp_path / "tokenizer.json").unlink()
    with pytest.raises(SafeSealError, match="no tokenizer files"):
        SafeSealDetector.from_pretrained(tmp_path)

    weights = load_file(tmp_path / "model.safetensors")
    save_file(
        {name: weights[name].clone() for name in weights if name != "head.keys.first"}, tmp_path / "model.safetensors"
    )
    with pytest.raises(SafeSealError, match="lacks weights"):
        SafeSealDetector.from_pretrained(tmp_path)

    config = json.loads((tmp_path / "config.json").read_text())
    (tmp_path / "config.json").write_text(json.dumps({**config, "scheme": "v2"}))
    with pytest.raises(SafeSealError, match="Unknown scheme 'v2'"):
        SafeSealDetector.from_pretrained(tmp_path)


def test_what_is_no_detector_or_no_encoder_is_refused(encoder, key):
    with pytest.raises(SafeSealError, match="holds no SafeSeal detector"):
        SafeSealDetector.from_pretrained(encoder)
    with pytest.raises(SafeSealError, match="bidirectional"):
        SafeSealDetector.from_scheme("v1", encoder="distilbert/distilgpt2")
    with pytest.raises(SafeSealError, match="no setting key"):
        SafeSealDetector.from_scheme("v1", key=key)
    with pytest.raises(SafeSealError, match="takes no key"):
        SafeSealConfig(keys=[key])
