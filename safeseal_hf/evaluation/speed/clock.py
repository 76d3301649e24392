"""Timing a call."""

import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def timed(
    times: list[float], call: Callable[Arguments, Result], *arguments: Arguments.args, **options: Arguments.kwargs
) -> Result:
    started = time.perf_counter()
    result = call(*arguments, **options)
    times.append(time.perf_counter() - started)
    return result
