"""Citations that point into a reply's text, which the edits have shifted."""

from typing import Any

from ..marking.fields import Field

_OFFSETS = ("start_index", "end_index", "start", "end", "startIndex", "endIndex")
_SHORTEST_COPY = 40


def shifted(citations: Any, field: Field | None, offsets: tuple[str, ...] = _OFFSETS) -> Any:
    """Citations of any kind, with their offsets moved, and with the marked text wherever they repeat the reply."""
    if field is None or not field.ledger.edits:
        return citations
    original, marked = field.original, field.text

    def with_marks(text: str, cited: int | None) -> str:
        start = cited if cited is not None and original.startswith(text, cited) else None
        if start is None and len(text) >= _SHORTEST_COPY and (found := original.find(text)) >= 0:
            start = found
        if start is None:
            return text.replace(original, marked)
        return marked[field.moved(start) : field.moved(start + len(text))]

    def moved(value: Any, cited: int | None = None) -> Any:
        if isinstance(value, list):
            return [moved(one) for one in value]
        if not isinstance(value, dict):
            return with_marks(value, cited) if isinstance(value, str) else value
        places = {name: value[name] for name in offsets if type(value.get(name)) is int}
        first = min(places.values(), default=None)
        return {name: field.moved(one) if name in places else moved(one, first) for name, one in value.items()}

    return moved(citations)


def shifted_annotations(annotations: Any, field: Field | None) -> Any:
    """As `shifted`, for the Responses API, where a file's citation has an `index` into the text."""
    return shifted(annotations, field, (*_OFFSETS, "index"))
