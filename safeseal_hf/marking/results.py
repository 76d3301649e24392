"""What marking returns."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..lookup.changes import Change
from ..lookup.coherence import MOST_USES
from ..lookup.reader import ParsedText
from ..lookup.spans import Range

EMPTY = "the text is empty"
ALL_PROTECTED = "the text is all code, markup, quotation or other protected wording"
NOT_ENGLISH = "the text is not English"
TOO_FEW_SITES = "too few words can be changed safely"


@dataclass(frozen=True)
class Edit:
    """One replacement. It takes in a preceding "a" or "an" that had to change with it."""

    start: int
    end: int
    """Offsets in the input."""
    new_start: int
    new_end: int
    """Offsets in the output."""
    original: str
    replacement: str


@dataclass(frozen=True)
class MarkedText:
    text: str
    edits: list[Edit]
    p_value: float
    """What detection is expected to give."""
    skipped: str | None
    """Why the text carries no mark, else None."""


def summary_of(marked: MarkedText, scheme: str, fingerprint: str) -> dict[str, Any]:
    """What a reply tells about its mark. The edits are left out, since they give the unmarked text away."""
    return {
        "scheme": scheme,
        "key_fingerprint": fingerprint,
        "edit_count": len(marked.edits),
        "p_value": marked.p_value,
        "skipped": marked.skipped,
    }


def why_skipped(text: ParsedText) -> str:
    if text.is_foreign:
        return NOT_ENGLISH
    return TOO_FEW_SITES if text.words else ALL_PROTECTED


def apply_changes(text: str, changes: Iterable[Change]) -> tuple[str, list[Edit]]:
    """Makes ordered changes, and nothing else."""
    parts, edits, done, shift = [], [], 0, 0
    for start, end, replacement in changes:
        edits.append(Edit(start, end, start + shift, start + shift + len(replacement), text[start:end], replacement))
        parts += [text[done:start], replacement]
        shift += len(replacement) - (end - start)
        done = end
    return "".join([*parts, text[done:]]), edits


def moved(span: Range, edits: Sequence[Edit]) -> Range:
    """Where a span that no edit touches stands in the output."""
    before = bisect_right(edits, span[0], key=lambda edit: edit.end)
    shift = edits[before - 1].new_end - edits[before - 1].end if before else 0
    return span[0] + shift, span[1] + shift


def add_edits(text: str, edits: Sequence[Edit], later: Sequence[Edit]) -> tuple[str, list[Edit]]:
    """`text` with `edits`, and with those edits of the result that change no word twice and overuse none."""
    changes = [(edit.start, edit.end, edit.replacement) for edit in edits]
    uses = Counter(edit.replacement.lower() for edit in (*edits, *later))
    for new in later:
        is_free = not any(edit.new_start < new.end and new.start < edit.new_end for edit in edits)
        if is_free and uses[new.replacement.lower()] <= MOST_USES:
            shift = sum(len(edit.replacement) - len(edit.original) for edit in edits if edit.new_end <= new.start)
            changes.append((new.start - shift, new.end - shift, new.replacement))
    return apply_changes(text, sorted(changes))
