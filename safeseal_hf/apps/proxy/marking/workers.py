"""The threads and processes that run the models, so that the event loop never waits for one."""

import asyncio
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import torch

from ....keys import SafeSealKey, secret_of
from ....stopping import stopped_by
from ..choices import Choices
from ..metrics import Metrics
from .steps import warm_up

Result = TypeVar("Result")
_LONG_TEXT = 20_000
_KEYS: list[SafeSealKey] = []
"""In a worker's process. A job names its key by fingerprint, and finds it among those that are held."""


class Worker:
    """A thread or process that runs one job at a time. A job whose caller left is skipped, or on a thread stopped."""

    def __init__(self, make: Callable[[], Executor], metrics: Metrics) -> None:
        self._make, self.executor, self._metrics = make, make(), metrics
        self.load = 0
        """Its jobs, and the streams whose state it holds."""

    async def run(self, job: Callable[..., Result], *arguments: Any) -> Result:
        executor, unwanted = self.executor, threading.Event()
        is_thread = isinstance(executor, ThreadPoolExecutor)
        self.load += 1
        try:
            coming = executor.submit(_timed, partial(job, *arguments), unwanted if is_thread else None)
            result, seconds = await asyncio.wrap_future(coming)
        except BrokenExecutor:  # Its process was killed, as for lack of memory.
            self.executor = self._make() if self.executor is executor else self.executor
            raise
        finally:
            unwanted.set()
            self.load -= 1
        self._metrics.work.observe(seconds)
        return result

    def hold(self, release: Callable[[], None]) -> Callable[[], None]:
        """Counts a stream, until the function that is returned has the worker run `release`."""
        self.load += 1

        def let_go() -> None:
            self.load -= 1
            with suppress(RuntimeError):  # The executor is gone, and the stream's state with it.
                self.executor.submit(release)

        return let_go


class Workers:
    """The pool: one thread, `count - 1` processes, and one more thread for long texts, so that they delay no chat."""

    def __init__(self, count: int, choices: Choices, keys: Sequence[SafeSealKey], metrics: Metrics) -> None:
        if count > 1:
            torch.set_num_threads(1)
        thread, context = partial(ThreadPoolExecutor, 1, "safeseal"), multiprocessing.get_context("spawn")
        process = partial(ProcessPoolExecutor, 1, context, _begin, (list(map(secret_of, keys)),))
        self._long = Worker(thread, metrics)
        self._short = [*(Worker(process, metrics) for _ in range(count - 1)), Worker(thread, metrics)]
        warm_up(choices)  # Alone, so that the models are fetched once.
        for coming in [worker.executor.submit(warm_up, choices) for worker in self._short[:-1]]:
            coming.result()

    def choose(self, characters: int = 0) -> Worker:
        return self._long if characters > _LONG_TEXT else min(self._short, key=lambda worker: worker.load)

    def close(self) -> None:
        for worker in (self._long, *self._short):
            worker.executor.shutdown(wait=False, cancel_futures=True)


def _timed(job: Callable[[], Result], unwanted: threading.Event | None) -> tuple[Result, float]:
    started = time.perf_counter()
    with stopped_by(unwanted or threading.Event()):
        return job(), time.perf_counter() - started


def _begin(secrets: Sequence[bytes]) -> None:
    """Sets up a worker's process. It ignores signals and ends with its parent, so that replies under way finish."""

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(0)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    torch.set_num_threads(1)
    _KEYS.extend(map(SafeSealKey.from_bytes, secrets))
