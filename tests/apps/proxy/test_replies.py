import json
from collections import defaultdict

import openai
import pytest

from safeseal_hf.apps.proxy.choices import Choices

CALL = {"index": 0, "id": "c", "type": "function", "function": {"name": "f", "arguments": '{"a": "many big tasks"}'}}


def gathered(reply):
    """Each choice's fields, from a whole reply or from a stream."""
    if hasattr(reply, "choices"):
        return [{**choice.message.to_dict(), **choice.model_extra} for choice in reply.choices]
    choices = defaultdict(dict)
    for choice in (choice for chunk in reply for choice in chunk.choices):
        for name, value in {**choice.delta.to_dict(), **choice.model_extra}.items():
            known = choices[choice.index]
            known[name] = known.get(name, "") + value if isinstance(value, str) else value
    return [choices[index] for index in sorted(choices)]


@pytest.fixture(params=[False, True], ids=["whole", "streamed"])
def stream(request):
    return request.param


@pytest.fixture(scope="module")
def short(essay):
    return essay.split("\n")[0] + "\u2028é"


@pytest.fixture
def expected(marker, key, stream):
    def mark(text, key=key, **options):
        return "".join(marker.stream([text], key, **options)) if stream else marker.mark(text, key, **options).text

    return mark


def test_every_choice_and_its_reasoning_is_marked_and_calls_are_not(proxy, chat, stream, expected, short, report, key):
    thought = f"<think>\n{short}\n</think>\nDone."
    messages = [{"reasoning_content": short, "content": report, "tool_calls": [CALL]}, {"content": thought}]
    first, second = gathered(chat(proxy.owner, *messages, stream=stream, n=2))
    assert first["reasoning_content"] == expected(short) != short
    assert first["content"] == expected(report) != report
    assert first["tool_calls"] == [CALL]
    assert second["content"] == expected(thought) != thought
    assert first["watermark"]["key_fingerprint"] == key.fingerprint
    assert first["watermark"]["edit_count"]


def test_fields_that_are_not_known_are_dropped(proxy, chat, stream, short):
    message = {"content": short, "thinking": short, "reasoning_details": [short]}
    choice = {"index": 0, "delta" if stream else "message": message, "token_ids": [1], "logprobs": {"content": short}}
    body = {"choices": [{**choice, "finish_reason": "stop"}], "__verbose": short, "usage": {"total_tokens": 9}}
    reply = chat(proxy.anyone, stream=stream, script={"events": [body]} if stream else {"reply": body})
    (given,) = (part.to_dict() for part in (reply if stream else [reply]))
    assert given.keys() == {"choices", "usage"}
    assert given["choices"][0].keys() == {"index", "finish_reason", "logprobs", "delta" if stream else "message"}
    assert json.dumps(short) not in json.dumps(given)


def test_json_passes_but_prose_that_ignores_json_mode_does_not(proxy, chat, stream, expected, short):
    data = f"\n{json.dumps({'a': short})}"
    mode = {"response_format": {"type": "json_object"}}
    first, second = gathered(chat(proxy.owner, {"content": data}, {"content": short}, stream=stream, **mode))
    assert (first["content"], first["watermark"]["skipped"]) == (data, "the reply is JSON")
    assert second["content"] == expected(short)


def test_citations_follow_the_edits(proxy, chat, stream, report):
    stops = [at for at, character in enumerate(report) if character == "."]
    places = [{"start_index": at, "end_index": at + 1, "url": "u", "title": "t"} for at in stops]
    message = {"content": report, "annotations": [{"type": "url_citation", "url_citation": one} for one in places]}
    (choice,) = gathered(chat(proxy.anyone, message, stream=stream))
    cited = [one["url_citation"] for one in choice["annotations"]]
    assert cited != places
    assert [choice["content"][one["start_index"] : one["end_index"]] for one in cited] == ["."] * len(stops)


def test_completions_go_on_from_their_own_prompts(proxy, upstream, stream, short):
    choices = [{"index": index, "text": short, "finish_reason": "length"} for index in range(2)]
    script = {"events": [{"choices": choices}]} if stream else {"reply": {"choices": choices}}
    options = {"model": "m", "prompt": ["Notes.\n\n", "```\n"], "echo": True, "extra_body": {"script": script}}
    reply = proxy.anyone.completions.create(**options, stream=stream)
    prose, code = (choice.text for choice in (next(reply) if stream else reply).choices)
    assert prose.startswith("Notes.\n\n")
    assert short not in prose
    assert code == f"```\n{short}"
    assert "echo" not in upstream.seen[-1][2]


