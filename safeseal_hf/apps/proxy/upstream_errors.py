"""A model server's errors. Some quote what the model wrote, so only the parts that name the error are passed on."""

import re
from collections.abc import Iterable
from typing import Any

from .bodies import Json, parse_object

_PARTS = ("error", "type", "object", "code", "status", "param", "message", "detail", "msg", "loc", "request_id")
_LONGEST = 400
_RUN = 5
_WITHHELD = "The upstream server failed. Its message quotes the reply, and is withheld."


def is_error(body: Json) -> bool:
    return bool(body.get("error")) or "error" in (body.get("type"), body.get("object"))


def error_body(content: bytes) -> Json:
    """What the caller gets of an error's body. Some servers wrap it in a list, and a gateway's may be plain text."""
    try:
        return dict(named_parts(parse_object(content.strip().removeprefix(b"[").removesuffix(b"]"))))
    except ValueError:
        return {"error": error_in(content)}


def error_in(content: str | bytes, texts: Iterable[str] = ()) -> Json:
    """The error that an event or a body states, with at least a message. `texts` are what the model has written."""
    try:
        given: Any = parse_object(content)
    except ValueError:
        given = content if isinstance(content, str) else content.decode(errors="replace")
    error = named_parts(given.get("error") or given if isinstance(given, dict) else given.strip(), texts)
    error = error if isinstance(error, dict) else {"message": error}
    message = error.get("message") or error.get("detail")
    kind = error["type"] if error.get("type") not in (None, "error") else "server_error"
    return {**error, "type": kind, "message": str(message or "The upstream server failed.")}


def named_parts(value: Any, texts: Iterable[str] = ()) -> Any:
    """Keeps the fields that describe an error, cut short. One that quotes five words of `texts` is withheld."""
    written = " ".join(_words(" ".join(texts)))

    def kept(part: Any) -> Any:
        if isinstance(part, dict):
            return {name: kept(one) for name, one in part.items() if name in _PARTS}
        if isinstance(part, list):
            return list(map(kept, part))
        if not isinstance(part, str):
            return part
        words = _words(part[:_LONGEST])
        quotes = any(" ".join(words[at : at + _RUN]) in written for at in range(len(words) - _RUN + 1))
        return _WITHHELD if quotes else part[:_LONGEST]

    return kept(value)


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text)
