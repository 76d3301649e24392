"""Giving freed memory back."""

import ctypes
import platform


def release_freed_memory() -> None:
    """The encoder's small results lie between its large passing ones, and glibc would hold on to the gaps."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
