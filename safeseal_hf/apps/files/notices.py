"""Lines on standard error about the input, of which a huge input gives only the first few."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..display import printable

_MOST_LINES = 20


@contextmanager
def notices(summary: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that prints a line. If some were held back, their total and the `summary` follow at the end."""
    count = 0

    def say(line: str) -> None:
        nonlocal count
        if (count := count + 1) <= _MOST_LINES:
            print(printable(line), file=sys.stderr)

    yield say
    if count > _MOST_LINES:
        print(f"In all, {count:,} {summary}. The first {_MOST_LINES} are named above.", file=sys.stderr)
