"""The normal form of a passage: its letters and digits, without layout, case, markup or punctuation.

It is stored data, since every seal ever made depends on it. `docs/seal.md` defines it, and nothing here may change.
"""

import html
import re
from array import array
from unicodedata import ucd_3_2_0

from ....text.characters import CleanText

_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});")
_MARKUP = re.compile(
    r"</?[A-Za-z][A-Za-z0-9-]{0,30}(?:[ \t\r\n/][^<>]{0,1000})?>"
    r"|<\|[A-Za-z0-9_]{1,40}\|>"
    r"|!\[[^\[\]]{0,500}\]\([^()]{0,1000}\)"
    r"|\]\((?:[^()]|\([^()]{0,100}\)){0,1000}\)"
    r"|(?:```|~~~)[A-Za-z0-9+#-]{1,20}(?=[ \t]{0,9}[\r\n])"
)
_LIST_NUMBER = re.compile(r"(?<![0-9A-Za-z])(?<![0-9][.,])[0-9]{1,2}[ \t\r\n*_`]{0,1100}[.)](?![0-9])")
_FOLDED = {
    **dict(
        zip(
            "аеорсухіјѕԁһԛԝӏѵАВЕКМНОРСТУХІЈЅοανιρυςϳΑΒΕΖΗΙΚΜΝΟΡΤΥΧɑɡıօոսհ",
            "aeopcyxijsdhqwlvabekmhopctyxijsoavipucjabezhikmnoptyxagionuh",
            strict=True,
        )
    ),
    "ß": "ss",
    "ẞ": "ss",
    "æ": "ae",
    "Æ": "ae",
    "œ": "oe",
    "Œ": "oe",
    "ø": "o",
    "Ø": "o",
    "ł": "l",
    "Ł": "l",
}
_PARAGRAPH_TAG = re.compile(r"</?(?:p|div|li|h[1-6]|br|td|tr|blockquote|pre)\b", re.IGNORECASE)


class _Letters(dict[int, str]):
    """For `str.translate`: what each character leaves. Unicode 3.2's tables are in every Python, and never change."""

    def __missing__(self, code: int) -> str:
        parts = (_FOLDED.get(part, part) for part in ucd_3_2_0.normalize("NFKD", chr(code)))
        self[code] = letters = "".join(part for part in parts if part.isascii() and part.isalnum()).lower()
        return letters


_LETTERS = _Letters()


def normal_form(text: str) -> bytes:
    r"""The bytes that a seal's hash is taken of.

    >>> normal_form("1. **Café** [ﬁ-\nnale](http://a.b), 2,500 &amp; more")
    b'cafefinale2500more'
    """
    return letters_of(without_markup(text).text)


def without_markup(text: str) -> CleanText:
    """The text with its entities decoded, and with blanks for tags, link targets and list numbers."""
    decoded = CleanText(text, array("l", range(len(text))), len(text))
    decoded = decoded.replace((match.span(), html.unescape(match[0])) for match in _ENTITY.finditer(text))
    bare = _LIST_NUMBER.sub(lambda match: " " * len(match[0]), _MARKUP.sub(_blank, decoded.text))
    return CleanText(bare, decoded.origins, len(text))


def letters_of(bare: str) -> bytes:
    """The normal form of text that has no markup. That of two texts joined is their two, joined."""
    return bare.translate(_LETTERS).encode("ascii")


def _blank(markup: re.Match[str]) -> str:
    """As long as the markup. A tag that ends a paragraph leaves line breaks, at which a passage may begin."""
    return ("\n" if _PARAGRAPH_TAG.match(markup[0]) else " ") * len(markup[0])
