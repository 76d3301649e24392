import json
import socket
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import openai
import pytest

from safeseal_hf import SafeSealError
from safeseal_hf.apps.proxy.access import Secrets
from safeseal_hf.apps.proxy.bodies import MOST_BYTES
from safeseal_hf.inputs import MAX_CHARACTERS

SENTENCE = "Many people often try to buy a large house, although it is usually difficult."
CHUNK = {"choices": [{"index": 0, "delta": {"role": "assistant", "content": "Well"}}]}


def post(client, route, **body):
    return client.post(route, body=body, cast_to=object)


def raw(proxy, method, path, body=None, **headers):
    connection = HTTPConnection(proxy.url.removeprefix("http://"), timeout=60)
    try:
        connection.request(method, path, body, {"authorization": f"Bearer {proxy.owner.api_key}", **headers})
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"logprobs": True}, "logprobs would give out"),
        ({"logprobs": 0}, "logprobs would give out"),
        ({"store": True}, "store would give out"),
        ({"modalities": ["text", "audio"]}, "modalities would give out"),
        ({"return_token_ids": True}, "return_token_ids would give out"),
        ({"background": True}, "background would give out"),
        ({"include": ["message.output_text.logprobs"]}, "include would give out"),
        ({"n": 129}, "from 1 to 128"),
        ({"safeseal": {"strength": "huge"}}, "Unknown strength"),
        ({"safeseal": {"skip": "no"}}, "true or false"),
        ({"safeseal": {"protect": ["a"] * 1_001}}, "1,000 terms"),
        ({"safeseal": {"key": "a"}}, "no option 'key'"),
    ],
)
def test_refusals_come_before_the_upstream_is_asked(proxy, upstream, chat, fields, message):
    before = len(upstream.seen)
    with pytest.raises(openai.BadRequestError, match=message):
        chat(proxy.owner, {"content": "a"}, **fields)
    assert len(upstream.seen) == before


def test_only_known_routes_reach_the_upstream(proxy, upstream):
    assert list(proxy.anyone.models.list()) == []
    before = len(upstream.seen)
    with pytest.raises(openai.NotFoundError, match="only where it can mark"):
        proxy.anyone.audio.speech.create(model="m", input="Hello", voice="a")
    with pytest.raises(openai.NotFoundError, match="stored response has no watermark"):
        proxy.anyone.responses.retrieve("resp_1")
    for path in (
        "/v1/chat/completions",
        "/v1/chat/completions/a",
        "/v1/models/../chat/completions",
        "/v1/models/%2e%2e",
    ):
        assert raw(proxy, "GET", path)[0] == 404
    assert len(upstream.seen) == before


def test_tokens_stay_here_and_an_upstream_key_needs_one(proxy, start, upstream):
    keyed = start(secrets=Secrets(proxy.owner.api_key, (), "the-upstreams-key"))
    for client, sent in ((proxy.anyone, "their-own-key"), (proxy.owner, ""), (keyed.owner, "the-upstreams-key")):
        client.models.list()
        assert upstream.seen[-1][1].get("authorization", "").removeprefix("Bearer ") == sent
    with pytest.raises(openai.AuthenticationError):
        keyed.anyone.models.list()
    with pytest.raises(SafeSealError, match="anyone could spend"):
        Secrets(upstream_key="a")
    with pytest.raises(SafeSealError, match="16 ASCII characters"):
        Secrets("short")


def test_own_routes(proxy, essay, marked, detector, key, wait):
    assert post(proxy.owner, "/mark", text=essay)["text"] == marked.text
    found = post(proxy.owner, "/detect", text=marked.text)
    assert found["p_value"] == detector.detect(marked.text, key).p_value
    assert found["evidence"]
    assert json.loads(raw(proxy, "POST", "/v1/mark", r'{"text": "\ud800"}')[1])["text"] == "\ud800"
    for route in ("/mark", "/detect"):
        with pytest.raises(openai.AuthenticationError):
            post(proxy.anyone, route, text="a")
    assert [raw(proxy, "GET", path, authorization="")[0] for path in ("/health", "/metrics")] == [200, 401]
    wait(lambda: 'safeseal_requests_total{route="mark",status="200"}' in proxy.metrics())
    assert essay[:20] not in proxy.metrics()


def test_a_partner_gets_a_coarse_verdict_a_few_times(proxy, marked, chat):
    found = post(proxy.partner, "/detect", text=marked.text)
    assert found["verdict"] == "marked"
    assert f"{found['p_value']:.3e}".startswith("1.000e")
    assert "evidence" not in found
    with pytest.raises(openai.BadRequestError, match="power of ten"):
        post(proxy.partner, "/detect", text="a", fpr=0.002)
    post(proxy.partner, "/detect", text="a")
    with pytest.raises(openai.RateLimitError, match="2 texts an hour"):
        post(proxy.partner, "/detect", text="a")
    for call in (lambda: post(proxy.partner, "/mark", text="a"), lambda: chat(proxy.partner, {"content": "a"})):
        with pytest.raises(openai.PermissionDeniedError):
            call()


