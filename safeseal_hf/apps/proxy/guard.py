"""For every request: limits on size and number, an end to all work when the caller leaves, and no text logged."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack

from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...errors import InputError, InputTypeError
from .bodies import MOST_BYTES, TooLargeError, whole
from .metrics import Metrics
from .refusals import Refusal, invalid, log_failure

_ALWAYS_OPEN = ("/health", "/metrics")
_UPLOAD_SECONDS = 60
_CALLER_LEFT = 499
_MOST_BYTES_AT_ONCE = 2**30
"""Of all bodies together. They are read before anyone's token is."""


class Guard:
    """Middleware that applies the limits, cancels a request whose caller has left, and turns errors into responses.

    Routes find the body in `request.state.body`, and leave what must be closed in `request.state.cleanup`.
    """

    def __init__(self, app: ASGIApp, most_requests: int, metrics: Metrics) -> None:
        self._app, self._most_requests, self._metrics = app, most_requests, metrics
        self._in_flight = self._bytes_held = 0
        metrics.in_flight.set_function(lambda: self._in_flight)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        status, counts = _CALLER_LEFT, scope["path"] not in _ALWAYS_OPEN

        async def noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        self._in_flight += counts
        try:
            if counts and self._in_flight > self._most_requests:
                raise _full(f"{self._most_requests} requests")
            await self._serve(Request(scope, receive), noting_status, has_body=counts)
        except ClientDisconnect:
            pass
        except Exception as error:
            refusal = _as_refusal(error)
            if status == _CALLER_LEFT:
                await refusal.response()(scope, receive, noting_status)
        finally:
            self._in_flight -= counts
            self._metrics.requests.labels(getattr(scope.get("route"), "name", "none"), status).inc()
        return None

    async def _serve(self, request: Request, send: Send, has_body: bool) -> None:
        async with AsyncExitStack() as request.state.cleanup:
            request.state.body = await _body_of(request, self._held(request)) if has_body else b""
            work = asyncio.ensure_future(self._app(request.scope, _never, send))
            gone = asyncio.ensure_future(_until_gone(request))
            try:
                await asyncio.wait([work, gone], return_when=asyncio.FIRST_COMPLETED)
            finally:
                work.cancel()
                gone.cancel()
                await asyncio.wait([work, gone])
        if not work.cancelled():
            work.result()

    async def _held(self, request: Request) -> AsyncIterator[bytes]:
        """The chunks of a body. They count towards the limit of all bodies until their request has ended."""
        held = 0

        def release() -> None:
            self._bytes_held -= held

        request.state.cleanup.callback(release)
        async for chunk in request.stream():
            held, self._bytes_held = held + len(chunk), self._bytes_held + len(chunk)
            if self._bytes_held > _MOST_BYTES_AT_ONCE:
                raise _full(f"{_MOST_BYTES_AT_ONCE // 2**20:,} MiB of requests")
            yield chunk


def _full(limit: str) -> Refusal:
    message = f"The server is at its limit of {limit} at once. Try again shortly."
    return Refusal(503, "queue_full", message, retry_after=1)


async def _body_of(request: Request, chunks: AsyncIterator[bytes]) -> bytes:
    try:
        if int(request.headers.get("content-length", 0)) > MOST_BYTES:
            raise TooLargeError
        async with asyncio.timeout(_UPLOAD_SECONDS):
            return await whole(chunks)
    except TooLargeError as error:
        raise Refusal(413, "request_too_large", f"The request is refused: {error}.") from None
    except TimeoutError:
        raise Refusal(408, "request_timeout", f"The request took over {_UPLOAD_SECONDS} seconds to arrive.") from None


async def _until_gone(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


async def _never() -> Message:
    never: asyncio.Future[Message] = asyncio.Future()
    return await never


def _as_refusal(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, (InputError, InputTypeError)):
        return invalid(str(error))
    log_failure(error)
    return Refusal(500, "internal_error", f"The server failed with {type(error).__name__}.")
