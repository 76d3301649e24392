import base64
import pickle

import pytest
import torch
from datasets import Dataset
from transformers import (
    AutoModelForCausalLM,
    AutoTokenizer,
    GenerationConfig,
    Pipeline,
    TextIteratorStreamer,
    TextStreamer,
    pipeline,
)
from transformers.generation.streamers import BaseStreamer
from transformers.pipelines.pt_utils import KeyDataset

from safeseal_hf import SafeSealPipeline, SafeSealWatermarker
from safeseal_hf.schemes import DEFAULT_GENERATOR

CHAT = [{"role": "user", "content": "Why is sleep good for you?"}]
PROMPTS = ["Many people often try to", "The main problem with big cities is"]
SHORT = {"max_new_tokens": 12, "do_sample": False}


@pytest.fixture(scope="module")
def chat_pipe(key):
    name, revision = DEFAULT_GENERATOR
    return pipeline("safeseal-generation", model=name, revision=revision, key=key)


@pytest.fixture(scope="module")
def pipe(key):
    """A model with no chat template and no pad token."""
    return pipeline("safeseal-generation", model="distilbert/distilgpt2", key=key, local_files_only=False)


@pytest.fixture
def say(monkeypatch):
    """Makes a pipeline's model answer with a given text, to test what happens around generation."""

    def script(pipe, reply):
        tokens = pipe.tokenizer(reply, return_tensors="pt", add_special_tokens=False).input_ids
        monkeypatch.setattr(pipe.model, "generate", lambda input_ids, **_: torch.cat([input_ids, tokens], dim=1))

    return script


def test_a_reply_is_text_generations_reply_marked(chat_pipe, marker, key):
    options = {"max_new_tokens": 90, "do_sample": False}
    plain = pipeline("text-generation", model=chat_pipe.model, tokenizer=chat_pipe.tokenizer)
    expected = marker.mark(plain(CHAT, **options)[0]["generated_text"][-1]["content"], key=key, prompt=CHAT)
    (result,) = chat_pipe(CHAT, **options)
    assert isinstance(chat_pipe, SafeSealPipeline)
    assert isinstance(chat_pipe, Pipeline)
    assert expected.edits
    assert result["generated_text"] == [*CHAT, {"role": "assistant", "content": expected.text}]
    assert result["watermark"] == {
        "scheme": "v1",
        "key_fingerprint": key.fingerprint,
        "edit_count": len(expected.edits),
        "p_value": expected.p_value,
        "skipped": None,
    }


def test_only_the_new_text_is_marked(pipe, say, essay, detector, key):
    prompt, reply = essay[:400], essay[400:]
    say(pipe, reply)
    (full,) = pipe(prompt, return_edits=True)
    (new,) = pipe(prompt, return_full_text=False)
    assert full["generated_text"] == prompt + new["generated_text"]
    assert detector.detect(new["generated_text"], key=key).verdict == "marked"
    for edit in full["watermark"]["edits"]:
        assert full["generated_text"][edit["new_start"] : edit["new_end"]] == edit["replacement"]
        assert essay[edit["start"] : edit["end"]] == edit["original"]


def test_a_prefill_stays_and_its_open_code_block_is_respected(chat_pipe, say, essay):
    say(chat_pipe, essay)
    for prefill, marked in (("We often start big.\n", True), ("```\n", False)):
        (result,) = chat_pipe([*CHAT, {"role": "assistant", "content": prefill}])
        content = result["generated_text"][-1]["content"]
        assert content.startswith(prefill)
        assert (content != prefill + essay) == marked


def test_a_parsed_reply_has_its_reasoning_marked_and_its_tool_calls_left(chat_pipe, say, essay, marked, monkeypatch):
    calls = [{"type": "function", "function": {"name": "write", "arguments": {"text": essay}}}]
    message = {"role": "assistant", "thinking": essay, "content": essay, "tool_calls": calls}
    say(chat_pipe, "Fine.")
    monkeypatch.setattr(chat_pipe.tokenizer, "response_template", {"fields": {}}, raising=False)
    monkeypatch.setattr(chat_pipe.tokenizer, "parse_response", lambda *_, **__: dict(message))
    reply = chat_pipe([{"role": "user", "content": "Hi"}])[0]["generated_text"][-1]
    assert reply == {**message, "thinking": marked.text, "content": marked.text}


def test_options_work_for_each_call(pipe, say, essay, key):
    say(pipe, essay)
    usual = pipe("Hi.\n", return_edits=True)[0]["watermark"]
    first = usual["edits"][0]
    other = key.derive("other")
    assert pipe("Hi.\n", key=other)[0]["watermark"]["key_fingerprint"] == other.fingerprint
    assert pipe("Hi.\n", strength="strong")[0]["watermark"]["edit_count"] > usual["edit_count"]
    for limit in ({"protect": [first["original"]]}, {"never_use": [first["replacement"]]}):
        assert first not in pipe("Hi.\n", return_edits=True, **limit)[0]["watermark"]["edits"]
    assert pipe("Hi.\n", return_edits=True)[0]["watermark"] == usual


