"""What a stream remembers of the text that it has given out."""

import re

from ...text.cleaning import clean
from ...text.protection.quotations import LONGEST_QUOTATION
from ...text.protection.requested import LONGEST_LEAD
from ...text.protection.structure import protect_structure

_KEPT = LONGEST_QUOTATION
_LONGEST = 2 * _KEPT
_KEPT_OF_LEAD = 200
_LINE_MARK = re.compile(r"[ \t]*[#>|—―]")


class Window:
    """A stream's last few thousand characters, prefixed with any fence or quotation mark that was open before them."""

    def __init__(self, lead: str = "") -> None:
        lead = lead[-LONGEST_LEAD:]
        cut = max(lead.rfind("\n") + 1, lead.rfind(" ", 0, max(0, len(lead) - _KEPT_OF_LEAD)) + 1)
        opening = _left_open(lead[:cut], may_go_on=False)
        self.text = opening + lead[cut:]

    def add(self, text: str) -> tuple[int, str] | None:
        """Appends text. If old text has to go, returns how many characters went, and the prefix that replaces them."""
        self.text += text
        return self._drop(self._place_to_cut()) if len(self.text) > _LONGEST else None

    def _place_to_cut(self) -> int:
        latest = len(self.text) - _KEPT
        return next(filter(None, (self.text.rfind(gap, latest // 2, latest) + 1 for gap in "\n ")), latest)

    def _drop(self, count: int) -> tuple[int, str]:
        opening = _left_open(self.text[:count], may_go_on=True)
        self.text = opening + self.text[count:]
        return count, opening


def _left_open(text: str, may_go_on: bool) -> str:
    line_mark = _LINE_MARK.match(text, text.rfind("\n") + 1)
    marks = protect_structure(clean(text).text, may_go_on).left_open
    return f"{line_mark[0][-1]} {marks}" if line_mark else marks
