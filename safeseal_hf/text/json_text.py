"""JSON as a model writes it, cut into its string values and all else, so that a value can be edited where it stands.

It may arrive in chunks, break off anywhere, or turn into something that is no JSON.
"""

import json
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

WRITTEN_CHARACTER = re.compile(
    r"\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}|\\u[0-9a-fA-F]{4}|\\[\"\\/bfnrt]|.", re.DOTALL
)
"""What stands for one character in a string."""
ESCAPE = re.compile(WRITTEN_CHARACTER.pattern.removesuffix("|."))
_TOKEN = re.compile(r"[\s\ufeff]+|[{}\[\],:\"]|[^\s\ufeff{}\[\],:\"]+")
_SCALAR = re.compile(r"true|false|null|NaN|-?Infinity|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_CUT_SCALAR = re.compile(r"t(?:ru?)?|f(?:a(?:ls?)?)?|n(?:ul?)?|-|-?\d+(?:\.\d*)?(?:[eE][-+]?)?")
_FENCE = re.compile(r"`{3,}(?:json)?", re.IGNORECASE)
_IN_STRING = re.compile(r'(?:[^"\\]++|\\.)*+', re.DOTALL)
_LONGEST_SCALAR = 400


class Piece(NamedTuple):
    text: str
    """As it is written. Joined, the pieces are the input."""
    kind: Literal["syntax", "value", "other"]
    """A value is a string without its quotation marks. From the first piece that is "other" on, all are."""
    name: str | None = None
    """The member that a value belongs to, directly or within arrays."""


class JsonScanner:
    """Cuts JSON into pieces as its chunks arrive. With `allows_fence`, the JSON may stand in a fenced block."""

    def __init__(self, allows_fence: bool = False) -> None:
        self._allows_fence, self._pending = allows_fence, ""
        self._open: list[tuple[str, str | None]] = []
        """Each open bracket, with the name of the member that is being read there."""
        self._string: list[str] | None = None
        self._wants_name = self.is_broken = False

    def feed(self, chunk: str, is_last: bool = False) -> Iterator[Piece]:
        text, at = self._pending + chunk, 0
        while at < len(text) and not self.is_broken:
            if self._string is not None:
                inside = _IN_STRING.match(text, at)
                assert inside
                self._string.append(inside[0])
                if text[(at := inside.end()) : at + 1] != '"':
                    break
                yield self._closed()
            else:
                token = _TOKEN.match(text, at)
                assert token
                may_grow = token.end() == len(text) and len(token[0]) < _LONGEST_SCALAR and token[0][0] not in '{}[],:"'
                if may_grow and not is_last and not token[0].isspace():
                    break
                if not self._takes(token[0], is_cut=may_grow):
                    self.is_broken = True
                    break
                at = token.end() - 1
                yield Piece(token[0][:-1], "syntax")
            yield Piece(text[at], "syntax")
            at += 1
        self._pending = text[at:]
        if is_last and self._string is not None:
            self._string.append(self._pending)
            self._pending = ""
            yield self._closed()
        if self.is_broken:
            yield Piece(self._pending, "other")
            self._pending = ""

    @property
    def is_open(self) -> bool:
        return bool(self._open) and not self.is_broken

    def skip(self, lead: str) -> str:
        """Reads what stands before the text. Returns the part of a string that it leaves open."""
        list(self.feed(lead))
        begun, self._pending = "".join(self._string or ()), ""
        self._string = None if self._string is None else []
        return begun

    def _closed(self) -> Piece:
        written, self._string = "".join(self._string or ()), None
        if self._wants_name:
            self._open[-1], self._wants_name = ("{", decoded(written)), False
            return Piece(written, "syntax")
        return Piece(written, "value", self._open[-1][1])

    def _takes(self, token: str, is_cut: bool) -> bool:
        if token in ("{", "["):
            self._open.append((token, self._open[-1][1] if self._open else None))
            self._wants_name = token == "{"
        elif not token.replace("\ufeff", "").strip():
            pass
        elif not self._open:
            return self._allows_fence and bool(_FENCE.fullmatch(token))
        elif token in ("}", "]"):
            self._open.pop()
            self._wants_name = False
        elif token == ",":
            self._wants_name = self._open[-1][0] == "{"
        elif token == '"':
            self._string = []
        else:
            return token == ":" or bool(_SCALAR.fullmatch(token) or (is_cut and _CUT_SCALAR.fullmatch(token)))
        return True


def decoded(written: str) -> str:
    """A string's text. A backslash that begins no escape stands for itself."""
    return ESCAPE.sub(lambda escape: json.loads(f'"{escape[0]}"'), written)


def escaped(text: str, beside: str = "") -> str:
    """As a string writes it: in ASCII, unless the string that it goes into has other characters already."""
    return json.dumps(text, ensure_ascii=beside.isascii())[1:-1]


def is_open_json(text: str, allows_fence: bool) -> bool:
    """Whether the text is the beginning of an object or array."""
    (scanner := JsonScanner(allows_fence)).skip(text)
    return scanner.is_open


def break_in(text: str) -> int | None:
    """The offset at which a text stops being JSON, if it does."""
    other = [piece.text for piece in JsonScanner(allows_fence=True).feed(text, is_last=True) if piece.kind == "other"]
    return len(text) - len(other[0]) if other else None
