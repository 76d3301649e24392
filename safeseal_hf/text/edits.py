"""Edits: how they are planned, made and reported."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .spans import Range

Replacement = tuple[int, int, str]
"""A start, an end and the text that takes the place of what lies between. With start == end it is an insertion."""


@dataclass(frozen=True)
class PlannedEdit:
    """Replacements that are made together or not at all: a word, a noun wherever it recurs, both ends of a move."""

    replacements: tuple[Replacement, ...]
    risk: float = 0.0
    """The expected number of faults that it brings in."""


@dataclass(frozen=True)
class Edit:
    """One replaced span, as results report it. It takes in a preceding "a" or "an" that had to change with it."""

    start: int
    end: int
    """Offsets in the input."""
    new_start: int
    new_end: int
    """Offsets in the output."""
    original: str
    replacement: str


def apply_edits(text: str, edits: Iterable[PlannedEdit]) -> tuple[str, list[Edit]]:
    """Makes edits, given in any order. Returns the new text, and a record of each replaced span from left to right."""
    return apply_replacements(text, sorted(one for edit in edits for one in edit.replacements))


def apply_replacements(text: str, replacements: Iterable[Replacement]) -> tuple[str, list[Edit]]:
    """The same for single replacements, which must be in order and must not overlap."""
    parts, edits, done, shift = [], [], 0, 0
    for start, end, replacement in replacements:
        if start < done:
            raise ValueError(f"Two replacements overlap at character {start}.")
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
