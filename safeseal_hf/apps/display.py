"""Showing results on a terminal."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]|\r(?!\n)")
_OLD, _NEW, _RESET = "\x1b[9;31m", "\x1b[1;32m", "\x1b[0m"


def printable(text: str) -> str:
    """Control characters spelled out, so that a text cannot drive the terminal."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def show_edits(marked: str, edits: Iterable[Mapping[str, Any]], old_words: bool, colour: bool) -> str:
    """The marked text with its edits highlighted. With `old_words`, each stands beside what it replaced."""
    parts, done = [], 0
    for edit in edits:
        old, new = edit["original"], edit["replacement"]
        if colour:
            shown = f"{_OLD}{old}{_RESET} " * old_words + f"{_NEW}{new}{_RESET}"
        else:
            shown = f"[{old} -> {new}]" if old_words else new
        parts += [printable(marked[done : edit["new_start"]]), shown]
        done = edit["new_end"]
    return "".join([*parts, printable(marked[done:])])


def marking_summary(edit_count: int, p_value: float, skipped: str | None) -> str:
    if skipped:
        return f"Not marked: {skipped}."
    weak = " That is a weak mark: the text has few words that can change." if p_value > 0.001 else ""
    return f"{edit_count} edit{'s' * (edit_count != 1)}, expected p-value {p_value:.2g}.{weak}"


def detection_summary(verdict: str, p_value: float, min_p_value: float) -> str:
    if verdict == "too_short":
        return f"too short to tell (p = {p_value:.2g}; no key could reach less than {min_p_value:.2g})"
    return f"{verdict.replace('_', ' ')} (p = {p_value:.2g})"
