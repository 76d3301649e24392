"""Many streams through the proxy for some minutes, before an upstream that fails at random.

python -m benchmarks.soak TEXTS.jsonl

Each reply carries a tag, and has its own user. One that ends well must be whole, hold no other reply's tag, and be the
same marked text each time. One that the upstream broke must end in an error, after a beginning of that marked text.
"""

import argparse
import asyncio
import json
import random
import re
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from typing import Any

import httpx2
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from safeseal_hf import SafeSealKey, SafeSealWatermarker
from safeseal_hf.evaluation.corpus import at_most_words

from .proxy import TOKEN, proxy_before

_WORDS, _REPLIES = 45, 64
_FAILURES = ("none",) * 5 + ("status", "event", "line", "cut", "garbage")
_PATHS = ("chat/completions", "responses", "messages")
_PLACE = {"item_id": "m", "output_index": 0, "content_index": 0}

upstream = FastAPI()


def _events(path: str, text: str) -> Iterator[dict[str, Any]]:
    words = re.findall(r"\s*\S+", text)
    if path == "responses":
        output = [{"type": "message", "content": [{"type": "output_text", "text": text}]}]
        yield from ({"type": "response.output_text.delta", **_PLACE, "delta": word} for word in words)
        yield {"type": "response.output_text.done", **_PLACE, "text": text}
        yield {"type": "response.completed", "response": {"output": output}}
    elif path == "messages":
        yield {"type": "content_block_start", "index": 0, "content_block": {"type": "text", "text": ""}}
        for word in words:
            yield {"type": "content_block_delta", "index": 0, "delta": {"type": "text_delta", "text": word}}
        yield from ({"type": "content_block_stop", "index": 0}, {"type": "message_stop"})
    else:
        yield from ({"choices": [{"delta": {"content": word}}]} for word in words)
        yield {"choices": [{"delta": {}, "finish_reason": "stop"}]}


@upstream.post("/v1/{path:path}")
async def replay(path: str, request: Request) -> Response:
    body = await request.json()
    text, failure, events = body["replay"], body["failure"], list(_events(path, body["replay"]))
    if failure == "status":
        return JSONResponse({"error": {"message": "Busy", "failed_generation": text}}, 503)
    error = json.dumps({"message": f"Cannot parse {text}"})
    ending = {"event": f"event: error\ndata: {error}\n\n", "line": f"error: {error}\n\n", "garbage": "data: {\n\n"}

    async def sent() -> AsyncIterator[str]:
        for event in events if failure == "none" else events[: random.randrange(8, len(events) - 2)]:
            await asyncio.sleep(0.1)
            yield f"data: {json.dumps(event)}\n\n"
        yield "" if failure == "cut" else ending.get(failure, "") + "data: [DONE]\n\n"

    return StreamingResponse(sent(), media_type="text/event-stream")


def _text_in(event: dict[str, Any]) -> str:
    delta = (event.get("choices") or [event])[0].get("delta") or {}
    return delta if isinstance(delta, str) else delta.get("text") or delta.get("content") or ""


def _runs(text: str) -> set[tuple[str, ...]]:
    words = re.findall(r"\w+", text.replace("\\n", " "))
    return set(zip(words, words[1:], words[2:], words[3:], strict=False))


def _faults(content: str, status: int, failure: str, original: str, marked: str) -> Iterator[str]:
    data = (line[6:] for line in content.splitlines() if line.startswith("data: {"))
    events = [json.loads(one) for one in data]
    text, has_failed = "".join(map(_text_in, events)), status != 200 or any("error" in one for one in events)
    if has_failed != (failure != "none"):
        yield "a failure was hidden" if failure != "none" else "a good reply failed"
    if not marked.startswith(text) or (failure == "none" and text != marked):
        yield "text was lost or mixed up"
    if (_runs(original) - _runs(marked)) & _runs(content):
        yield "unmarked text leaked"


async def main(options: argparse.Namespace) -> None:
    rows = options.texts.read_text(encoding="utf-8").splitlines()[:_REPLIES]
    texts = [f"Reply {at}: {at_most_words(json.loads(row)['text'], _WORDS)}" for at, row in enumerate(rows)]
    key, marker, counts = SafeSealKey.generate(), SafeSealWatermarker(), Counter[str]()
    expected = ["".join(marker.stream([text], key.derive(str(at)))) for at, text in enumerate(texts)]
    counts["distinct texts that take an edit"] = sum(map(str.__ne__, texts, expected))

    async def converse(client: httpx2.AsyncClient, until: float) -> None:
        while time.monotonic() < until:
            at, path, failure = random.randrange(len(texts)), random.choice(_PATHS), random.choice(_FAILURES)
            asked = {"stream": True, "messages": [{"role": "user", "content": "Go on."}], "safeseal": {"user": str(at)}}
            reply = await client.post(path, json={**asked, "replay": texts[at], "failure": failure})
            counts.update(["replies", f"{path}", f"upstream failure: {failure}"])
            counts.update(
                f"FAULT: {one}" for one in _faults(reply.text, reply.status_code, failure, texts[at], expected[at])
            )

    async with proxy_before(upstream, key, options.workers) as url:
        settings: dict[str, Any] = {"timeout": 60, "limits": httpx2.Limits(max_connections=None)}
        async with httpx2.AsyncClient(base_url=url, headers={"x-safeseal-token": TOKEN}, **settings) as client:
            until = time.monotonic() + 60 * options.minutes
            await asyncio.gather(*(converse(client, until) for _ in range(options.streams)))
            left = re.findall(r"(?m)^safeseal_requests_in_flight (\d+)", (await client.get(f"{url[:-3]}/metrics")).text)
    print(json.dumps({**dict(sorted(counts.items())), "left in flight": int(left[0])}, indent=1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("texts", type=Path)
    parser.add_argument("--streams", type=int, default=64)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    asyncio.run(main(parser.parse_args()))
