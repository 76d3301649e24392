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
from safeseal_hf.models.checkpoints import DEFAULT_GENERATOR

CHAT = [{"role": "user", "content": "Why is sleep good for you?"}]
PROMPTS = ["Many people often try to", "The main problem with big cities is"]
SHORT = {"max_new_tokens": 12, "do_sample": False}
QUOTED = "People often need a big table, and they usually buy it quickly."
TOOL = {"type": "function", "function": {"name": "shop", "description": QUOTED, "parameters": {}}}
FIELDS = {
    "thinking": {"open": "<think>", "close": "</think>"},
    "tool_calls": {"open": "<call>", "close": "</call>", "content": "json", "repeats": True},
    "content": {"close": "<|im_end|>"},
}


def shop():
    """People often need a big table, and they usually buy it quickly."""


@pytest.fixture(scope="module")
def chat_pipe(key):
    name, revision = DEFAULT_GENERATOR.name, DEFAULT_GENERATOR.revision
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

        def generate(input_ids, streamer=None, **_):
            if streamer:
                for step in (input_ids, *tokens.T):
                    streamer.put(step)
                streamer.end()
            return torch.cat([input_ids, tokens.expand(len(input_ids), -1)], dim=1)

        monkeypatch.setattr(pipe.model, "generate", generate)

    return script


@pytest.fixture
def parse_with(chat_pipe, monkeypatch):
    """Gives the chat pipeline's tokenizer a response template: `FIELDS`, with more settings for some of them."""

    def install(**changes):
        fields = {name: {**field, **changes.get(name, {})} for name, field in FIELDS.items()}
        template = {"start_anchor": "<|im_start|>assistant\n", "defaults": {"role": "assistant"}, "fields": fields}
        monkeypatch.setattr(chat_pipe.tokenizer, "response_template", template, raising=False)

    return install


def streamed(pipe, prompt, **options):
    """The pieces that a streamer gets, and the result."""
    streamer = TextIteratorStreamer(pipe.tokenizer, skip_prompt=True, timeout=1)
    (result,) = pipe(prompt, streamer=streamer, **options)
    return list(filter(None, streamer)), result


def edit_counts(pipe, prompt, **options):
    """Of a reply that is returned whole, and of one that is streamed."""
    options = {"strength": "strong", **options}
    results = pipe(prompt, **options)[0], streamed(pipe, prompt, **options)[1]
    return [result["watermark"]["edit_count"] for result in results]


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
        "status": expected.status,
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


@pytest.mark.parametrize(
    ("prompt", "options"),
    [
        (CHAT, {"documents": [{"title": "a", "text": QUOTED}]}),
        (CHAT, {"tools": [TOOL]}),
        (CHAT, {"tools": [shop]}),
        (CHAT, {"tokenizer_encode_kwargs": {"persona": QUOTED}}),
        ([{"role": "assistant", "content": "", "thinking": QUOTED}, *CHAT], {}),
        ("Say it.\n", {"prefix": QUOTED + "\n"}),
        ("Say it.\n", {"prefix": "```\n"}),
    ],
    ids=["documents", "tool schema", "tool function", "template variable", "reasoning", "prefix", "open code block"],
)
def test_text_that_enters_the_prompt_by_another_way_is_protected(chat_pipe, say, key, prompt, options):
    say(chat_pipe, QUOTED)
    assert all(edit_counts(chat_pipe, prompt if isinstance(prompt, str) else CHAT))
    assert edit_counts(chat_pipe, prompt, **options) == [0, 0]
    assert edit_counts(SafeSealPipeline(chat_pipe.model, chat_pipe.tokenizer, key=key, **options), prompt) == [0, 0]


def test_text_that_the_model_adds_to_the_prompt_is_protected(chat_pipe, say, key, monkeypatch):
    say(chat_pipe, QUOTED)
    monkeypatch.setattr(chat_pipe.model.config, "prefix", QUOTED + "\n", raising=False)
    prefixed = SafeSealPipeline(chat_pipe.model, chat_pipe.tokenizer, key=key, strength="strong")
    results = prefixed(["Say it.\n", "Say it again.\n"], batch_size=2)
    assert [one["generated_text"] for (one,) in results] == ["Say it.\n" + QUOTED, "Say it again.\n" + QUOTED]
    monkeypatch.setattr(chat_pipe.tokenizer, "chat_template", QUOTED + chat_pipe.tokenizer.chat_template)
    assert edit_counts(chat_pipe, CHAT) == [0, 0]


def test_options_given_as_iterators_do_not_lapse(chat_pipe, say, parse_with, key):
    say(chat_pipe, QUOTED)
    for name, value in (("protect", QUOTED), ("documents", {"text": QUOTED})):
        made = SafeSealPipeline(chat_pipe.model, chat_pipe.tokenizer, key=key, **{name: iter([value])})
        assert edit_counts(made, CHAT) == [0, 0]
    parse_with()
    say(chat_pipe, f"<think>{QUOTED}</think>{QUOTED}<|im_end|>")
    _, result = streamed(chat_pipe, CHAT, strength="strong", protect=iter([QUOTED]))
    assert result["generated_text"][-1] == {"role": "assistant", "thinking": QUOTED, "content": QUOTED}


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
    assert [path.name for path in tmp_path.glob("*.py")] == ["safeseal_loader.py"]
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


