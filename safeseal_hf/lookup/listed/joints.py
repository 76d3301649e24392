"""Mending the small words that follow the sound after them: French "de" and "d'", Spanish "y" and "e"."""

import re
from collections.abc import Iterator, Sequence

from ...text.spelling import cased_like
from .rules import Joint

LAST_WORD = re.compile(r"(?<![\w-])[^\W\d_]+[ ']\Z")


class Joints:
    def __init__(self, joints: Sequence[Joint]) -> None:
        self._pairs = {form: (pair, joint) for joint in joints for pair in joint.pairs for form in pair}

    def spellings(self, phrase: str) -> Iterator[str]:
        """The phrase, and the same with its last word elided."""
        yield phrase
        if (last := LAST_WORD.search(phrase + " ")) and last[0] in self._pairs:
            (_, other), _ = self._pairs[last[0]]
            yield from [phrase[: last.start()] + other] * other.endswith("'")

    def joined(self, left: str, right: str) -> str | None:
        """`left`, with its last word in the form that `right` takes. None if that is in doubt."""
        if not (last := LAST_WORD.search(left)) or last[0].lower() not in self._pairs:
            return left
        pair, joint = self._pairs[last[0].lower()]
        if not right[:1].isalnum() or re.match(joint.unsure, right, re.IGNORECASE):
            return None
        return left[: last.start()] + cased_like(last[0], pair[bool(re.match(joint.before, right, re.IGNORECASE))])
