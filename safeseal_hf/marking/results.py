"""What marking returns."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ..errors import InputError, NotMarkedError
from ..text.edits import Edit

Status = Literal["marked", "weak", "unmarked"]

LEANS_ALREADY = "its words lean towards the key already, too weakly to be found, and more edits would let them drift"
IS_JSON = "the reply is JSON"


@dataclass(frozen=True)
class MarkedText:
    """A text after marking, with what a detector makes of it."""

    text: str
    edits: list[Edit]
    p_value: float
    """What `detect` gives for this text and key."""
    skipped: str | None
    """Why the status is "unmarked", else None."""
    status: Status
    """ "marked" if `detect` says so, "weak" if it was edited but would not be found alone, else "unmarked"."""


def as_json(marked: MarkedText) -> MarkedText:
    """The result for a JSON text, whose reason for taking no mark is that none of its values did."""
    return replace(marked, skipped=IS_JSON) if marked.skipped and marked.skipped != LEANS_ALREADY else marked


def checked_requirement(require: object) -> str | None:
    if require is not None and require != "marked":
        raise InputError('require must be "marked" or None.')
    return None if require is None else "marked"


def required(marked: MarkedText, require: str | None) -> MarkedText:
    """The result, if it is as good as the caller requires."""
    if require and marked.status != require:
        why = marked.skipped or f"its mark is too weak to be found alone (p = {marked.p_value:.2g})"
        raise NotMarkedError(f"A mark is required, but the text would go out without one: {why}.")
    return marked


def summary_of(marked: MarkedText, scheme: str, fingerprint: str) -> dict[str, Any]:
    """What a reply tells about its mark. The edits are left out, since they give the unmarked text away."""
    return {
        "scheme": scheme,
        "key_fingerprint": fingerprint,
        "status": marked.status,
        "edit_count": len(marked.edits),
        "p_value": marked.p_value,
        "skipped": marked.skipped,
    }
