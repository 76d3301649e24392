"""The proxy's throughput and added latency, in front of an upstream that replays texts at 40 words a second.

python -m benchmarks.proxy TEXTS.jsonl [WORKERS]
"""

import asyncio
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from pathlib import Path
from statistics import median

import openai
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from safeseal_hf.keys import SafeSealKey, secret_of

WORDS_A_SECOND = 40
TOKEN = "a-token-for-the-benchmark"
UPSTREAM_PORT, PROXY_PORT = 18_400, 18_401
CLIENTS_AND_TURNS = ((1, 4), (32, 1))

upstream = FastAPI()


@upstream.post("/v1/chat/completions")
async def replay(request: Request) -> Response:
    body = await request.json()
    words, started = re.findall(r"\s*\S+", body["replay"]), time.monotonic()

    async def events() -> AsyncIterator[str]:
        for count, word in enumerate(words, 1):
            await asyncio.sleep(started + count / WORDS_A_SECOND - time.monotonic())
            yield f"data: {json.dumps({'choices': [{'index': 0, 'delta': {'content': word}}]})}\n\n"
        yield "data: [DONE]\n\n"

    if body["stream"]:
        return StreamingResponse(events(), media_type="text/event-stream")
    await asyncio.sleep(len(words) / WORDS_A_SECOND)
    return JSONResponse({"choices": [{"index": 0, "message": {"content": body["replay"]}}]})


async def added_seconds(client: openai.AsyncOpenAI, text: str, stream: bool) -> tuple[float, float]:
    """The proxy's delay to a reply's first text and to its last, beyond the upstream's own pace."""
    started = time.monotonic()
    reply = await client.chat.completions.create(
        model="replay", messages=[{"role": "user", "content": "Go on."}], stream=stream, extra_body={"replay": text}
    )
    times = [time.monotonic() async for _ in reply] if isinstance(reply, openai.AsyncStream) else [time.monotonic()]
    own = len(text.split()) / WORDS_A_SECOND
    return times[0] - started - (1 / WORDS_A_SECOND if stream else own), times[-1] - started - own


async def measure(client: openai.AsyncOpenAI, texts: Iterator[str], clients: int, turns: int, stream: bool) -> None:
    async def converse() -> list[tuple[float, float]]:
        return [await added_seconds(client, next(texts), stream) for _ in range(turns)]

    started = time.monotonic()
    results = [one for its in await asyncio.gather(*(converse() for _ in range(clients))) for one in its]
    first, last = map(median, zip(*results, strict=True))
    rate = len(results) / (time.monotonic() - started)
    print(f"{clients=} {stream=}: {rate:.2f} replies a second; first text +{first:.2f} s, last +{last:.2f} s")


@asynccontextmanager
async def proxy_before(app: FastAPI, key: SafeSealKey, workers: int) -> AsyncIterator[str]:
    """Runs the upstream here and `safeseal serve` in a process of its own, and gives the proxy's base URL."""
    server = uvicorn.Server(uvicorn.Config(app, port=UPSTREAM_PORT, log_level="error"))
    serving = asyncio.create_task(server.serve())
    options = ["--upstream", f"http://127.0.0.1:{UPSTREAM_PORT}", "--port", str(PROXY_PORT), "--workers", str(workers)]
    environment = {**os.environ, "SAFESEAL_KEY_FILE": "", "SAFESEAL_KEY": secret_of(key).hex(), "SAFESEAL_TOKEN": TOKEN}
    command = [sys.executable, "-m", "safeseal_hf", "serve", *options]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as proxy:
        try:
            if not any("running on" in line for line in proxy.stderr or ()):
                raise SystemExit("The proxy did not start.")
            yield f"http://127.0.0.1:{PROXY_PORT}/v1"
        finally:
            proxy.terminate()
    server.should_exit = True
    await serving


async def main(path: Path, workers: int) -> None:
    texts = (json.loads(line)["text"] for line in path.read_text(encoding="utf-8").splitlines())
    async with proxy_before(upstream, SafeSealKey.generate(), workers) as url:
        client = openai.AsyncOpenAI(base_url=url, api_key="none", max_retries=0)
        for stream in (False, True):
            for clients, turns in CLIENTS_AND_TURNS:
                await measure(client, texts, clients, turns, stream)


if __name__ == "__main__":
    asyncio.run(main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1))
