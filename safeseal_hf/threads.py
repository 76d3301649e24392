"""Work on several threads: loading a thing once, and taking a batch's texts side by side."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from cachetools import cached

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_MOST_THREADS = 4
"""About half of the work holds the interpreter's lock, so more would only wait."""
_MOST_CHARACTERS = 20_000
"""Longer texts take their turns, since each needs much memory."""


def once(load: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `functools.cache`, but threads that make their first call together wait for one of them."""
    return cached({}, condition=threading.Condition(), info=True)(load)


def side_by_side(work: Callable[[int], Result], texts: Sequence[str | None]) -> list[Result]:
    """Calls `work` with each text's index, on a few threads if the texts are short. The results are in order."""
    import torch

    threads = min(len(texts), torch.get_num_threads(), _MOST_THREADS)
    if threads < 2 or any(len(text or "") > _MOST_CHARACTERS for text in texts):
        return [work(at) for at in range(len(texts))]
    with ThreadPoolExecutor(threads, "safeseal") as pool:
        return list(pool.map(work, range(len(texts))))
