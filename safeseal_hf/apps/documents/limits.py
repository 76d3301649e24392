"""Why a document cannot be read."""

MOST_BYTES = 200 * 2**20
MOST_UNPACKED = 32 * 2**20
"""Of the markup of one document, pictures aside."""


class DocumentError(ValueError):
    """Its message goes on from the file's name."""


def too_large() -> DocumentError:
    return DocumentError(f"it unpacks to more than the limit of {MOST_UNPACKED // 2**20} MiB")
