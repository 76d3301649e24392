"""JSON Lines, with a text or a chat transcript in each row."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .records import Cell, Record, RowError, Selection, Spelling

_DECODER = json.JSONDecoder()
_SPELLING = Spelling(
    re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\.|.", re.DOTALL), lambda text: json.dumps(text)[1:-1]
)
_GAP = re.compile(r"[\s,:]*")
_COLUMNS = ("text", "messages", "conversations", "conversation")
_OTHER_NAMES = {"gpt": "assistant", "model": "assistant", "bot": "assistant", "human": "user"}


def json_records(lines: Iterable[str], selection: Selection) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if not line.strip():
            yield Record(line)
            continue
        try:
            row = json.loads(line)
        except (ValueError, RecursionError):
            row = None
        if not isinstance(row, dict):
            raise RowError(number, "expected one JSON object on each line")
        try:
            yield Record(line, _cells(line, row, selection), number, row)
        except (LookupError, RecursionError) as problem:
            raise RowError(number, problem) from None


def _cells(line: str, row: dict[str, Any], selection: Selection) -> list[Cell]:
    usual = _COLUMNS[1:] if selection.role else _COLUMNS
    column = selection.column or next((name for name in usual if name in row), usual[0])
    for name in filter(None, (column, selection.prompt_column)):
        if name not in row:
            raise LookupError(f"no text under {name!r}. The row has {list(row)[:20]}")
    value, start = row[column], _starts(line, line.index("{"))[column]
    prompt = _text_of(row[selection.prompt_column]) if selection.prompt_column else ""
    if isinstance(value, list):
        return list(_turns(line, start, value, selection.role or "assistant", prompt))
    if value is None:
        return []
    if not isinstance(value, str) or selection.role:
        raise LookupError(f"{column!r} holds no {'list of messages' if selection.role else 'text'}")
    return [Cell(value, start + 1, _SPELLING, prompt)]


def _turns(line: str, start: int, messages: list[Any], role: str, prompt: str) -> Iterator[Cell]:
    """What the others have said so far is a turn's prompt."""
    for at, message in zip(_starts(line, start).values(), messages, strict=True):
        if not isinstance(message, dict) or not isinstance(speaker := message.get("role", message.get("from")), str):
            raise LookupError("each message must be an object with a role")
        name = "content" if "content" in message else "value"
        content = message.get(name)
        if _OTHER_NAMES.get(speaker.lower(), speaker.lower()) != _OTHER_NAMES.get(role.lower(), role.lower()):
            prompt = f"{prompt}\n{_text_of(content)}"
        elif isinstance(content, str):
            yield Cell(content, _starts(line, at)[name] + 1, _SPELLING, prompt)
        elif isinstance(content, list):
            for part_at, part in zip(_starts(line, _starts(line, at)[name]).values(), content, strict=True):
                if isinstance(part, dict) and isinstance(part.get("text"), str):
                    yield Cell(part["text"], _starts(line, part_at)["text"] + 1, _SPELLING, prompt)


def _text_of(value: object) -> str:
    if isinstance(value, list):
        return "\n".join(map(_text_of, value))
    if isinstance(value, dict):
        return _text_of(value.get("text") or value.get("content") or value.get("value"))
    return value if isinstance(value, str) else ""


def _starts(line: str, at: int) -> dict[Any, int]:
    """Where each member of the object or array at this offset begins, by name or by index."""
    starts: dict[Any, int] = {}
    is_object, at = line[at] == "{", _after_gap(line, at + 1)
    while line[at] not in "]}":
        name, at = _DECODER.raw_decode(line, at) if is_object else (len(starts), at)
        starts[name] = at = _after_gap(line, at)
        at = _after_gap(line, _DECODER.raw_decode(line, at)[1])
    return starts


def _after_gap(line: str, at: int) -> int:
    gap = _GAP.match(line, at)
    return gap.end() if gap else at
