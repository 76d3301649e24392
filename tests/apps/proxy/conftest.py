"""The proxy on loopback, before an upstream that says what a test tells it to."""

import asyncio
import json
import re
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cache

import anthropic
import openai
import pytest
import torch
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import StreamingResponse

from safeseal_hf.apps.proxy.access import Partner, Secrets
from safeseal_hf.apps.proxy.choices import Choices
from safeseal_hf.apps.proxy.server import ServerSettings, make_server
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.text.request import Limits

OWNER, PARTNER = "the-owners-long-token", "the-partners-long-token"


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(server):
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    wait_until(lambda: server.started)
    server.url = f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"
    server.tasks = lambda: len(asyncio.all_tasks(server.servers[0].get_loop()))
    yield server
    server.should_exit = True
    thread.join()


@pytest.fixture(scope="session")
def wait():
    return wait_until


@pytest.fixture(scope="module")
def upstream():
    """A request's `script` holds a `reply` and its `status`, or `events`, and `then` to "hang" or to "die"."""
    app = FastAPI()

    async def events(script):
        server.open_replies += 1
        try:
            for event in script["events"]:
                data = event if isinstance(event, str) else json.dumps(event, ensure_ascii=False)
                name = f"event: {event['type']}\r\n" if isinstance(event, dict) and "type" in event else ""
                yield data if script.get("is_raw") else f"{name}data: {data}\r\n\r\n"
                await asyncio.sleep(script.get("pause", 0))
            if script.get("then") == "hang":
                await asyncio.Future()
        finally:
            server.open_replies -= 1

    @app.api_route("/{path:path}", methods=["GET", "POST"])
    async def answer(request: Request):
        body = json.loads(await request.body() or "{}")
        server.seen.append((request.url.path, dict(request.headers), body))
        script = body.get("script", {"reply": {"data": []}})
        await asyncio.sleep(script.get("delay", 0))
        if "events" in script:
            headers = {"content-length": "99999999"} if script.get("then") == "die" else {}
            return StreamingResponse(
                events(script), headers=headers, media_type=script.get("type", "text/event-stream")
            )
        return Response(
            json.dumps(script["reply"]), script.get("status", 200), {"retry-after": "7"}, "application/json"
        )

    server = uvicorn.Server(uvicorn.Config(app, port=0, log_config=None, log_level="critical", ws="none"))
    server.seen, server.open_replies = [], 0
    with running(server):
        yield server


@pytest.fixture(scope="module")
def start(key, upstream):
    def start_proxy(**changes):
        settings = {
            "choices": Choices(key, V1, "balanced", Limits(), torch.device("cpu")),
            "keys": {"current": key},
            "secrets": Secrets(OWNER, [Partner("partner", PARTNER, 2)]),
            "upstream": upstream.url,
            "most_requests": 64,
            "workers": 1,
            "drain_seconds": 30,
            "signing_key": None,
            "passes_unmarked": False,
        }
        server = stack.enter_context(running(make_server(ServerSettings(**settings | changes), "127.0.0.1", 0)))
        for name, token in (("owner", OWNER), ("partner", PARTNER), ("anyone", "their-own-key")):
            client = openai.OpenAI(base_url=f"{server.url}/v1", api_key=token, max_retries=0, timeout=300)
            setattr(server, name, stack.enter_context(client))
        client = anthropic.Anthropic(base_url=server.url, api_key="their-own-key", max_retries=0, timeout=300)
        server.anthropic = stack.enter_context(client)
        server.metrics = lambda: server.owner.get(f"{server.url}/metrics", cast_to=str)
        return server

    with ExitStack() as stack:
        yield start_proxy


@pytest.fixture(scope="module")
def proxy(start):
    return start()


@pytest.fixture(scope="session")
def chat():
    """Asks for a scripted reply: a message for each choice, whole or word by word, or else a script as it is."""

    def ask(client, *messages, stream=False, script=None, **fields):
        if script is None and stream:
            steps = [
                [{name: part} for name, value in message.items() for part in _parts(value)] for message in messages
            ]
            turns = sorted((at, index, delta) for index, its in enumerate(steps) for at, delta in enumerate(its))
            choices = [{"index": index, "delta": delta} for _, index, delta in turns]
            choices += ({"index": index, "delta": {}, "finish_reason": "stop"} for index in range(len(messages)))
            script = {"events": [*({"id": "a", "choices": [choice]} for choice in choices), "[DONE]"]}
        script = script or {"reply": {"choices": [{"index": at, "message": one} for at, one in enumerate(messages)]}}
        return client.chat.completions.create(
            model="scripted",
            messages=[{"role": "user", "content": "Go on."}],
            stream=stream,
            extra_body={"script": script, **fields},
        )

    return ask


@pytest.fixture(scope="session")
def in_pieces():
    return _parts


@pytest.fixture(params=[False, True], ids=["whole", "streamed"])
def stream(request):
    return request.param


@pytest.fixture(scope="session")
def short(essay):
    return essay.split("\n")[0] + "\u2028é"


@pytest.fixture(scope="session")
def as_marked(marker, key):
    @cache
    def mark(text, stream):
        marked = "".join(marker.stream([text], key)) if stream else marker.mark(text, key).text
        assert marked != text
        return marked

    return mark


@pytest.fixture(scope="session")
def leaks():
    """The places at which some bytes have a text's unmarked wording, where its marked form has another."""

    def words(text):
        return re.findall(r"[a-z]+", text.lower())

    def find(content, original, marked):
        old, new, sent = words(original), " ".join(words(marked)), " ".join(words(content.decode()))
        runs = [run for at in range(len(old) - 2) if (run := " ".join(old[at : at + 3])) not in new]
        assert runs
        return [run for run in runs if run in sent]

    return find


def _parts(value):
    return [value[at : at + 7] for at in range(0, len(value), 7)] if isinstance(value, str) else [value]
