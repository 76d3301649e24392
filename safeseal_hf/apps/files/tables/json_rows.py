"""JSON Lines and JSON arrays, with a text or a chat transcript in each row."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from typing import Any

from ....text.json_text import WRITTEN_CHARACTER, JsonScanner, decoded, escaped
from ..records import Cell, Record, RowError, Selection, Spelling
from .transcripts import COLUMNS, REPLY_COLUMNS, Place, Turn, are_replies, is_message, is_usual, role_of, turn_of

_DECODER = json.JSONDecoder()
_SPELLING = Spelling(WRITTEN_CHARACTER, escaped)
_LONGEST_DOCUMENT = 256 * 2**20
_GAP = re.compile(r"[\s,:]*")


def json_records(lines: Iterable[str], selection: Selection) -> Iterator[Record]:
    """A record for each row, whose cells are the texts that were selected, and one for what stands between rows."""
    lines, is_first = iter(lines), True
    for number, line in enumerate(lines, 1):
        if not line.strip():
            yield Record(line)
        elif is_first and _opens_document(line.strip()):
            yield from _in_document(_whole(chain([line], lines)), number, selection)
        else:
            is_first = False
            try:
                row = json.loads(line)
            except (ValueError, RecursionError):
                row = None
            if not isinstance(row, dict):
                raise RowError(number, "expected one JSON object on each line")
            yield _row(line, number, row, selection)


def _opens_document(line: str) -> bool:
    """Whether a first line begins an array, or an object that goes on below."""
    return line[0] == "[" or (line[0] == "{" and line[-1] in "{[,:")


def _whole(lines: Iterable[str]) -> str:
    taken, size = [], 0
    for line in lines:
        taken.append(line)
        if (size := size + len(line)) > _LONGEST_DOCUMENT:
            raise ValueError(f"it is one JSON value of over {_LONGEST_DOCUMENT:,} characters. Save it as JSON Lines")
    return "".join(taken)


def _in_document(text: str, first_line: int, selection: Selection) -> Iterator[Record]:
    """The rows of an array, or the one row that an object on several lines is."""
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        problem = f"expected one JSON array, or one JSON object on each line ({error.msg})"
        raise RowError(first_line + error.lineno - 1, problem) from None
    except RecursionError:
        raise RowError(first_line, "expected one JSON object on each line, and this is nested too deeply") from None
    start, done, number = len(text) - len(text.lstrip()), 0, first_line
    for at in _starts(text, start).values() if isinstance(value, list) else [start]:
        yield Record(text[done:at])
        number += text.count("\n", done, at)
        row, done = _DECODER.raw_decode(text, at)
        if isinstance(row, dict):
            yield _row(text[at:done], number, row, selection)
        elif isinstance(row, str | None):
            yield Record(text[at:done], [Cell(row, 1, _SPELLING)] if row else [], number, {"text": row})
        else:
            raise RowError(number, "expected one JSON object on each line, or an array of objects or of strings")
        number += text.count("\n", at, done)
    yield Record(text[done:])


def _row(raw: str, number: int, row: dict[str, Any], selection: Selection) -> Record:
    try:
        return _record(raw, number, row, selection)
    except (LookupError, RecursionError) as problem:
        raise RowError(number, problem) from None


def _named_cells(raw: str, names: Sequence[str], prompt: str) -> Iterator[Cell]:
    at = 0
    for piece in JsonScanner().feed(raw, is_last=True):
        if piece.kind == "value" and piece.name in names:
            yield Cell(decoded(piece.text), at, _SPELLING, prompt)
        at += len(piece.text)


def _record(line: str, number: int, row: dict[str, Any], selection: Selection) -> Record:
    if selection.prompt_column:
        _require(row, selection.prompt_column)
    prompt = _text_of(row[selection.prompt_column]) if selection.prompt_column else ""
    if selection.json_fields and not selection.column and not selection.role:
        return Record(line, list(_named_cells(line, selection.json_fields, prompt)), number, row)
    starts = cache(partial(_starts, line))

    def cell(place: Place, text: str, prompt: str) -> Cell:
        at = line.index("{")
        for step in place:
            at = starts(at)[step]
        return Cell(text, at + 1, _SPELLING, prompt)

    columns = [selection.column] if selection.column else _usual_columns(row, selection)
    for column in columns:
        _require(row, column)
        if row[column] is None or (isinstance(row[column], str) and not selection.role):
            return Record(line, [cell((column,), row[column], prompt)] if row[column] else [], number, row)
    turns = [turn for column in columns for turn in _turns(row, column, selection)] if columns else [turn_of(row, ())]
    role, cells = role_of(selection.role or "assistant"), []
    for turn in turns:
        if role_of(turn.speaker) == role:
            cells += [cell(place, text, prompt) for place, text in turn.texts if text.strip()]
        else:  # What the others have said so far is a turn's prompt.
            prompt += "\n" + "\n".join(text for _, text in turn.texts)
    return Record(line, sorted(cells, key=lambda cell: cell.start), number, row, _note(turns, selection, bool(cells)))


def _require(row: dict[str, Any], column: str) -> None:
    if column not in row:
        raise LookupError(f"no text under {column!r}. The row has {list(row)[:20]}")


def _usual_columns(row: dict[str, Any], selection: Selection) -> list[str]:
    """Where the row has its text, or else its messages and replies. Empty if the row is a message itself."""
    usual = COLUMNS if selection.role else ("text", *COLUMNS)
    # A string under "contents" is the prompt of a request.
    present = [name for name in usual if name in row and (name != "contents" or isinstance(row[name], list))]
    # A table that joins several datasets has every column in every row, and most are null.
    filled = [name for name in present if row[name]][:1]
    if filled and (filled == ["text"] or isinstance(row[filled[0]], str)):
        return filled
    replies = [name for name in REPLY_COLUMNS if row.get(name) and are_replies(row[name])]
    return filled + replies or present[:1] or ([] if is_message(row) else [usual[0]])


def _turns(row: dict[str, Any], column: str, selection: Selection) -> list[Turn]:
    value = row[column]
    if isinstance(value, list):
        speaker = "assistant" if column in REPLY_COLUMNS else None
        return [turn_of(message, (column, index), speaker) for index, message in enumerate(value)]
    if isinstance(value, dict) and is_message(value):
        return [turn_of(value, (column,))]
    raise LookupError(f"{column!r} holds no {'list of messages' if selection.role else 'text'}")


def _note(turns: Sequence[Turn], selection: Selection, has_text: bool) -> str:
    speakers = list(dict.fromkeys(turn.speaker[:40] for turn in turns))
    if not has_text:
        role = selection.role or "assistant"
        return f"passed over, as it holds no text of the role {role!r}. Its roles are {speakers[:10]}"
    unknown = [] if selection.role else [speaker for speaker in speakers if not is_usual(speaker)]
    return f"passed over the turns of {unknown[:10]}. If that is a model, pass it as --role" if unknown else ""


def _text_of(value: object) -> str:
    if isinstance(value, list):
        return "\n".join(map(_text_of, value))
    if isinstance(value, dict):
        return _text_of(next(filter(None, map(value.get, ("text", "content", "value", "parts"))), None))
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
