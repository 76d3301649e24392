"""Where models run: torch devices, and threads in a forked process."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import torch

from ..errors import InputError

_FIRST_PROCESS = os.getpid()


def usable_device(name: str | int | torch.device) -> torch.device:
    """The torch device of this name. Raises `InputError` if no tensor can be made on it."""
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError) as error:  # A build without CUDA asserts.
        raise InputError(f"Cannot use the device {name!r}: {str(error).splitlines()[0]}") from None


@contextmanager
def fork_safe() -> Iterator[None]:
    """In a forked child, runs torch on one thread for this call, as it would wait for ever on its parent's threads."""
    if os.getpid() == _FIRST_PROCESS or (threads := torch.get_num_threads()) == 1:
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
