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
    parts = [part.to_dict() for part in (reply if stream else [reply])]
    assert {name for part in parts for name in part} == {"choices", "usage"}
    assert parts[0]["choices"][0].keys() == {"index", "finish_reason", "logprobs", "delta" if stream else "message"}
    assert json.dumps(short) not in json.dumps(parts)


def test_the_prose_in_json_is_marked_and_other_json_is_counted(start, chat, stream, as_marked, expected, short):
    proxy, data = start(), {"id": 1.50, "title": "Many people often try.", "items": [{"body": short}]}
    messages = [{"content": f"\n{json.dumps(data)}"}, {"content": short}, {"content": '{"a": "A big house."}'}]
    mode = {"response_format": {"type": "json_object"}}
    first, second, third = gathered(chat(proxy.owner, *messages, stream=stream, **mode))
    assert first["content"] == "\n" + json.dumps({**data, "items": [{"body": as_marked(short, False)}]})
    assert second["content"] == expected(short)
    assert (third["content"], third["watermark"]["skipped"]) == (messages[2]["content"], "the reply is JSON")
    assert 'safeseal_unmarked_total{reason="json"} 1.0' in proxy.metrics()


@pytest.mark.parametrize("opening", ["[", '{"a": ', '["', '{"a": 1}\n\n', "[1] "])
def test_opening_like_json_switches_no_mark_off(proxy, chat, stream, short, opening):
    mode = {"response_format": {"type": "json_object"}}
    (reply,) = gathered(chat(proxy.owner, {"content": opening + short}, stream=stream, **mode))
    assert reply["content"].startswith(opening)
    assert reply["watermark"]["edit_count"] > 1


def test_nor_does_a_prefill_that_opens_like_json(proxy, stream, short):
    for prefill in ("[", '{"body": "'):
        messages = [{"role": "user", "content": "Hi"}, {"role": "assistant", "content": prefill}]
        body = {"choices": [{"delta" if stream else "message": {"content": short}, "finish_reason": "stop"}]}
        options = {"stream": stream, "extra_body": {"script": {"events": [body]} if stream else {"reply": body}}}
        (reply,) = gathered(proxy.owner.chat.completions.create(model="m", messages=messages, **options))
        assert reply["watermark"]["edit_count"] > 1


def test_a_value_never_grows_past_its_schemas_length(proxy, chat, as_marked, essay):
    text = next(line for line in essay.splitlines() if line and len(as_marked(line, False)) > len(line))
    schema = {"type": "json_schema", "json_schema": {"schema": {"properties": {"a": {"maxLength": len(text)}}}}}
    (reply,) = gathered(chat(proxy.anyone, {"content": json.dumps({"a": text})}, response_format=schema))
    assert json.loads(reply["content"]) == {"a": text}


def test_a_grammars_short_reply_passes_and_its_long_one_is_withheld(start, chat, stream, short):
    proxy, label = start(), "Many people often try to buy a large house."
    (reply,) = gathered(chat(proxy.anyone, {"content": label}, stream=stream, guided_regex=".*"))
    (chosen,) = gathered(chat(proxy.anyone, {"content": short}, stream=stream, structured_outputs={"choice": [short]}))
    assert (reply["content"], chosen["content"]) == (label, short)
    assert 'safeseal_unmarked_total{reason="grammar"} 2.0' in proxy.metrics()
    with pytest.raises(openai.APIError, match="could break its grammar"):
        gathered(chat(proxy.anyone, {"content": short}, stream=stream, grammar="root ::= .*"))


def test_parts_of_the_content_are_marked_as_one_text(proxy, chat, stream, expected, short):
    picture = {"type": "image_url", "image_url": {"url": "a"}}
    parts = [{"type": "text", "text": short[:150], "raw": short}, {"type": "text", "text": short[150:]}, picture]
    choices = [{"delta": {"content": [part]}} for part in parts] if stream else [{"message": {"content": parts}}]
    bodies = [{"choices": [choice]} for choice in choices]
    reply = chat(
        proxy.anyone, stream=stream, script={"events": [*bodies, "[DONE]"]} if stream else {"reply": bodies[0]}
    )
    given = (
        [part for one in reply for part in one.choices[0].delta.content] if stream else reply.choices[0].message.content
    )
    assert given.pop() == picture
    assert {name for part in given for name in part} == {"type", "text"}
    assert "".join(part["text"] for part in given) == expected(short)


