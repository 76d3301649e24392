"""The threads that run the models, so that the event loop never waits for one."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .metrics import Metrics

Result = TypeVar("Result")

_LONG_TEXT = 20_000


class Workers:
    """Long texts have a thread of their own, and hold up no chat. A job whose caller has left is never started."""

    def __init__(self, metrics: Metrics) -> None:
        self._short, self._long = (ThreadPoolExecutor(1, "safeseal") for _ in range(2))
        self._timed = metrics.work.time

    async def run(self, job: Callable[[], Result], characters: int) -> Result:
        def timed() -> Result:
            with self._timed():
                return job()

        return await asyncio.wrap_future((self._long if characters > _LONG_TEXT else self._short).submit(timed))

    def close(self) -> None:
        for pool in (self._short, self._long):
            pool.shutdown(wait=False, cancel_futures=True)
