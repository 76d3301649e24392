"""The limits on a document's size, and the error for one that cannot be read."""

MOST_BYTES = 200 * 2**20
MOST_UNPACKED = 32 * 2**20
"""The most bytes of markup that one document may unpack to, pictures aside."""


class DocumentError(ValueError):
    """A document cannot be read. The message is written to follow the file's name, as in "it is encrypted"."""


def too_large() -> DocumentError:
    return DocumentError(f"it unpacks to more than the limit of {MOST_UNPACKED // 2**20} MiB")
