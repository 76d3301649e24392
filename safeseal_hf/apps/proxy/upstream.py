"""The model server behind the proxy."""

import asyncio
import json
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx2
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from ...errors import InputError
from .access import Secrets
from .bodies import MOST_BYTES, Json, parse_object, whole
from .refusals import Refusal, json_response, log_failure
from .replies import Reply, misshapen

_TIMEOUT = httpx2.Timeout(600, connect=10)
_SENT = ("api-key", "idempotency-key", "openai-", "x-request-id", "x-client-request-id")
_RETURNED = ("retry-after", "x-should-retry", "x-ratelimit-", "openai-", "x-request-id", "www-authenticate")
_DONE = "[DONE]"
_KEEP_ALIVE_SECONDS = 10


class Upstream:
    def __init__(self, url: str, secrets: Secrets) -> None:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError("The upstream must be a URL such as http://127.0.0.1:8000/v1.")
        base = url if parts.path.strip("/") else f"{url.rstrip('/')}/v1"
        self._client = httpx2.AsyncClient(base_url=base, timeout=_TIMEOUT, limits=httpx2.Limits(max_connections=None))
        self._secrets = secrets

    async def close(self) -> None:
        await self._client.aclose()

    async def passed(self, request: Request, path: str) -> Response:
        """For routes that generate no text."""
        return await _as_it_is(await self._open(request, path, request.state.body))

    async def marked(self, request: Request, path: str, body: Json, reply: Reply) -> Response:
        response = await self._open(request, path, json.dumps(body).encode())
        if response.is_error:
            return await _as_it_is(response)
        headers = _returned(response)
        if response.headers.get("content-type", "").startswith("text/event-stream"):
            headers |= {"cache-control": "no-cache", "x-accel-buffering": "no"}
            return StreamingResponse(_events(response, reply), headers=headers, media_type="text/event-stream")
        with _failures():
            given = parse_object(await whole(response.aiter_bytes()))
        marked = {"error": given["error"]} if given.get("error") else await reply.whole(given)
        return json_response(marked, headers=headers)

    async def _open(self, request: Request, path: str, content: bytes) -> httpx2.Response:
        headers = {name: value for name, value in request.headers.items() if name.startswith(_SENT)}
        if authorization := self._secrets.authorization_for(request.headers):
            headers["authorization"] = authorization
        encoded = {name: value.encode("latin-1") for name, value in headers.items()}
        sent = [(name.encode(), value) for name, value in {**encoded, "content-type": b"application/json"}.items()]
        with _failures():
            opening = self._client.stream(request.method, path, content=content, headers=sent)
            response: httpx2.Response = await request.state.cleanup.enter_async_context(opening)
        if not response.is_success and not response.is_error:
            raise misshapen(f"it has the status {response.status_code}, and redirects are not followed")
        return response


@contextmanager
def _failures() -> Iterator[None]:
    try:
        yield
    except httpx2.TimeoutException:
        raise Refusal(504, "upstream_timeout", "The upstream server did not answer in time.") from None
    except httpx2.HTTPError as error:
        raise _broken(type(error).__name__) from None
    except ValueError as error:
        raise misshapen(error) from None


def _broken(how: str) -> Refusal:
    return Refusal(502, "upstream_failed", f"The connection to the upstream server failed: {how}.")


def _returned(response: httpx2.Response) -> dict[str, str]:
    return {name: value for name, value in response.headers.items() if name.startswith(_RETURNED) and value.isascii()}


async def _as_it_is(response: httpx2.Response) -> Response:
    with _failures():
        content = await whole(response.aiter_bytes())
    return Response(content, response.status_code, _returned(response), response.headers.get("content-type"))


async def _events(response: httpx2.Response, reply: Reply) -> AsyncIterator[bytes]:
    """The status has gone out already, so a failure is an event. Text that is held back by then is dropped."""
    try:
        async for given in _chunks(response, reply):
            if given is None:
                yield b":\n\n"
            elif given.get("error"):
                yield _event({"error": given["error"]})
                return
            elif chunk := await reply.chunk(given):
                yield _event(chunk)
        if rest := await reply.rest():
            yield _event(rest)
        yield f"data: {_DONE}\n\n".encode()
    except Refusal as refusal:
        yield _event(refusal.body)
    except Exception as error:
        log_failure(error)
        yield _event(misshapen(f"it caused a {type(error).__name__}").body)


async def _chunks(response: httpx2.Response, reply: Reply) -> AsyncIterator[Json | None]:
    """None stands for a silence, in which the caller's connection must be kept alive."""
    events = aiter(httpx2.EventSource(response, MOST_BYTES))
    with _failures():
        while True:
            coming = asyncio.ensure_future(anext(events, None))
            try:
                while not (await asyncio.wait([coming], timeout=_KEEP_ALIVE_SECONDS))[0]:
                    yield None
            finally:
                coming.cancel()
            if (event := coming.result()) is None:
                break
            if (data := event.data.strip()) == _DONE:
                return
            if data:
                yield parse_object(data)
    if not reply.is_finished:
        raise _broken("the stream ended early")


def _event(body: Json) -> bytes:
    return f"data: {json.dumps(body)}\n\n".encode()