@pytest.mark.parametrize("signature", ["abc", None])
def test_reasoning_in_blocks_is_kept_if_signed_and_else_marked(
    proxy, chat, stream, in_pieces, as_marked, short, signature
):
    def thought(text, **more):
        return {"reasoning": text, "reasoning_details": [{"type": "reasoning.text", "text": text, **more}]}

    deltas = [*map(thought, in_pieces(short)), thought("", signature=signature), {"content": "Yes."}]
    script = deltas_of(*deltas)
    whole = {"reply": {"choices": [{"message": thought(short, signature=signature)}]}}
    reply = chat(proxy.anyone, stream=stream, script=script if stream else whole)
    messages = [one.choices[0].delta.to_dict() for one in reply] if stream else [reply.choices[0].message.to_dict()]
    blocks = [block for one in messages for block in one.get("reasoning_details", ())]
    texts = {"".join(one.get("reasoning", "") for one in messages), "".join(block["text"] for block in blocks)}
    assert texts == {short if signature else as_marked(short, False)}
    assert blocks[-1]["signature"] == signature


def deltas_of(*deltas):
    return {"events": [*({"choices": [{"delta": one}]} for one in deltas), "[DONE]"]}


def test_a_signed_copy_of_reasoning_that_went_out_marked_is_withheld(proxy, chat, short):
    script = deltas_of({"reasoning_content": short}, {"thinking_blocks": [{"thinking": short, "signature": "s"}]})
    with pytest.raises(openai.APIError, match="signs reasoning only after"):
        list(chat(proxy.anyone, stream=True, script=script))


@pytest.mark.parametrize("opening", ["\n", "Yes. "])
def test_reasoning_within_a_reply_under_a_grammar_does_not_let_it_out(proxy, chat, report, opening):
    script = deltas_of({"content": opening}, {"reasoning_content": "Hm"}, {"content": report})
    with pytest.raises(openai.APIError, match="could break its grammar"):
        list(chat(proxy.anyone, stream=True, script=script, guided_regex=".*"))


@pytest.mark.parametrize("choices", [[], [{"delta": {"content": "Held"}}]])
def test_sources_beside_no_text_or_held_text_are_kept(proxy, chat, choices):
    events = [{"choices": choices, "citations": ["u"]}, {"choices": [{"delta": {}, "finish_reason": "stop"}]}]
    assert list(chat(proxy.anyone, stream=True, script={"events": events}))[-1].citations == ["u"]


def test_held_text_goes_out_before_the_finish(proxy, chat, short):
    body = {"choices": [{"delta": {"content": short}, "finish_reason": "length"}], "usage": {"total_tokens": 9}}
    text, last = chat(proxy.anyone, stream=True, script={"events": [body]})
    assert (text.choices[0].finish_reason, text.usage) == (None, None)
    assert (last.choices[0].finish_reason, last.choices[0].delta.content, last.usage.total_tokens) == (
        "length",
        None,
        9,
    )


def test_citations_of_other_kinds_are_kept_and_repeat_the_marked_text(proxy, chat, stream, expected, short):
    notes = [{"type": "file_citation", "file_citation": {"file_id": "f"}, "start_index": 0, "end_index": len(short)}]
    message = {"content": short, "annotations": notes, "citations": [{"start": 0, "end": len(short), "text": short}]}
    (reply,), marked = gathered(chat(proxy.anyone, message, stream=stream)), expected(short)
    assert reply["annotations"] == [{**notes[0], "end_index": len(marked)}]
    assert reply["citations"] == [{"start": 0, "end": len(marked), "text": marked}]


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
    choices = [choice for part in (reply if stream else [reply]) for choice in part.choices]
    prose, code = ("".join(choice.text for choice in choices if choice.index == index) for index in range(2))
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


def test_a_weak_reply_is_reported_and_counted_as_weak_or_refused(start, chat, essay, stream):
    proxy, short = start(), {"content": "We often walk to the old harbor, although it usually rains."}

    def status(message, **options):
        reply = chat(proxy.owner, message, stream=stream, safeseal=options)
        return (list(reply)[-1] if stream else reply).choices[0].watermark["status"]

    assert [status(short), status({"content": essay}, require="marked")] == ["weak", "marked"]
    with pytest.raises(openai.APIError, match="A mark is required"):
        status(short, require="marked")
    metrics = proxy.metrics()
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
