"""A scheme, a key and a strength, put together: it marks a text, and tests the result as a detector will."""

import torch

from ..inputs import MAX_CHARACTERS
from ..keys import SafeSealKey
from ..lookup.listed.language import listed_languages
from ..schemes.base import (
    ALL_PROTECTED,
    DEFAULT_FPR,
    EMPTY,
    LEANING,
    OTHER_LANGUAGE,
    Edited,
    Scheme,
    StreamMarker,
    checked_strength,
)
from ..schemes.registry import rank_under
from ..schemes.views import read_views
from ..text.edits import Replacement
from ..text.json_text import Piece
from ..text.request import Request
from .json_values import mark_json, replacements_in
from .results import LEANS_ALREADY, MarkedText, as_json


class CheckingMarker:
    def __init__(self, scheme: Scheme, key: SafeSealKey, strength: str, device: torch.device) -> None:
        self._scheme, self._rank, self._device = scheme, rank_under(key, scheme.name), device
        self._marker = scheme.marker(self._rank, checked_strength(strength), device)

    def mark(self, request: Request) -> MarkedText:
        if edited := mark_json(self._marker, request):
            return as_json(self.checked(edited, request.limits.language))
        return self.checked(self._marker.mark(request), request.limits.language)

    def replacements_in(self, piece: Piece, request: Request) -> list[Replacement]:
        return replacements_in(piece, self._marker, request)

    def open_stream(self, lead: str) -> StreamMarker:
        return self._marker.open_stream(lead)

    def checked(self, edited: Edited, language: str | None = None) -> MarkedText:
        """Adds the status, which is the detector's own verdict. Past its limit on length, that is on the beginning."""
        text, edits = edited.text, edited.edits
        if not text.strip():
            return MarkedText(text, edits, 1.0, EMPTY, "unmarked")
        known = edited.suspect if len(text) <= MAX_CHARACTERS else None
        views = read_views(self._scheme, text[:MAX_CHARACTERS], self._device, known)
        (p_value,) = views.p_values([self._rank])
        if p_value <= DEFAULT_FPR or edits:
            return MarkedText(text, edits, p_value, None, "marked" if p_value <= DEFAULT_FPR else "weak")
        view, suspect = views.heaviest
        why = ALL_PROTECTED if view.is_wrapped else LEANS_ALREADY if p_value <= LEANING else suspect.obstacle
        if language not in (None, "en", *listed_languages()):
            why = OTHER_LANGUAGE
        return MarkedText(text, edits, p_value, why, "unmarked")
