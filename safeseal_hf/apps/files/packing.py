"""Files that are packed with gzip."""

import gzip
import zlib
from typing import IO

from ...errors import InputError

_SIGN = b"\x1f\x8b"
_ALWAYS_ALLOWED, _MOST_GROWTH = 64 * 2**20, 100


def is_packed(file: IO[bytes], title: str) -> bool:
    """Whether the file is gzip. It is unpacked once, so that a damaged or oversized one is refused early."""
    if file.read(len(_SIGN)) != _SIGN:
        return False
    limit = max(_ALWAYS_ALLOWED, _MOST_GROWTH * file.seek(0, 2))
    file.seek(0)
    try:
        with gzip.open(file) as content:
            if content.seek(limit + 1) > limit:
                raise InputError(
                    f"{title} unpacks to more than the limit: {_ALWAYS_ALLOWED // 2**20} MiB, "
                    f"or {_MOST_GROWTH} times its size if that is more."
                )
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{title} is a damaged gzip file: {error}.") from None
    return True


def packing(output: IO[bytes]) -> gzip.GzipFile:
    """A gzip writer that stores no name or time, so that the same content gives the same bytes."""
    return gzip.GzipFile("", "wb", fileobj=output, mtime=0)
