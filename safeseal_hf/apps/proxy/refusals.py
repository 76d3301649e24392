"""Errors, in the shape that the clients of OpenAI and of Anthropic read."""

import json
import logging
import traceback
from collections.abc import Mapping
from typing import Any

from fastapi import Response

_LOG = logging.getLogger("safeseal")


class Refusal(Exception):
    """An error that the caller gets, as an HTTP response or as a stream's last event."""

    def __init__(self, status: int, code: str, message: str, param: str | None = None, retry_after: int = 0) -> None:
        super().__init__(message)
        kind = "server_error" if status >= 500 else "invalid_request_error"
        self.error: dict[str, Any] = {"message": message, "type": kind, "param": param, "code": code}
        self._status, self._headers = status, {"retry-after": str(retry_after)} if retry_after else {}

    def response(self) -> Response:
        return json_response({"type": "error", "error": self.error}, self._status, self._headers)


def invalid(message: str, param: str | None = None) -> Refusal:
    return Refusal(400, "invalid_value", message, param)


def misshapen(why: object) -> Refusal:
    """The 502 for an upstream reply whose structure is not the API's."""
    return Refusal(502, "bad_upstream_reply", f"The upstream server's reply is withheld: {why}.")


def json_response(body: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """A JSON response in ASCII, so that a lone surrogate in a text survives."""
    return Response(json.dumps(body), status, headers, "application/json")


def log_failure(error: BaseException) -> None:
    """Logs an error's type and place alone, since its message may quote the text."""
    places = (f"{frame.filename}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__)[-3:])
    _LOG.error("%s at %s", type(error).__name__, ", ".join(places))
