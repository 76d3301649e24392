"""Server-sent events: reading those of a model server, errors of every shape included, and writing ours."""

import asyncio
import codecs
import io
import json
from collections.abc import AsyncIterable, AsyncIterator, Iterator
from typing import NamedTuple

from .bodies import MOST_BYTES, Json, TooLargeError

KEEP_ALIVE_SECONDS = 10
DONE = "[DONE]"


class Event(NamedTuple):
    name: str
    data: str


def written(body: Json | str, name: str = "") -> bytes:
    data = body if isinstance(body, str) else json.dumps(body)
    return (f"event: {name}\n" * bool(name) + f"data: {data}\n\n").encode()


async def events_in(chunks: AsyncIterable[bytes]) -> AsyncIterator[Event]:
    """Parses events as the HTML standard does, except that a line `error: ...` or a bare object is an error event."""
    name, data, size = "", list[str](), 0
    async for line in _lines(chunks):
        field, _, value = line.partition(":")
        if (size := size + len(line)) > MOST_BYTES:
            raise TooLargeError
        if field == "event":
            name = value.strip()
        elif field == "data":
            data.append(value.removeprefix(" "))
        elif field == "error" or line.startswith("{"):
            yield Event("error", value if field == "error" else line)
        elif not line:
            if "".join(data).strip() or name == "error":
                yield Event(name, "\n".join(data).strip())
            name, data, size = "", [], 0
    if name == "error":
        yield Event(name, "\n".join(data))


async def _lines(chunks: AsyncIterable[bytes]) -> AsyncIterator[str]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder("utf-8-sig")("replace"), translate=True)
    begun = io.StringIO()

    def ended(text: str) -> Iterator[str]:
        nonlocal begun
        *whole, rest = text.split("\n")
        for line in whole:
            yield begun.getvalue() + line
            begun = io.StringIO()
        if begun.write(rest) and begun.tell() > MOST_BYTES:
            raise TooLargeError

    async for chunk in chunks:
        for line in ended(decoder.decode(chunk)):
            yield line
    for line in ended(decoder.decode(b"", final=True)):
        yield line
    if begun.tell():
        yield begun.getvalue()


async def kept_alive(events: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """Puts a comment into each silence, whether the upstream is thinking, text is held or the workers are busy."""
    while True:
        coming = asyncio.ensure_future(anext(events, None))
        try:
            while not (await asyncio.wait([coming], timeout=KEEP_ALIVE_SECONDS))[0]:
                yield b":\n\n"
        finally:
            coming.cancel()
        if (event := coming.result()) is None:
            return
        yield event
