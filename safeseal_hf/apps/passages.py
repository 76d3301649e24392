"""Showing which passages of a text are sealed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .display import odds_of
from .markup import Highlight, Html, element, highlighted, joined

LIKELY = 0.05
"""Up to this p-value, the seals of a marked text are shown. Beside a broken one, a seal is seldom significant alone."""


def passages_of(text: str, seals: Sequence[Mapping[str, Any]], highlights: Sequence[Highlight], fpr: float) -> Html:
    """The whole text, cut at its seals."""
    parts = []
    for start, end, p_value in _cut(text, seals):
        inside = (
            one._replace(start=one.start - start, end=one.end - start) for one in highlights if start <= one.start < end
        )
        if p_value is None:
            kind, title = "unsealed", "No seal: changed, added, or never sealed"
        else:
            kind, how = "sealed", "Sealed" if p_value <= fpr else "Probably sealed"
            title = f"{how}: word for word as it was given out (by chance {odds_of(p_value)})"
        parts.append(element("div", f"passage {kind}", element("h4", "", title), highlighted(text[start:end], inside)))
    return joined(*parts)


def _cut(text: str, seals: Sequence[Mapping[str, Any]]) -> Iterator[tuple[int, int, float | None]]:
    done = 0
    for start, end, p_value in [*((one["start"], one["end"], one["p_value"]) for one in seals), (len(text), 0, None)]:
        if (between := text[done:start]).strip():
            yield start - len(between.lstrip()), done + len(between.rstrip()), None
        if p_value is not None:
            yield start, end, p_value
        done = end
