"""The costly steps, which run on a worker's thread or in its process."""

from ....marking.results import MarkedText
from ....marking.streaming.cutter import Unit
from ....marking.streaming.stream import UnitMarker
from ....marking.watermarker import WARM_UP_TEXT
from ....schemes.base import Edited
from ....text.edits import Replacement
from ....text.request import Request
from ..choices import Choices
from .prompts import Prompt

_STREAMS: dict[int, UnitMarker] = {}


def warm_up(choices: Choices) -> None:
    choices.marker().mark(Request(WARM_UP_TEXT))


def mark_whole(choices: Choices, prompt: Prompt, text: str) -> MarkedText:
    return choices.marker().mark(prompt.request(text, choices.limits))


def open_stream(number: int, choices: Choices, prompt: Prompt) -> None:
    _STREAMS[number] = UnitMarker(choices.marker(), prompt.request("", choices.limits))


def mark_unit(number: int, unit: Unit) -> list[Replacement]:
    return _STREAMS[number].replacements_in(unit)


def close_stream(number: int) -> None:
    _STREAMS.pop(number, None)


def check(choices: Choices, edited: Edited) -> MarkedText:
    return choices.marker().checked(edited, choices.limits.language)
