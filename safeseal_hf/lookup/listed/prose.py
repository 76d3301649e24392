"""A text as a language's rules read it, and the edits that may be made to it."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence

from ...text.characters import CleanText
from ...text.edits import Replacement
from ...text.segments import sentences
from ...text.spans import Range, Spans, matches
from .joints import LAST_WORD
from .language import Language
from .rules import Context

_REACH, _NEAR = 80, 30
_LINE_BREAK = re.compile(r"[\r\n]")
_FREE_BEFORE = re.compile(r"(?:\A|[\s(¿¡—]|[^\W\d_]')\Z")
_FREE_AFTER = re.compile(r"[.,;:!?)…]{0,4}(?:[\s—]|<[/|]|\Z)")


class Prose:
    """The paragraphs of a text that are in one language. Offsets are those of the clean text."""

    def __init__(self, given: str, clean: CleanText, paragraphs: Sequence[Range], protected: Spans, language: Language):
        self._given, self._clean, self.paragraphs, self.language = given, clean, paragraphs, language
        self.text = text = clean.text.replace("’", "'")
        self._apostrophe = "’" if clean.text.count("’") > clean.text.count("'") else "'"
        self._form = "NFC" if unicodedata.is_normalized("NFC", given) else "NFD"
        self._sentences = [(a + at, b + at) for at, end in paragraphs for a, b in sentences(text[at:end])]
        exact = (span for span in self._sentences if language.exact.search(text, *span))
        self._protected = Spans([*protected, *matches(language.protected, text), *exact])
        self._avoided = [avoid for when, avoid in language.cautions if when.search(text)]

    def paragraphs_beyond(self, offset: int) -> list[Range]:
        """The paragraphs, without the sentences that end by this offset of the text as given."""
        ended = bisect_right(self._sentences, offset, key=lambda span: self.source_range(*span)[1])
        first = self._sentences[ended - 1][1] if ended else 0
        return [(max(start, first), end) for start, end in self.paragraphs if end > first]

    def is_free(self, start: int, end: int) -> bool:
        """Whether these are whole words, which are neither protected nor part of a path, a compound or the like."""
        text = self.text
        ends_free = text[end : end + 1].isalpha() if text[end - 1] == "'" else _FREE_AFTER.match(text, end)
        begins_free = _FREE_BEFORE.search(text[max(0, start - 2) : start])
        return bool(begins_free and ends_free) and not self._protected.overlaps(start, end)

    def context(self, start: int, end: int, opens: bool = False) -> Context:
        left = _LINE_BREAK.split(self.text[max(0, start - _REACH) : start])[-1]
        right = _LINE_BREAK.split(self.text[end : end + _REACH])[0]
        sentence = self._sentences[bisect_right(self._sentences, start, key=lambda span: span[0]) - 1]
        # A cut must not pass for the line's beginning or end.
        cut_left, cut_right = ("x" * (len(side) == _REACH) for side in (left, right))
        return Context(cut_left + left, right + cut_right, self.text[sentence[0] : max(end, sentence[1])], opens)

    def replacement(self, start: int, end: int, new: str) -> Replacement | None:
        """What puts `new` in, with its joints mended, at offsets in the text as given. None if it may not stand."""
        text, joints, old = self.text, self.language.joints, self.text[start:end]
        if any(avoid.search(old) or avoid.search(new) for avoid in self._avoided):
            return None
        gap = int(text[end : end + 1] == " ")
        if gap or old.endswith("'"):
            if (joined := joints.joined(new + " ", text[end + gap : end + _NEAR])) is None:
                return None
            new, end = (joined[:-1], end) if gap and joined.endswith(" ") else (joined, end + gap)
        if last := LAST_WORD.search(text, max(0, start - _NEAR), start):
            joined = joints.joined(last[0], new)
            if joined is None or joints.joined(last[0], old) != last[0]:
                return None
            if joined != last[0]:
                start, new = last.start(), joined + new
        before, after = text[max(0, start - _NEAR) : start], text[end : end + _NEAR]
        faults, own = (len(self.language.never.findall(before + one + after)) for one in (new, text[start:end]))
        return None if faults > own or self._protected.overlaps(start, end) else self._as_given(start, end, new)

    def source_range(self, start: int, end: int) -> Range:
        """With any accent that follows the last letter as a character of its own."""
        first, last = self._clean.source_range(start, end)
        while last < len(self._given) and unicodedata.combining(self._given[last]):
            last += 1
        return first, last

    def _as_given(self, start: int, end: int, new: str) -> Replacement | None:
        """The replacement at offsets in the text as given. None if cleaning mended the words: characters would go."""
        first, last = self.source_range(start, end)
        if unicodedata.normalize("NFC", self._given[first:last]) != self._clean.text[start:end]:
            return None
        return first, last, unicodedata.normalize(self._form, new.replace("'", self._apostrophe))  # type: ignore[arg-type]
