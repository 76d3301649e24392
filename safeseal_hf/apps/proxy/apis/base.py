"""The base class of the API adapters, and checks on the shape of what the upstream sends."""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Iterable
from typing import Any

from ..bodies import Json
from ..marking.fields import Job
from ..refusals import misshapen


class Reply(ABC):
    """Rebuilds one reply of an API, whole or event by event, with its text marked. It is made from the request."""

    may_end_at_done = False
    """Whether `[DONE]` ends a stream that has not said that it is finished."""

    def __init__(self, body: Json, job: Job) -> None:
        self._job, self.forwarded = job, body

    @property
    def originals(self) -> list[str]:
        return [field.original for field in self._job.fields]

    @property
    @abstractmethod
    def is_finished(self) -> bool: ...

    def is_whole(self, body: Json) -> bool:
        """Whether the body is a reply, even if it has an error in it."""
        return False

    @abstractmethod
    async def whole(self, body: Json) -> Json: ...

    @abstractmethod
    def step(self, body: Json) -> AsyncIterator[bytes]:
        """The events that go out for one that came in."""

    async def end(self) -> AsyncIterator[bytes]:
        """The events that close a stream that ended well."""
        return
        yield

    @abstractmethod
    def error(self, error: Json) -> bytes:
        """The event on which this API's clients raise the error."""


def kept(body: Json, names: Iterable[str]) -> Json:
    return {name: body[name] for name in names if name in body}


def objects(value: Any, what: str) -> list[Json]:
    if not isinstance(value or [], list) or not all(isinstance(one, dict) for one in value or ()):
        raise misshapen(f"its {what} is no array of objects")
    return list(value or ())


def an_object(value: Any, what: str) -> Json:
    if not isinstance(value or {}, dict):
        raise misshapen(f"its {what} is no object")
    return dict(value or {})


def a_text(value: Any) -> str:
    if not isinstance(value or "", str):
        raise misshapen("its text is no string")
    return str(value or "")


def an_index(value: Any) -> int:
    if type(value) is not int or value < 0:
        raise misshapen("an index in it is no whole number")
    return value
