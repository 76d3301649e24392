"""Direct quotations, including those that a cut has left open at either end."""

import re
from collections.abc import Iterator

from ..spans import Range, Scan, matches

_DOUBLE = re.compile(r'["“”„«»‹›「」『』＂]|&quot;|&[lr]dquo;|\n')
_SINGLE = re.compile(r"(?<![\w.,!?])['‘](?=\w)(?!\d0s|(?:em|til|tis|n|s)\b)|(?<=\S)['’](?!\w)|\n")
_DASH_DIALOGUE = re.compile(r"^[—―].*", re.MULTILINE)
LONGEST_QUOTATION = 3_000
_DEEPEST = 200


def quotations(text: str, may_go_on: bool = False) -> Scan:
    double = _double(text, may_go_on)
    return Scan([*double.ranges, *_single(text), *matches(_DASH_DIALOGUE, text)], left_open=double.left_open)


def _double(text: str, may_go_on: bool) -> Scan:
    """A quotation left open ends with its line, unless a later line closes it, or still could."""
    found: list[Range] = []
    opened: list[int] = []
    carried: int | None = None
    floor, depth = 0, 0
    for mark in _DOUBLE.finditer(text + "\n"):
        start, end = mark.span()
        if mark.group() == "\n":
            floor, depth = end, len(opened)
            if opened:
                found.append((opened[0], start))
                carried, opened = opened[0], []
        elif _opens(text, mark, inside=bool(opened)):
            opened.append(start)
        elif opened:
            found.append((first := opened.pop(), end))
            # A quotation's last paragraph may open it again, but a pair in mid-line lies inside it.
            floor, carried = end, None if not text[max(0, first - 1) : first].strip("\n") else carried
        elif not text[start - 1 : start].isdigit():  # Not an inch mark.
            found.append((carried if carried is not None and start - carried <= LONGEST_QUOTATION else floor, end))
            floor, carried = end, None
    if may_go_on and carried is not None and text[carried + 1 : carried + 2].strip():  # Else it is a stray mark.
        found.append((carried, min(len(text), carried + LONGEST_QUOTATION)))
    return Scan(found, left_open="«" * min(depth, _DEEPEST))


def _opens(text: str, mark: re.Match[str], inside: bool) -> bool:
    if mark.group() in ("„", "«", "‹", "「", "『", "&ldquo;"):
        return True
    if mark.group() in ("”", "」", "』", "&rdquo;"):
        return False
    before, after = text[mark.start() - 1 : mark.start()] or " ", text[mark.end() : mark.end() + 1] or " "
    free_before, free_after = before.isspace() or before in "([{—–=:*>", after.isspace() or after in ".,;:!?)]}"
    if free_before != free_after:
        return free_before
    return not inside


def _single(text: str) -> Iterator[Range]:
    """A closing mark may be a plural's apostrophe, so a quotation runs to the last one before the next opens."""
    opened: int | None = None
    closed = False
    for mark in _SINGLE.finditer(text + "\n"):
        start, end = mark.span()
        if mark.group() == "\n":
            if opened is not None and not closed:
                yield opened, start
            opened = None
        elif text[end : end + 1].isalnum():
            if opened is None or closed:
                opened, closed = start, False
        elif opened is not None:
            yield opened, end
            closed = True
            if text[start - 1] != "s":
                opened = None