@pytest.mark.parametrize(
    ("content", "is_fast"),
    [
        ({}, True),
        ({}, False),
        ({"repeats": True, "join": " / "}, True),
        ({"content_args": {"strip": False}}, True),
        ({"transform": "{content}"}, True),
    ],
    ids=["plain", "slow tokenizer", "joined", "unstripped", "transformed"],
)
def test_a_streamer_gets_the_content_of_a_parsed_reply(
    chat_pipe, say, parse_with, essay, content, is_fast, monkeypatch
):
    text = essay.split("\n")[0]
    parse_with(content=content)
    monkeypatch.setattr(type(chat_pipe.tokenizer), "is_fast", is_fast)
    calls = '<call>{"name": "shop"}</call>' if "join" in content else ""
    say(chat_pipe, f'<think>{QUOTED}</think><call>["{QUOTED}"]</call>\n{text} {calls}Bye. \n<|im_end|>')
    plain = pipeline("text-generation", model=chat_pipe.model, tokenizer=chat_pipe.tokenizer)
    unmarked = plain(CHAT)[0]["generated_text"][-1]

    pieces, result = streamed(chat_pipe, CHAT, strength="strong", return_edits=True)
    message, edits = result["generated_text"][-1], result["watermark"]["edits"]
    restored = "".join(pieces)
    assert restored == message["content"]
    for edit in reversed(edits):
        restored = restored[: edit["new_start"]] + edit["original"] + restored[edit["new_end"] :]
    assert edits
    assert restored == unmarked["content"]
    assert message["tool_calls"] == unmarked["tool_calls"]
    assert message["thinking"] != unmarked["thinking"]


def test_a_streamer_gets_an_unparsed_reply_as_it_is_returned(chat_pipe, say, parse_with):
    parse_with()
    say(chat_pipe, f"<think>Hm.</think>{QUOTED}\n<|im_end|>")
    for prompt, options, before in (
        (CHAT, {"return_full_text": False}, ""),
        ("Hi.\n", {}, "Hi.\n"),
        ([*CHAT, {"role": "assistant", "content": "Well."}], {}, "Well."),
        ([*CHAT, {"role": "assistant", "content": ""}], {}, ""),
    ):
        pieces, result = streamed(chat_pipe, prompt, **options)
        text = result["generated_text"]
        assert before + "".join(pieces) == (text if isinstance(text, str) else text[-1]["content"])


def test_a_field_that_is_parsed_into_a_list_is_marked(chat_pipe, say, parse_with):
    parse_with(thinking={"repeats": True})
    say(chat_pipe, f"<think>{QUOTED}</think><think>{QUOTED}</think><|im_end|>")
    pieces, result = streamed(chat_pipe, CHAT, strength="strong")
    assert pieces == []
    assert [thought != QUOTED for thought in result["generated_text"][-1]["thinking"]] == [True, True]


def test_a_printing_streamer_shows_the_prompt_and_the_marked_text(pipe, capsys):
    (result,) = pipe(PROMPTS[0], streamer=TextStreamer(pipe.tokenizer), **SHORT)
    assert capsys.readouterr().out == result["generated_text"] + "\n"


def test_a_streamer_ends_when_generation_fails(pipe):
    streamer = TextIteratorStreamer(pipe.tokenizer, skip_prompt=True, timeout=1)
    with pytest.raises(ValueError, match="one sequence at a time"):
        pipe(PROMPTS[0], streamer=streamer, num_return_sequences=2, do_sample=True, max_new_tokens=2)
    assert not "".join(streamer)


def test_a_mark_can_be_required(pipe, say, essay, key):
    say(pipe, f" {essay}")
    assert pipe("Hi.", require="marked")[0]["watermark"]["status"] == "marked"
    say(pipe, " Hello.")
    assert pipe("Hi.")[0]["watermark"]["status"] == "unmarked"
    with pytest.raises(ValueError, match="A mark is required"):
        pipe("Hi.", require="marked")


@pytest.mark.parametrize("full", [True, False])
def test_the_status_is_that_of_the_returned_text(pipe, say, detector, essay, report, key, full):
    say(pipe, f" {report}")
    (result,) = pipe(essay[:200], return_full_text=full)
    assert result["watermark"]["p_value"] == detector.detect(result["generated_text"], key).p_value


def test_a_german_reply_is_marked(chat_pipe, say, replies):
    say(chat_pipe, replies["de"][1])
    (marked,), (left,) = chat_pipe(CHAT), chat_pipe(CHAT, language="en")
    assert (marked["watermark"]["status"], left["watermark"]["edit_count"]) == ("marked", 0)
