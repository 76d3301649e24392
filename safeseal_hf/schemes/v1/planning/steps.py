"""A passage's choices as the search takes them: bytes of the normal form, and which steps exclude one another."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ....text.edits import PlannedEdit
from ..seal.normal_form import letters_of
from ..seal.search import Step
from ..seal.windows import Windows
from .variants import Choice

_ECHO_REACH, _STEM = 120, 6
_WORD = re.compile(r"[^\W\d_]+")


def spelled(
    text: str, windows: Windows, first: int, last: int, places: Sequence[Sequence[Choice]], fixed: PlannedEdit
) -> tuple[list[bytes], list[Step], list[tuple[int, Choice]]]:
    """The planned passage's normal form in parts, the steps by rising cost, and each step's place and choice.

    A choice that clashes with the plan at another place is left out.
    """
    planned = [*(choices[0].edit for choices in places), fixed]
    offered = sorted(((at, one) for at, choices in enumerate(places) for one in choices[1:]), key=lambda o: o[1].cost)
    masks = _clashes(text, [*planned, *(choice.edit for _, choice in offered)])[len(planned) :]
    free = [one for one, mask in zip(offered, masks, strict=True) if not mask % 2 ** len(planned) & ~(1 << one[0])]
    edits = [choice.edit for _, choice in free]
    cuts = sorted({offset for edit in (*planned, *edits) for one in edit.replacements for offset in one[:2]})
    at = [windows.borders[first].letters, *windows.letters_before(cuts, first), windows.borders[last].letters]
    written = [windows.form[start:end] for start, end in pairwise(at)]

    def parts_of(edit: PlannedEdit) -> dict[int, bytes]:
        """A replacement takes the first of the parts that it covers, and empties the others."""
        spans = (
            (range(bisect_right(cuts, start), bisect_right(cuts, end)), new) for start, end, new in edit.replacements
        )
        return {part: letters_of(new) * (part == covered[0]) for covered, new in spans for part in covered}

    parts, at_place, steps = list(written), [0] * len(places), []
    for part, letters in (change for edit in planned for change in parts_of(edit).items()):
        parts[part] = letters
    for number, (place, _) in enumerate(free):
        at_place[place] |= 1 << number
    for (place, choice), mask in zip(free, _clashes(text, edits), strict=True):
        undone = {part: written[part] for part in parts_of(planned[place])}
        changed = tuple((undone | parts_of(choice.edit)).items())
        steps.append(Step(choice.cost, mask | at_place[place], changed, choice.nats))
    return parts, steps, free


def _clashes(text: str, edits: Sequence[PlannedEdit]) -> list[int]:
    """For each edit, a mask of the others that clash with it."""
    masks = [0] * len(edits)
    for one, other in clashing_pairs(text, edits):
        masks[one] |= 1 << other
        masks[other] |= 1 << one
    return masks


def clashing_pairs(text: str, edits: Sequence[PlannedEdit]) -> Iterator[tuple[int, int]]:
    """From left to right, the indices of edits that touch, or that put in the same word nearby."""
    spans = sorted(
        (start, end, number, _words(new) - _words(text[start:end]))
        for number, edit in enumerate(edits)
        for start, end, new in edit.replacements
    )
    for at, (_, end, number, words) in enumerate(spans):
        for start, _, other, others in spans[at + 1 : bisect_left(spans, (end + _ECHO_REACH,))]:
            if start - end < 2 or not words.isdisjoint(others):
                yield number, other


def _words(text: str) -> set[str]:
    """Each as its stem, since another form of a word echoes it too."""
    return {word[:_STEM] for word in _WORD.findall(text.lower())}
