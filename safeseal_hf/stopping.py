"""Giving up long work whose result nobody waits for any more."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar

_UNWANTED: ContextVar[threading.Event | None] = ContextVar("unwanted", default=None)


@contextmanager
def stopped_by(unwanted: threading.Event) -> Iterator[None]:
    """Once the event is set, the work in this block ends with `CancelledError` at its next step."""
    token = _UNWANTED.set(unwanted)
    try:
        yield
    finally:
        _UNWANTED.reset(token)


def stop_if_unwanted() -> None:
    if (unwanted := _UNWANTED.get()) and unwanted.is_set():
        raise CancelledError
