"""Undoing look-alike letters, invisible characters and entities, and keeping the way back to the text as given."""

import html
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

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
_ENTITY = re.compile(r"&(?:#\d{2,5}|#[xX][0-9a-fA-F]{2,4}|[a-zA-Z]{3,6});")
_TYPOGRAPHY = frozenset("\"'“”„‘’«»‹›–—…\u00a0\u00ad")
"""Other entities stay as they are, or an escaped tag would become a real one."""


@dataclass(frozen=True)
class CleanText:
    """A text as analysis reads it, and the way back to offsets in the text as given."""

    text: str
    origins: "array[int]"
    source_length: int

    def source_range(self, start: int, end: int) -> Range:
        return self.origins[start], self.origins[end - 1] + 1

    def replace(self, changes: Iterable[tuple[Range, str]]) -> "CleanText":
        parts, origins, done = [], array("l"), 0
        for (start, end), new in changes:
            parts += [self.text[done:start], new]
            origins.extend(self.origins[done:start])
            origins.extend([self.origins[start]] * len(new))
            done = end
        origins.extend(self.origins[done:])
        return CleanText("".join([*parts, self.text[done:]]), origins, self.source_length)

    def part(self, start: int, end: int) -> "CleanText":
        return CleanText(self.text[start:end], self.origins[start:end], self.source_length)

    def followed_by(self, other: "CleanText") -> "CleanText":
        origins = self.origins + array("l", (origin + self.source_length for origin in other.origins))
        return CleanText(self.text + other.text, origins, self.source_length + other.source_length)


def plain_characters(text: str) -> CleanText:
    """The first step of cleaning, which leaves the lines as they are."""
    cleaned = CleanText(text, array("l", range(len(text))), len(text))
    for step in (_entities, _plain_characters):
        cleaned = cleaned.replace(step(cleaned.text))
    return cleaned


def _entities(text: str) -> Iterator[tuple[Range, str]]:
    return ((match.span(), one) for match in _ENTITY.finditer(text) if (one := html.unescape(match[0])) in _TYPOGRAPHY)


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
