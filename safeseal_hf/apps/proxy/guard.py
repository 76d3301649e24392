"""For every request: limits on size and number, an end to all work when the caller leaves, and no text logged."""

import asyncio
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


class Guard:
    """Middleware that applies the limits, cancels a request whose caller has left, and turns errors into responses.

    Routes find the body in `request.state.body`, and leave what must be closed in `request.state.cleanup`.
    """

    def __init__(self, app: ASGIApp, most_requests: int, metrics: Metrics) -> None:
        self._app, self._most_requests, self._metrics = app, most_requests, metrics
        self._in_flight = 0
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
                message = f"The server is at its limit of {self._most_requests} requests at once. Try again shortly."
                raise Refusal(503, "queue_full", message, retry_after=1)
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
        request.state.body = await _body_of(request) if has_body else b""
        async with AsyncExitStack() as request.state.cleanup:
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


async def _body_of(request: Request) -> bytes:
    try:
        if int(request.headers.get("content-length", 0)) > MOST_BYTES:
            raise TooLargeError
        async with asyncio.timeout(_UPLOAD_SECONDS):
            return await whole(request.stream())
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
