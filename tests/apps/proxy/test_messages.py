import json

import anthropic
import pytest

from safeseal_hf.apps.proxy.access import Secrets

CALL = {"type": "tool_use", "id": "t", "name": "f", "input": {"a": "many big tasks"}}
CITED = {"type": "char_location", "cited_text": "A source.", "document_index": 0}
ASKED = {"model": "m", "max_tokens": 900, "messages": [{"role": "user", "content": "Go on."}]}
ABOUT = {
    "id": "a",
    "type": "message",
    "role": "assistant",
    "model": "m",
    "usage": {"input_tokens": 1, "output_tokens": 2},
}


@pytest.fixture
def script_of(in_pieces, stream):
    def events(block):
        if block["type"] == "tool_use":
            return {**block, "input": {}}, [{"type": "input_json_delta", "partial_json": json.dumps(block["input"])}]
        kind = block["type"]
        deltas = [{"type": "citations_delta", "citation": one} for one in block.get("citations", ())]
        deltas += ({"type": f"{kind}_delta", kind: piece} for piece in in_pieces(block[kind]))
        signed = [{"type": "signature_delta", "signature": block["signature"]}] if kind == "thinking" else []
        return {"type": kind, kind: ""}, deltas + signed

    def script(*blocks):
        if not stream:
            return {"reply": {**ABOUT, "content": blocks, "stop_reason": "end_turn", "raw": str(blocks)}}
        sent = [{"type": "message_start", "message": {**ABOUT, "content": []}}, {"type": "ping"}]
        for index, (start, deltas) in enumerate(map(events, blocks)):
            sent += [{"type": "content_block_start", "index": index, "content_block": start}]
            sent += ({"type": "content_block_delta", "index": index, "delta": delta} for delta in deltas)
            sent += [{"type": "content_block_stop", "index": index}]
        ending = {"delta": {"stop_reason": "end_turn", "raw": str(blocks)}, "usage": {"output_tokens": 9}}
        return {"events": [*sent, {"type": "message_delta", **ending}, {"type": "message_stop"}]}

    return script


def asked(client, stream, script, **options):
    options = {**ASKED, "extra_body": {"script": script}, **options}
    if not stream:
        return client.messages.create(**options)
    with client.messages.stream(**options) as events:
        text, final = "".join(events.text_stream), events.get_final_message()
    assert text == "".join(block.text for block in final.content if block.type == "text")
    return final


def test_text_is_marked_across_its_blocks_and_all_else_stays(proxy, stream, script_of, as_marked, short, report):
    cuts = [report.index(" ", 100), report.index(" ", 140), report.index(".", 500) + 1]
    texts = [{"type": "text", "text": report[a:b]} for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    texts[1]["citations"] = [CITED]
    thinking = {"type": "thinking", "thinking": short, "signature": "abc"}
    first, *middle, last = asked(proxy.anthropic, stream, script_of(thinking, *texts, CALL)).content
    assert (first.to_dict(), last.input) == (thinking, CALL["input"])
    assert "".join(block.text for block in middle) == as_marked(report, stream)
    assert [middle[1].citations[0].to_dict(), middle[1].text[0], middle[2].text[-1]] == [CITED, " ", "."]


def test_no_byte_repeats_the_unmarked_text(proxy, stream, script_of, as_marked, short, leaks):
    options = {**ASKED, "stream": stream, "extra_body": {"script": script_of({"type": "text", "text": short})}}
    with proxy.anthropic.messages.with_streaming_response.create(**options) as reply:
        assert leaks(reply.read(), short, as_marked(short, stream)) == []


def test_a_prefills_open_fence_is_inherited(proxy, stream, script_of, short):
    messages = [*ASKED["messages"], {"role": "assistant", "content": [{"type": "text", "text": "```python\n"}]}]
    code = f"x = 1\n\n{short}\n```"
    final = asked(proxy.anthropic, stream, script_of({"type": "text", "text": code}), messages=messages)
    assert final.content[0].text == code


def test_a_stream_that_is_cut_or_fails_raises(proxy):
    start = {"type": "message_start", "message": {**ABOUT, "content": []}}
    failure = {"type": "error", "error": {"type": "overloaded_error", "message": "Overloaded"}}
    for rest, why in (([], "ended early"), ([failure], "overloaded_error")):
        with pytest.raises(anthropic.APIStatusError, match=why):
            asked(proxy.anthropic, True, {"events": [start, *rest]})


def test_the_providers_headers_go_on_and_our_token_does_not(proxy, start, upstream):
    script, extra = (
        {"reply": {**ABOUT, "content": []}},
        {"x-api-key": "k", "anthropic-beta": "b", "x-title": "t", "cookie": "c"},
    )
    asked(proxy.anthropic, False, script, extra_headers=extra)
    path, headers, _ = upstream.seen[-1]
    assert [path, *map(headers.get, extra)] == ["/v1/messages", "k", "b", "t", None]
    assert headers["anthropic-version"]
    token = proxy.owner.api_key
    asked(proxy.anthropic.with_options(api_key=token), False, script)
    assert token not in str(upstream.seen[-1])
    asked(start(secrets=Secrets(token, (), "sk-ant-ours")).anthropic.with_options(api_key=token), False, script)
    assert (upstream.seen[-1][1]["x-api-key"], upstream.seen[-1][1].get("authorization")) == ("sk-ant-ours", None)
