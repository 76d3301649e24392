"""What the marker must know of a request."""

from dataclasses import dataclass
from functools import cached_property

from ....text.protection.requested import CopyIndex
from ....text.request import Limits, Request


@dataclass(frozen=True)
class Prompt:
    text: str = ""
    lead: str = ""
    """What the reply goes on from."""
    has_grammar: bool = False
    length_limits: tuple[int, ...] = ()
    """Those of the strings in a JSON schema."""

    @cached_property
    def _source(self) -> CopyIndex:
        return CopyIndex(self.text)

    def request(self, text: str, limits: Limits) -> Request:
        return Request(text, limits, self._source, self.lead, marks_json_prose=True, length_limits=self.length_limits)
