"""What marking returns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..lookup.coherence import MOST_USES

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


def apply_changes(text: str, changes: Iterable[tuple[int, int, str]]) -> tuple[str, list[Edit]]:
    """Makes ordered changes, each a start, an end and a replacement, and nothing else."""
    parts, edits, done, shift = [], [], 0, 0
    for start, end, replacement in changes:
        edits.append(Edit(start, end, start + shift, start + shift + len(replacement), text[start:end], replacement))
        parts += [text[done:start], replacement]
        shift += len(replacement) - (end - start)
        done = end
    return "".join([*parts, text[done:]]), edits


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
