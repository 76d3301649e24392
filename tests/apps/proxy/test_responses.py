import json

import openai
import pytest

CALL = {"type": "function_call", "id": "f", "call_id": "c", "name": "f", "arguments": '{"a": "many big tasks"}'}


def message(text, annotations=()):
    part = {"type": "output_text", "text": text, "annotations": list(annotations), "logprobs": [{"token": text}]}
    return {"type": "message", "id": "m", "role": "assistant", "status": "completed", "content": [part]}


def thought(text, **more):
    return {"type": "reasoning", "id": "r", "summary": [{"type": "summary_text", "text": text}], **more}


def response(*output, status="completed"):
    return {"id": "resp", "object": "response", "status": status, "output": list(output), "output_text": str(output)}


@pytest.fixture
def script_of(in_pieces, stream):
    def events(index, item):
        place = {"item_id": item["id"], "output_index": index}
        name = {"message": "content", "reasoning": "summary"}.get(item["type"])
        yield {
            "type": "response.output_item.added",
            **place,
            "item": {**item, **({name: []} if name else {"arguments": ""})},
        }
        if name:
            (part,), place = item[name], {**place, f"{name}_index": 0}
            kinds = (
                ("content_part", "output_text")
                if name == "content"
                else ("reasoning_summary_part", "reasoning_summary_text")
            )
            yield {"type": f"response.{kinds[0]}.added", **place, "part": {"type": part["type"], "text": ""}}
            yield from (
                {"type": f"response.{kinds[1]}.delta", **place, "delta": one} for one in in_pieces(part["text"])
            )
            for note in part.get("annotations", ()):
                yield {"type": "response.output_text.annotation.added", **place, "annotation": note}
            yield {"type": f"response.{kinds[1]}.done", **place, "text": part["text"]}
            yield {"type": f"response.{kinds[0]}.done", **place, "part": part}
        else:
            yield {"type": "response.function_call_arguments.delta", **place, "delta": item["arguments"]}
        yield {"type": "response.output_item.done", "output_index": index, "item": item}

    def script(*output):
        first = {"type": "response.created", "response": response(status="in_progress")}
        last = {"type": "response.completed", "response": response(*output)}
        middle = (event for index, item in enumerate(output) for event in events(index, item))
        return {"events": [first, *middle, last]} if stream else {"reply": response(*output)}

    return script


def asked(client, stream, script, **options):
    options = {"model": "m", "input": "Go on.", "extra_body": {"script": script}, **options}
    if not stream:
        return client.responses.create(**options), []
    with client.responses.stream(**options) as events:
        seen = list(events)
        return events.get_final_response(), seen


def test_every_statement_of_a_text_is_the_marked_one(proxy, stream, script_of, as_marked, short, report):
    note = {"type": "url_citation", "url": "u", "title": "t", "start_index": len(report) - 9, "end_index": len(report)}
    final, events = asked(proxy.owner, stream, script_of(thought(short), message(report, [note]), CALL))
    summary, said, call = final.output
    assert (summary.summary[0].text, final.output_text) == (as_marked(short, stream), as_marked(report, stream))
    assert (call.arguments, final.watermark["key_fingerprint"] is None) == (CALL["arguments"], False)
    (cited,) = said.content[0].annotations
    assert final.output_text[cited.start_index : cited.end_index] == report[-9:]
    if stream:
        by_type = {event.type: event for event in events}
        assert by_type["response.output_text.delta"].snapshot == by_type["response.output_text.done"].text
        assert by_type["response.output_text.done"].text == final.output_text
        assert by_type["response.output_text.annotation.added"].annotation.to_dict() == cited.to_dict()
        assert [event.sequence_number for event in events] == list(range(len(events)))


def test_no_byte_repeats_the_unmarked_text(proxy, stream, script_of, as_marked, short, leaks):
    script = script_of(message(short) | {"raw": short})
    if stream:
        script["events"].insert(-1, {"type": "response.some_new_event", "text": short})
    options = {"model": "m", "input": "Go on.", "stream": stream, "extra_body": {"script": script}}
    with proxy.anyone.responses.with_streaming_response.create(**options) as reply:
        assert leaks(reply.read(), short, as_marked(short, stream)) == []
    assert leaks(json.dumps(script).encode(), short, as_marked(short, stream))


def test_signed_reasoning_stays_and_is_counted(start, stream, script_of, short):
    proxy = start()
    final, _ = asked(proxy.anyone, stream, script_of(thought(short, encrypted_content="abc")))
    assert (final.output[0].summary[0].text, final.output[0].encrypted_content) == (short, "abc")
    assert 'safeseal_unmarked_total{reason="signed_reasoning"} 1.0' in proxy.metrics()


@pytest.mark.parametrize("signature", ["abc", None])
def test_asking_for_a_signature_spares_only_reasoning_that_gets_one(
    proxy, stream, script_of, as_marked, short, signature
):
    script = script_of(thought(short, encrypted_content=signature))
    if stream:
        script["events"][1]["item"]["encrypted_content"] = None
    final, events = asked(proxy.anyone, stream, script, include=["reasoning.encrypted_content"])
    expected = short if signature else as_marked(short, stream)
    assert final.output[0].summary[0].text == expected
    assert "".join(event.delta for event in events if event.type.endswith("text.delta")) == expected * stream


def test_a_part_inherits_the_fence_of_the_one_before(proxy, short):
    said = message("Here:\n\n```\n")
    said["content"] += message(f"{short}\n```")["content"]
    assert short in asked(proxy.anyone, False, {"reply": response(said)})[0].output_text


def test_what_the_reply_copies_from_the_input_or_a_tools_output_stays(proxy, script_of, stream, short):
    given = [{"type": "function_call_output", "call_id": "c", "output": short}]
    assert asked(proxy.anyone, stream, script_of(message(short)), input=given)[0].output_text == short


def test_a_stream_that_is_cut_or_fails_raises(proxy):
    created = {"type": "response.created", "response": response(status="in_progress")}
    for rest, why in (
        ([], "ended early"),
        (["[DONE]"], "ended early"),
        ([{"type": "error", "message": "Busy"}], "Busy"),
    ):
        with pytest.raises(openai.APIError, match=why):
            asked(proxy.anyone, True, {"events": [created, *rest]})


def test_an_item_of_an_unknown_type_is_withheld(proxy, short):
    with pytest.raises(openai.InternalServerError, match="unknown type"):
        asked(proxy.anyone, False, {"reply": response({"type": "essay", "text": short})})
