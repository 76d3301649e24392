"""Marking the string values of a JSON text where they stand. Each is marked by itself, since it is shown by itself."""

from dataclasses import replace
from itertools import groupby

from ..schemes.base import Edited, Marker
from ..text.edits import Replacement, apply_replacements
from ..text.json_text import WRITTEN_CHARACTER, JsonScanner, Piece, decoded, escaped, is_open_json
from ..text.protection.requested import LONGEST_LEAD, CopyIndex
from ..text.protection.structure import protect_structure
from ..text.request import Request
from ..text.segments import WORD

FEWEST_WORDS = 40
"""The fewest words that a value needs to be marked without being named in `json_fields`."""
_MOSTLY = 0.6
_DECIDING = 200
"""How many characters tell JSON from prose that opens with a bracket, such as a link's."""


class JsonPieces:
    """Cuts a text that may be JSON into pieces. Of other text, all are "other"."""

    def __init__(self, request: Request) -> None:
        self._allows_fence, lead = bool(request.limits.json_fields), request.lead[-LONGEST_LEAD:]
        self._lead = lead if takes_json(request) and is_open_json(lead, self._allows_fence) else ""
        self._scanner, self._opening = JsonScanner(self._allows_fence), ""
        self._begun = self._scanner.skip(self._lead)
        self.is_json: bool | None = None if takes_json(request) else False
        """None while too little has come to tell."""
        self._outer_lead = "" if self._lead else lead

    def feed(self, chunk: str, is_last: bool = False) -> list[Piece]:
        if self.is_json is None:
            chunk = self._opening = self._opening + chunk
            self.is_json = self._decided(chunk, is_last)
            if self.is_json is None:
                return []
        if not self.is_json:
            return [Piece(chunk, "other")]
        pieces = []
        for (kind, name), group in groupby(self._scanner.feed(chunk, is_last), key=lambda piece: piece[1:]):
            pieces.append(Piece("".join(piece.text for piece in group), kind, name))
        return pieces

    def lead_of(self, piece: Piece) -> str:
        """What stands before each piece in turn: for the first, the part of its string that a prompt has begun."""
        begun, self._begun = self._begun, ""
        return decoded(begun) if piece.kind == "value" else ""

    def _decided(self, opening: str, is_last: bool) -> bool | None:
        start = (self._lead + opening).lstrip("\ufeff \t\r\n")[:1]
        if start and start not in "{[" + "`" * self._allows_fence:
            return False
        if len(opening) < _DECIDING and not is_last:
            return None
        if self._outer_lead and not self._allows_fence and protect_structure(self._outer_lead).left_open:
            return False
        trial, sample = JsonScanner(self._allows_fence), opening[:_DECIDING]
        trial.skip(self._lead)
        list(trial.feed(sample, is_last and len(opening) < _DECIDING))
        # Prose behind a bracket that is never closed is marked without that bracket, which would protect it.
        return bool(start) and (not trial.is_broken or (start != "`" and not {"]", "}"} & set(sample)))


def takes_json(request: Request) -> bool:
    return bool(request.limits.json_fields) or request.marks_json_prose


def mark_json(marker: Marker, request: Request) -> Edited | None:
    """Marks a JSON text's chosen values, and any prose after it. Returns None if the text is no JSON."""
    cutter = JsonPieces(request)
    pieces = cutter.feed(request.text, is_last=True)
    if not cutter.is_json:
        return None
    # A value that stays may quote one that is marked, and must go on matching it.
    kept = (decoded(one.text) for one in pieces if one.kind == "value" and not _is_chosen(one, request))
    request, done, replacements = replace(request, prompt=CopyIndex("\n".join(kept), request.prompt)), 0, []
    for piece in pieces:
        own = replacements_in(piece, marker, replace(request, lead=cutter.lead_of(piece)))
        replacements += [(done + start, done + end, new) for start, end, new in own]
        done += len(piece.text)
    return Edited(*apply_replacements(request.text, replacements))


def may_change(piece: Piece, request: Request) -> bool:
    """Whether a piece could take an edit. It needs no model, and spares most pieces the wait for a marker."""
    if piece.kind != "value":
        return piece.kind == "other"
    fields = request.limits.json_fields
    return piece.name in fields if fields else len(WORD.findall(piece.text)) >= FEWEST_WORDS


def replacements_in(piece: Piece, marker: Marker, request: Request) -> list[Replacement]:
    """Marks one piece, and returns its edits at offsets in the piece as written. The request's text is not used."""
    if piece.kind == "other":
        edits = marker.mark(replace(request, text=piece.text)).edits
        return [(edit.start, edit.end, edit.replacement) for edit in edits]
    if piece.kind == "syntax" or not _is_chosen(piece, request):
        return []
    marked = marker.mark(replace(request, text=(text := decoded(piece.text))))
    if any(len(text) <= longest < len(marked.text) for longest in request.length_limits):
        return []
    offsets = [0, *(character.end() for character in WRITTEN_CHARACTER.finditer(piece.text))]
    return [(offsets[edit.start], offsets[edit.end], escaped(edit.replacement, piece.text)) for edit in marked.edits]


def _is_chosen(value: Piece, request: Request) -> bool:
    return may_change(value, request) and (bool(request.limits.json_fields) or _is_prose(decoded(value.text)))


def _is_prose(text: str) -> bool:
    words, readable = (len(WORD.findall(one)) for one in (text, protect_structure(text).code.blank(text)))
    return readable >= max(FEWEST_WORDS, _MOSTLY * words)
