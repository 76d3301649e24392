"""Running one function over many texts, on every core."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

import torch
from tqdm.auto import tqdm

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_WORKERS = 8


def in_workers(work: Callable[[Job], Result], jobs: Sequence[Job], title: str, jobs_a_turn: int = 5) -> list[Result]:
    """Maps `work` over `jobs` in new processes, which therefore load any data files written since the last call."""
    context = multiprocessing.get_context("spawn")
    count = min(_MOST_WORKERS, context.cpu_count())
    with ProcessPoolExecutor(count, context, initializer=torch.set_num_threads, initargs=(1,)) as pool:
        return list(tqdm(pool.map(work, jobs, chunksize=jobs_a_turn), desc=title, total=len(jobs), disable=None))
