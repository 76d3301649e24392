"""Reading every input before the work starts, to count its texts and to say what will be passed over."""

from collections.abc import Sequence

from ...errors import InputError
from .notices import notices
from .sources import Source


def count_texts(sources: Sequence[Source]) -> int:
    """The number of rows and files that hold a text. A bad row is found now, and not after hours."""
    with notices("files were not in Unicode") as say:
        for source in sources:
            if not source.given_encoding and not source.encoding.name.startswith("utf"):
                say(f"Reading {source.name} as {source.encoding.name}. If that is wrong, pass --encoding.")
    total = 0
    with notices("rows were passed over, whole or in part") as say:
        for source in sources:
            for record in source.records():
                total += bool(record.cells)
                is_whole = source.is_document or source.format == "html"
                if (record.line or is_whole) and (record.note or not record.cells):
                    place = (
                        f", line {record.line}" if record.line else f", {record.attachment}" * bool(record.attachment)
                    )
                    say(f"{source.name}{place}: {record.note or 'passed over, as it holds no text'}.")
    if not total:
        role = sources[0].selection.role
        raise InputError(f"{sources[0].name} holds no text" + (f" of the role {role!r}." if role else "."))
    return total