@pytest.mark.parametrize(
    "wrap",
    [
        tuple,
        iter,
        lambda prompts: (prompt for prompt in prompts),
        lambda prompts: Dataset.from_dict({"id": [1, 2], "prompt": prompts}),
        lambda prompts: Dataset.from_dict({"question": prompts})["question"],
        lambda prompts: KeyDataset(Dataset.from_dict({"question": prompts}), "question"),
        lambda prompts: Dataset.from_dict({"text": prompts}).to_iterable_dataset(),
    ],
    ids=["tuple", "iterator", "generator", "dataset", "column", "key dataset", "iterable dataset"],
)
def test_every_container_in_batches(pipe, wrap):
    assert list(pipe(wrap(PROMPTS), batch_size=2, **SHORT)) == [pipe(prompt, **SHORT) for prompt in PROMPTS]


def test_no_prompts_and_many_chats(chat_pipe):
    assert chat_pipe([]) == []
    results = chat_pipe(Dataset.from_dict({"messages": [CHAT, CHAT]}), batch_size=2, max_new_tokens=4)
    assert [result["generated_text"][0] for (result,) in results] == CHAT * 2


@pytest.mark.parametrize("search", [{"do_sample": True}, {"do_sample": False, "num_beams": 3}])
def test_several_sequences(pipe, search):
    results = pipe(PROMPTS, batch_size=2, num_return_sequences=3, max_new_tokens=8, **search)
    for prompt, sequences in zip(PROMPTS, results, strict=True):
        assert [one["generated_text"].startswith(prompt) and "watermark" in one for one in sequences] == [True] * 3


@pytest.mark.parametrize("placement", [{"device": "cpu"}, {"device": -1}, {"device_map": "auto"}])
def test_placement(pipe, key, placement):
    placed = pipeline("safeseal-generation", model="distilbert/distilgpt2", key=key, **placement)
    assert placed(PROMPTS[0], **SHORT) == pipe(PROMPTS[0], **SHORT)


def test_nothing_hands_out_unmarked_text(pipe, key):
    for options in (
        {"streamer": BaseStreamer()},
        {"return_tensors": True},
        {"output_scores": True, "return_dict_in_generate": True},
        {"generation_config": GenerationConfig(output_logits=True, return_dict_in_generate=True)},
    ):
        with pytest.raises(ValueError, match="unmarked"):
            pipe("Hi", **options)
        with pytest.raises(ValueError, match="unmarked"):
            pipeline("safeseal-generation", model=pipe.model, tokenizer=pipe.tokenizer, key=key, **options)
    for options in ({"return_tensors": False}, {"return_dict_in_generate": True}):
        assert set(pipe("Hi", **SHORT, **options)[0]) == {"generated_text", "watermark"}


@pytest.mark.parametrize(
    ("prompt", "options", "message"),
    [
        (None, {}, "not None"),
        (b"Hi", {}, "not bytes"),
        (["Hi", None], {}, "not None"),
        (Dataset.from_dict({"a": ["x"], "b": ["y"]}), {}, r"Pass dataset\[column\]"),
        ("Hi", {"strength": "max"}, "Unknown strength"),
        ("Hi", {"strenght": "light"}, "strenght"),
        ("Hi", {"key": "hunter2"}, "must be a SafeSealKey"),
    ],
)
def test_bad_input_names_its_cause(pipe, prompt, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pipe(prompt, **options)


def test_survives_saving_without_the_key(say, essay, key, secret, tmp_path):
    name = "distilbert/distilgpt2"
    model, tokenizer = AutoModelForCausalLM.from_pretrained(name), AutoTokenizer.from_pretrained(name)
    saved = pipeline(
        "safeseal-generation", model=model, tokenizer=tokenizer, key=key, strength="light", protect="often"
    )
    saved.save_pretrained(tmp_path)
    assert not hasattr(model.config, "safeseal")
    assert not list(tmp_path.glob("*.py"))
    for content in (*(file.read_bytes() for file in tmp_path.iterdir()), pickle.dumps(saved._postprocess_params)):
        assert not any(form in content for form in (secret, secret.hex().encode(), base64.b64encode(secret)))

    loaded = pipeline("safeseal-generation", model=str(tmp_path))
    with pytest.raises(ValueError, match="No key was given"):
        loaded("Hi")
    say(saved, essay)
    say(loaded, essay)
    assert loaded("Hi.\n", key=key) == saved("Hi.\n")
    assert SafeSealWatermarker.from_pretrained(tmp_path).strength == "light"


def test_a_streamer_gets_the_text_that_the_pipeline_returns(chat_pipe):
    streamer = TextIteratorStreamer(chat_pipe.tokenizer, skip_prompt=True, timeout=1)
    (result,) = chat_pipe(CHAT, streamer=streamer, max_new_tokens=70, do_sample=False, strength="strong")
    pieces = list(filter(None, streamer))
    assert len(pieces) > 1
    assert "".join(pieces) == result["generated_text"][-1]["content"]
    assert result["watermark"]["edit_count"]


def test_a_printing_streamer_shows_the_prompt_and_the_marked_text(pipe, capsys):
    (result,) = pipe(PROMPTS[0], streamer=TextStreamer(pipe.tokenizer), **SHORT)
    assert capsys.readouterr().out == result["generated_text"] + "\n"


def test_a_streamer_ends_when_generation_fails(pipe):
    streamer = TextIteratorStreamer(pipe.tokenizer, skip_prompt=True, timeout=1)
    with pytest.raises(ValueError, match="one sequence at a time"):
        pipe(PROMPTS[0], streamer=streamer, num_return_sequences=2, do_sample=True, max_new_tokens=2)
    assert not "".join(streamer)
