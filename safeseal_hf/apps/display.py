"""Showing results on a terminal."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TextIO

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]|\r(?!\n)")
_OLD, _NEW, _RESET = "\x1b[9;31m", "\x1b[1;32m", "\x1b[0m"
_SEAL = "A seal shows that its passage is word for word as it was given out, and cannot be forged from marked texts."
_PREFERENCE = "The preference survives editing, but someone who has studied many marked texts can imitate it."
BASES = {
    "seal": ("a seal", _SEAL),
    "preference": ("the word preference", _PREFERENCE),
    "both": ("a seal and the word preference", f"{_SEAL} {_PREFERENCE}"),
    "combination": ("a weak seal and the word preference together", f"Neither is enough alone. {_PREFERENCE}"),
}
"""For each basis of a verdict, its name and what it can prove."""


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


def marking_summary(report: Mapping[str, Any]) -> str:
    if report["status"] == "unmarked":
        return f"Not marked: {report['skipped']}."
    count = len(report["edits"])
    figures = f"{count} edit{'s' * (count != 1)}, p-value {report['p_value']:.2g}"
    if report["status"] == "weak":
        return f"Weak: {figures}. Alone it will not be found, as it has too few words that can change."
    return f"Marked: {figures}."


def odds_of(p_value: float) -> str:
    """A chance in words, rounded so that it never sounds smaller than it is.

    >>> odds_of(0.000237), odds_of(0.001), odds_of(4e-7), odds_of(1e-20)
    ('1 in 4,200', '1 in 1,000', '1 in 2.5 million', '1 in a trillion')
    """
    if (among := 1 / p_value) >= 1e12:
        return "1 in a trillion"
    step = 10 ** max(0, len(str(int(among))) - 2)
    size, name = next(one for one in ((10**9, " billion"), (10**6, " million"), (1, "")) if among >= one[0])
    return f"1 in {int(among) // step * step / size:,g}{name}"


def place_of(finding: Mapping[str, Any]) -> str:
    if "texts" in finding:
        return f"{finding['texts']:,} text{'s' * (finding['texts'] != 1)}"
    if "attachment" in finding:
        return f"{finding['file']}, attachment {finding['attachment']}"
    return f"{finding['file']}:{finding['line']}" if "line" in finding else str(finding["file"])


def detection_summary(finding: Mapping[str, Any]) -> str:
    verdict = "too short to tell" if finding["verdict"] == "too_short" else finding["verdict"].replace("_", " ")
    notes = [] if finding["p_value"] is None else [f"p = {finding['p_value']:.2g}"]
    if finding["keys_tried"] > 1:
        notes.append(f"corrected for {finding['keys_tried']:,} keys")
    if finding.get("basis"):
        notes.append(f"by {BASES[finding['basis']][0]}")
    if finding.get("reason"):
        notes.append(finding["reason"])
    if finding["verdict"] == "too_short" and "min_p_value" in finding:
        notes.append(f"its words could reach no less than {finding['min_p_value']:.2g}")
    if finding.get("probability") is not None:
        notes.append(f"the trained head gives {finding['probability']:.3f}")
    lines = [f"{place_of(finding)}: {verdict}{_by(finding)}" + f" ({'; '.join(notes)})" * bool(notes)]
    lines += (f"  also{_by(match)} (p = {match['p_value']:.2g})" for match in finding.get("matches", ())[1:])
    for one in finding.get("seals" if finding.get("seals_only") else "passages", ()):
        lines.append(f"  characters {one['start']} to {one['end']}{_by(one)} (p = {one['p_value']:.2g})")
    return printable("\n".join(lines))


def _by(finding: Mapping[str, Any]) -> str:
    return f" by {finding['name']}" if finding.get("name") else ""