@pytest.mark.parametrize(
    ("body", "headers", "status", "message"),
    [
        (None, {"content-length": str(MOST_BYTES + 1)}, 413, "32 MiB"),
        (iter([b" " * MOST_BYTES, b" "]), {}, 413, "32 MiB"),
        ("[" * 1_000_000, {}, 400, "128 levels"),
        ('{"a":' * 200 + "1" + "}" * 200, {}, 400, "128 levels"),
        ("{", {}, 400, "not valid JSON"),
        (json.dumps({"text": "a" * (MAX_CHARACTERS + 1)}), {}, 400, "limit is 2,000,000"),
        ('{"text": 3}', {}, 400, "must be a str"),
    ],
    ids=["declared", "chunked", "arrays", "objects", "cut", "long", "number"],
)
def test_limits(proxy, body, headers, status, message):
    given, text = raw(proxy, "POST", "/v1/mark", body, **headers)
    assert given == status
    assert message in json.loads(text)["error"]["message"]


def test_32_clients_each_get_their_own_text_and_key(proxy, chat, marker, key):
    def ask(number):
        message, options = (
            {"content": f"Client {number} wrote. {SENTENCE}"},
            {"user": str(number), "strength": "strong"},
        )
        reply = chat(proxy.owner, message, stream=bool(number % 2), safeseal=options)
        choices = [chunk.choices[0] for chunk in reply] if number % 2 else reply.choices
        text = "".join((choice.delta if number % 2 else choice.message).content or "" for choice in choices)
        return text, choices[-1].watermark["key_fingerprint"]

    with ThreadPoolExecutor(32) as pool:
        replies = list(pool.map(ask, range(32)))
    for number, reply in enumerate(replies):
        text, own = f"Client {number} wrote. {SENTENCE}", key.derive(str(number))
        streamed = marker.stream([text], own, strength="strong")
        assert reply == (
            "".join(streamed) if number % 2 else marker.mark(text, own, strength="strong").text,
            own.fingerprint,
        )
    assert len({text.partition(". ")[2] for text, _ in replies}) > 8


def test_a_full_queue_refuses_and_dropped_clients_leave_nothing(start, upstream, chat, wait):
    proxy = start(most_requests=2)
    idle, hanging = proxy.tasks(), {"events": [CHUNK], "then": "hang"}
    streams = [chat(proxy.anyone, stream=True, script=hanging) for _ in range(2)]
    with pytest.raises(openai.InternalServerError, match="limit of 2 requests"):
        chat(proxy.anyone, {"content": "a"})
    assert raw(proxy, "GET", "/health")[0] == 200
    wait(lambda: upstream.open_replies == 2)
    for stream in streams:
        stream.close()
    wait(lambda: (upstream.open_replies, proxy.tasks()) == (0, idle))
    with pytest.raises(openai.APITimeoutError):
        chat(proxy.anyone.with_options(timeout=0.5), script={**hanging, "type": "application/json"})
    wait(lambda: (upstream.open_replies, proxy.tasks()) == (0, idle))
    wait(lambda: "safeseal_requests_in_flight 0.0" in proxy.metrics())


def test_all_bodies_together_have_a_limit_and_each_gives_its_part_back(proxy, chat, wait, monkeypatch):
    monkeypatch.setattr("safeseal_hf.apps.proxy.guard._MOST_BYTES_AT_ONCE", 2**20)
    padding = "x" * 600_000
    held = chat(proxy.anyone, stream=True, script={"events": [CHUNK], "then": "hang"}, padding=padding)
    with pytest.raises(openai.InternalServerError, match="limit of 1 MiB of requests"):
        chat(proxy.anyone, {"content": "a"}, padding=padding)
    held.close()
    wait(lambda: "safeseal_requests_in_flight 0.0" in proxy.metrics())
    assert chat(proxy.anyone, {"content": "a"}, padding=padding).choices[0].message.content == "a"


def test_a_dead_upstream_gives_an_error_and_leaves_nothing(start, chat, wait):
    proxy = start()
    idle = proxy.tasks()
    for script in ({"events": [CHUNK], "then": "die"}, {"events": [CHUNK]}):
        with pytest.raises(openai.APIError, match="connection to the upstream server failed"):
            list(chat(proxy.anyone, stream=True, script=script))
    wait(lambda: proxy.tasks() == idle)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        orphan = start(upstream=f"http://127.0.0.1:{ours.getsockname()[1]}")
        with pytest.raises(openai.InternalServerError, match="ConnectError"):
            chat(orphan.anyone, {"content": "a"})
    wait(lambda: orphan.tasks() == idle)
