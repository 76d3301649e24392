"""Checking that a file can be replaced by its marked form without losing what another program writes."""

import os
import sys
from pathlib import Path

from ...errors import InputError


def check_unchanged(path: Path, read: os.stat_result) -> None:
    """Refuses a file that is no longer as it was when it was `read`."""
    if not path.exists() or _version(path.stat()) != _version(read):
        raise InputError(f"{path} changed while it was being marked, and is left as it is. Run the command again.")


def check_no_writer(path: Path, draft: Path) -> None:
    """Refuses a file that is open for writing. Its `draft` must be closed."""
    # Network file systems give the same answer for every file, which the draft shows.
    if _has_writer(path) and not _has_writer(draft):
        raise InputError(
            f"{path} is left as it is: another program has it open for writing, and what that writes next would be "
            "lost. Run the command again when it has closed the file, or write a copy with --output."
        )


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def _has_writer(path: Path) -> bool:
    """Whether the file is open for writing, which Linux shows by refusing a read lease. False elsewhere."""
    if sys.platform == "linux":
        import fcntl
        import signal

        try:
            with path.open("rb") as file:
                # A lease is broken by a signal, and the usual one would end this process.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