def test_an_authenticated_caller_chooses(proxy, upstream, chat, stream, expected, short, key):
    options = {"strength": "strong", "protect": ["people"], "never_use": ["frequently"]}
    (chosen,) = gathered(chat(proxy.owner, {"content": short}, stream=stream, safeseal={"user": "ann", **options}))
    assert chosen["content"] == expected(short, key.derive("ann"), **options)
    assert "safeseal" not in upstream.seen[-1][2]
    (skipped,) = gathered(chat(proxy.owner, {"content": short}, stream=stream, safeseal={"skip": True}))
    assert (skipped["content"], skipped["watermark"]["skipped"]) == (short, "the caller asked to skip it")
    with pytest.raises(openai.AuthenticationError):
        chat(proxy.anyone, {"content": short}, stream=stream, safeseal={"skip": True})


def test_when_marking_fails_the_text_is_withheld_or_flagged(proxy, start, chat, stream, short, monkeypatch, caplog):
    def fail(_):
        raise RuntimeError(short)

    lenient = start(passes_unmarked=True)
    monkeypatch.setattr(Choices, "marker", fail)
    with pytest.raises(openai.APIError, match="the text is withheld") as failure:
        gathered(chat(proxy.anyone, {"content": short}, stream=stream))
    passed = gathered(chat(lenient.anyone, {"content": short}, stream=stream))
    assert passed == [{"content": short, "watermark": {"skipped": "marking failed"}}]
    assert "RuntimeError at" in caplog.text
    assert short[:30] not in caplog.text + str(failure.value)


def test_upstream_errors_pass_through(proxy, chat):
    error = {"error": {"message": "Slow down.", "code": "busy"}}
    with pytest.raises(openai.RateLimitError) as failure:
        chat(proxy.anyone, stream=True, script={"reply": error, "status": 429})
    assert (failure.value.response.json(), failure.value.response.headers["retry-after"]) == (error, "7")
    with pytest.raises(openai.APIError, match="Slow down"):
        list(chat(proxy.anyone, stream=True, script={"events": [error]}))


@pytest.mark.parametrize("reply", [{"text": "secret"}, {"choices": [{"message": {"content": [{"text": "secret"}]}}]}])
def test_a_reply_of_another_shape_is_withheld(proxy, chat, reply):
    with pytest.raises(openai.InternalServerError, match="is withheld") as failure:
        chat(proxy.anyone, script={"reply": reply})
    assert "secret" not in failure.value.response.text


def test_a_silent_stream_is_kept_alive(proxy, monkeypatch):
    monkeypatch.setattr("safeseal_hf.apps.proxy.upstream._KEEP_ALIVE_SECONDS", 0.01)
    script = {"events": [{"choices": [{"delta": {"content": "A\u2028B"}}]}, "[DONE]"], "pause": 0.5}
    options = {"model": "m", "messages": [{"role": "user", "content": "Hi"}], "extra_body": {"script": script}}
    with proxy.anyone.chat.completions.with_streaming_response.create(stream=True, **options) as response:
        events = response.read().split(b"\n\n")
    assert events[0] == b":"
    assert b'"A\\u2028B"' in events[-3]
    assert events[-2:] == [b"data: [DONE]", b""]


@pytest.mark.parametrize("stream", [False, True])
def test_a_weak_reply_is_reported_and_counted_as_weak_or_refused(start, chat, essay, stream):
    proxy, short = start(), {"content": "We often walk to the old harbor, although it usually rains."}

    def status(message, **options):
        reply = chat(proxy.owner, message, stream=stream, safeseal=options)
        return (list(reply)[-1] if stream else reply).choices[0].watermark["status"]

    assert [status(short), status({"content": essay}, require="marked")] == ["weak", "marked"]
    with pytest.raises(openai.APIError, match="A mark is required"):
        status(short, require="marked")
    metrics = proxy.owner.get(f"{proxy.url}/metrics", cast_to=str)
    assert 'safeseal_texts_total{outcome="weak"} 2.0' in metrics
    assert 'safeseal_texts_total{outcome="marked"} 1.0' in metrics


def test_a_reply_inherits_the_block_that_a_last_message_of_the_assistant_opens(proxy, essay):
    messages = [{"role": "user", "content": "Hi"}, {"role": "assistant", "content": "```text\n"}]
    script = {"reply": {"choices": [{"message": {"content": f"{essay}```"}}]}}
    reply = proxy.owner.chat.completions.create(model="m", messages=messages, extra_body={"script": script})
    assert reply.choices[0].message.content == f"{essay}```"


def test_another_language_is_marked_unless_the_caller_names_a_third(proxy, chat, stream, expected, replies):
    text = replies["es"][1]
    (marked,) = gathered(chat(proxy.owner, {"content": text}, stream=stream))
    (left,) = gathered(chat(proxy.owner, {"content": text}, stream=stream, safeseal={"language": "pt"}))
    assert marked["content"] == expected(text) != text == left["content"]
    assert "another language" in left["watermark"]["skipped"]
