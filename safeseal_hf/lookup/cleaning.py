"""Undoing what hides a word from analysis: look-alike letters, invisible characters and hard line wraps."""

import re
import unicodedata
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .protection.code import looks_like_code
from .segments import LIST_MARK, paragraphs
from .spans import Range

_LOOK_ALIKES = dict(
    zip(
        "аеорсухіјѕԁһԛԝӏѵАВЕКМНОРСТУХІЈЅοανιρυϲϳΑΒΕΖΗΙΚΜΝΟΡΤΥΧɑɡıօոսհ",
        "aeopcyxijsdhqwlvABEKMHOPCTYXIJSoavipucjABEZHIKMNOPTYXagionuh",
        strict=True,
    )
)
_INVISIBLE = re.compile("[\u034f\u115f\u1160\u3164\ufe00-\ufe0f\uffa0]")
_UNUSUAL = re.compile(r"[^\t\n\r -~]")
_INNER_SPACES = re.compile(r"(?<=\S) {2,3}(?=\S)")
_BLOCK_START = re.compile(r"[\s#>|<`~]")
_NARROWEST_WRAP, _WIDEST_WRAP = 28, 140


@dataclass(frozen=True)
class CleanText:
    """A text as analysis reads it, and the way back to offsets in the text as given."""

    text: str
    origins: "array[int]"
    source_length: int

    def source_range(self, start: int, end: int) -> Range:
        return self.origins[start], self.origins[end - 1] + 1

    def replace(self, changes: Iterator[tuple[Range, str]]) -> "CleanText":
        parts, origins, done = [], array("l"), 0
        for (start, end), new in changes:
            parts += [self.text[done:start], new]
            origins.extend(self.origins[done:start])
            origins.extend([self.origins[start]] * len(new))
            done = end
        origins.extend(self.origins[done:])
        return CleanText("".join([*parts, self.text[done:]]), origins, self.source_length)

    def followed_by(self, other: "CleanText") -> "CleanText":
        origins = self.origins + array("l", (origin + self.source_length for origin in other.origins))
        return CleanText(self.text + other.text, origins, self.source_length + other.source_length)


def clean(text: str) -> CleanText:
    cleaned = CleanText(text, array("l", range(len(text))), len(text))
    for step in (_plain_characters, _unwrapped, _single_spaces):
        cleaned = cleaned.replace(step(cleaned.text))
    return cleaned


def _plain_characters(text: str) -> Iterator[tuple[Range, str]]:
    for match in _UNUSUAL.finditer(text):
        character = match.group()
        category = unicodedata.category(character)
        if category == "Cf" or _INVISIBLE.match(character):
            yield match.span(), ""
        elif category in ("Cs", "Cc"):  # Tokenizers refuse lone surrogates.
            yield match.span(), "\ufffd"
        elif category in ("Zl", "Zp"):
            yield match.span(), "\n"
        elif character in _LOOK_ALIKES:
            yield match.span(), _LOOK_ALIKES[character]
        elif category in ("Zs", "Ll", "Lu") and (plain := unicodedata.normalize("NFKC", character)).isascii():
            yield match.span(), plain


def _unwrapped(text: str) -> Iterator[tuple[Range, str]]:
    """Line breaks that fall where the next word would not have fitted, in paragraphs of running prose."""
    for paragraph in paragraphs(text):
        width = max(end - start for start, end in paragraph)
        if not _NARROWEST_WRAP <= width <= _WIDEST_WRAP:
            continue
        breaks, mid_clause = [], 0
        for above, below in pairwise(paragraph):
            upper, lower = text[slice(*above)].rstrip(), text[slice(*below)]
            full = len(upper) + 1 + len(lower.split()[0]) > 0.9 * width
            starts_anew = _BLOCK_START.match(lower) or LIST_MARK.match(lower) or upper.startswith(("#", "```", "~~~"))
            if full and not starts_anew and not looks_like_code(upper) and not looks_like_code(lower):
                breaks.append((above[0] + len(upper), below[0]))
                mid_clause += upper[-1].isalnum() and lower[0].islower()
        # Verse and lists break at punctuation, or go on with a capital.
        if 3 * mid_clause >= len(breaks):
            yield from ((span, " ") for span in breaks)


def _single_spaces(text: str) -> Iterator[tuple[Range, str]]:
    return ((match.span(), " ") for match in _INNER_SPACES.finditer(text))
