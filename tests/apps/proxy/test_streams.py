"""Event streams as servers really send them, and silences."""

import json

import openai
import pytest

FIRST = f"data: {json.dumps({'choices': [{'delta': {'role': 'assistant', 'content': 'Well, ü'}}]})}"
ASKED = {"model": "m", "messages": [{"role": "user", "content": "Hi"}], "stream": True}


def sent(proxy, script):
    with proxy.anyone.chat.completions.with_streaming_response.create(**ASKED, extra_body={"script": script}) as reply:
        return reply.read()


@pytest.mark.parametrize(
    "failure",
    [
        'event: error\ndata: {"message": "Out of memory"}\n\n',
        "event: error\ndata: Out of memory\n\n",
        'error: {"code": 500, "message": "Out of memory"}\n\n',
        'data: {"object": "error", "message": "Out of memory"}\n\n',
        'data: {"error": "Out of memory"}\n\n',
        '{"error": {"message": "Out of memory"}}\n',
    ],
)
def test_an_error_of_any_shape_reaches_the_caller(proxy, chat, failure):
    script = {"events": [f"{FIRST}\n\n", failure, "data: [DONE]\n\n"], "is_raw": True}
    with pytest.raises(openai.APIError, match="Out of memory"):
        list(chat(proxy.anyone, stream=True, script=script))
    assert b"[DONE]" not in sent(proxy, script)


def test_an_error_that_quotes_the_reply_gives_none_of_it(proxy, chat, short):
    quoting = {"error": {"message": f"Cannot parse: {short}", "code": "parse"}}
    content = sent(proxy, {"events": [{"choices": [{"delta": {"content": short[:60]}}]}, quoting]})
    assert b"is withheld" in content
    assert short[:20].encode() not in content
    with pytest.raises(openai.BadRequestError, match="No JSON") as failure:
        chat(
            proxy.anyone, script={"reply": {"error": {"message": "No JSON", "failed_generation": short}}, "status": 400}
        )
    assert short[:20] not in failure.value.response.text


def test_an_error_in_a_list_or_in_plain_text_is_cut_too(proxy, chat, short):
    for reply in ([{"error": {"message": "No JSON", "failed_generation": short}}], f"No JSON{' ' * 400}{short}"):
        with pytest.raises(openai.InternalServerError, match="No JSON") as failure:
            chat(proxy.anyone, script={"reply": reply, "status": 500})
        assert short[:20] not in failure.value.response.text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_byte_order_mark_and_any_line_end(proxy, chat, mark, ending):
    whole = f"{mark}{FIRST}\n\n: a comment\n\ndata:[DONE]\n\n".replace("\n", ending)
    for events in ([whole], list(whole)):
        chunks = chat(proxy.anyone, stream=True, script={"events": events, "is_raw": True})
        assert "".join(chunk.choices[0].delta.content or "" for chunk in chunks) == "Well, ü"


@pytest.mark.parametrize(
    "script",
    [
        {"events": [{"choices": [{"delta": {"content": "A\u2028B"}}]}, "[DONE]"], "pause": 0.5},
        {"events": [*[{"choices": [{"delta": {"content": "held "}}]}] * 100, "[DONE]"], "pause": 0.005},
        {"events": [{"choices": [{"delta": {"content": "Late"}}]}, "[DONE]"], "delay": 0.5},
    ],
    ids=["silent", "held", "no headers"],
)
def test_every_silence_is_kept_alive(proxy, monkeypatch, script):
    monkeypatch.setattr("safeseal_hf.apps.proxy.event_stream.KEEP_ALIVE_SECONDS", 0.05)
    events = sent(proxy, script).split(b"\n\n")
    assert events[0] == b":"
    assert events[-2:] == [b"data: [DONE]", b""]


def test_an_error_that_comes_after_a_long_wait_is_an_event(proxy, chat, monkeypatch):
    monkeypatch.setattr("safeseal_hf.apps.proxy.event_stream.KEEP_ALIVE_SECONDS", 0.05)
    script = {"reply": {"error": {"message": "Slow down."}}, "status": 429, "delay": 0.5}
    with pytest.raises(openai.APIError, match="Slow down"):
        list(chat(proxy.anyone, stream=True, script=script))
