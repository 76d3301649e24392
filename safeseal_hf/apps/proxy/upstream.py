"""The model server behind the proxy."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx2
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from ...errors import InputError
from . import event_stream
from .access import Secrets
from .apis.base import Reply
from .bodies import Json, parse_object, whole
from .event_stream import DONE, events_in, kept_alive
from .headers import headers_for_caller, headers_for_upstream
from .refusals import Refusal, json_response, log_failure, misshapen
from .upstream_errors import error_body, error_in, is_error, named_parts

_TIMEOUT = httpx2.Timeout(600, connect=10)
_STREAM_HEADERS = {"cache-control": "no-cache", "x-accel-buffering": "no"}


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
        """Forwards a request that generates no text, and returns the reply as it is."""
        response = await self._open(request, path, request.state.body)
        return _like(response, await _content(response))

    async def marked(self, request: Request, path: str, body: Json, reply: Reply) -> Response:
        """Forwards a request to generate, and returns the reply as `reply` rebuilds it, whole or as a stream."""
        opening = asyncio.ensure_future(self._open(request, path, json.dumps(body).encode()))
        request.state.cleanup.callback(opening.cancel)
        if body.get("stream") and not (await asyncio.wait([opening], timeout=event_stream.KEEP_ALIVE_SECONDS))[0]:
            return _stream(opening, reply, {})  # Some servers send no header until the model has finished thinking.
        response = await opening
        if not response.is_error and _is_stream(response):
            return _stream(opening, reply, headers_for_caller(response))
        content = await _content(response)
        if response.is_error:
            return json_response(error_body(content), response.status_code, headers_for_caller(response))
        with _failures():
            given = parse_object(content)
        marked = await reply.whole(given) if reply.is_whole(given) or not is_error(given) else named_parts(given)
        return json_response(marked, headers=headers_for_caller(response))

    async def _open(self, request: Request, path: str, content: bytes) -> httpx2.Response:
        headers = headers_for_upstream(request.headers, self._secrets)
        query = [pair for pair in request.query_params.multi_items() if not self._secrets.is_in(pair[1])]
        with _failures():
            opening = self._client.stream(request.method, path, content=content, headers=headers, params=tuple(query))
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


def _is_stream(response: httpx2.Response) -> bool:
    return bool(response.headers.get("content-type", "").lower().startswith("text/event-stream"))


async def _content(response: httpx2.Response) -> bytes:
    with _failures():
        return await whole(response.aiter_bytes())


def _like(response: httpx2.Response, content: bytes) -> Response:
    return Response(content, response.status_code, headers_for_caller(response), response.headers.get("content-type"))


def _stream(opening: Awaitable[httpx2.Response], reply: Reply, headers: dict[str, str]) -> Response:
    events = kept_alive(_events(opening, reply))
    return StreamingResponse(events, headers=headers | _STREAM_HEADERS, media_type="text/event-stream")


async def _events(opening: Awaitable[httpx2.Response], reply: Reply) -> AsyncIterator[bytes]:
    """The marked stream. Its status has gone out already, so a failure is an event, and held text is then dropped."""
    try:
        async for given in _bodies(await opening, reply):
            if is_error(given):
                yield reply.error(given["error"])
                return
            async for event in reply.step(given):
                yield event
        async for event in reply.end():
            yield event
    except Refusal as refusal:
        yield reply.error(refusal.error)
    except Exception as error:
        log_failure(error)
        yield reply.error(misshapen(f"it caused a {type(error).__name__}").error)


async def _bodies(response: httpx2.Response, reply: Reply) -> AsyncIterator[Json]:
    """Each event's data. An error of any shape comes as an object with "error"."""
    if response.is_error:
        yield {"error": error_in(await _content(response))}
    if not _is_stream(response):
        raise misshapen("it is no stream of events")
    with _failures():
        async for name, data in events_in(response.aiter_bytes()):
            if name == "error" or (data != DONE and is_error(body := parse_object(data))):
                yield {"error": error_in(data, reply.originals)}
            elif data == DONE and reply.may_end_at_done:
                return
            elif data != DONE:
                yield {"type": name, **body} if name else body
    if not reply.is_finished:
        raise _broken("the stream ended early")
