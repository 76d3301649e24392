"""Reading JSON from callers and from the upstream server, within limits."""

import json
from collections.abc import AsyncIterable
from typing import Any, NoReturn

MOST_BYTES = 32 * 2**20
DEEPEST = 128

Json = dict[str, Any]


class TooLargeError(ValueError):
    def __init__(self) -> None:
        super().__init__(f"it is larger than the limit of {MOST_BYTES // 2**20} MiB")


async def whole(chunks: AsyncIterable[bytes]) -> bytes:
    body = bytearray()
    async for chunk in chunks:
        body += chunk
        if len(body) > MOST_BYTES:
            raise TooLargeError
    return bytes(body)


def parse_object(content: bytes | str) -> Json:
    """Parses a JSON object, or raises a ValueError whose message quotes none of the content."""
    too_deep = ValueError(f"it is nested deeper than the limit of {DEEPEST} levels")
    try:
        body = json.loads(content, parse_constant=_refuse)
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise ValueError("it is not valid JSON") from None
    if not isinstance(body, dict):
        raise ValueError("it is not a JSON object")
    level: list[Any] = [body]
    for _ in range(DEEPEST):
        inner = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        if not (level := [item for item in inner if isinstance(item, (dict, list))]):
            return body
    raise too_deep


def _refuse(_: str) -> NoReturn:
    raise ValueError
