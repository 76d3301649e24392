"""The files that a command was given: folders opened, formats told apart, and every row checked before any work."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from ...errors import InputError
from ...schemes import MAX_CHARACTERS
from .csv_rows import csv_records
from .json_rows import json_records
from .records import Cell, Record, RowError, Selection
from .text_files import Encoding, encoding_of, read_whole

FORMATS = ("text", "jsonl", "csv")
_IN_FOLDERS = {
    **dict.fromkeys((".txt", ".text", ".md", ".markdown", ".rst"), "text"),
    **dict.fromkeys((".jsonl", ".ndjson"), "jsonl"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
}
_SUFFIXES = {**_IN_FOLDERS, ".json": "jsonl"}
_LONGEST_LINE = 32 * MAX_CHARACTERS


@dataclass(frozen=True)
class Source:
    name: str
    format: str
    selection: Selection
    content: bytes | None = None
    """Of a pipe, which can be read only once."""

    @cached_property
    def encoding(self) -> Encoding:
        with self._open() as file:
            return encoding_of(file, self.name)

    def records(self) -> Iterator[Record]:
        """A table is read a row at a time."""
        if self.format == "text":
            with self._open() as file:
                text = read_whole(file, self.name).text
            yield Record(text, [Cell(text, 0)])
            return
        read = json_records if self.format == "jsonl" else csv_records
        lines = self.lines()
        try:
            yield from map(_checked, read(lines, self.selection))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{self.name}{',' if isinstance(error, RowError) else ':'} {error}.") from None

    def lines(self) -> Iterator[str]:
        encoding = self.encoding
        with self._open() as file:
            file.read(len(encoding.byte_order_mark))
            reader = io.TextIOWrapper(file, encoding.name, newline="")
            for number, line in enumerate(iter(lambda: reader.readline(_LONGEST_LINE), ""), 1):
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"{self.name}, line {number}: it has over {_LONGEST_LINE:,} characters.")
                yield line

    def _open(self) -> IO[bytes]:
        return open(self.name, "rb") if self.content is None else io.BytesIO(self.content)


def source_of(name: str, selection: Selection, form: str | None = None) -> Source:
    form = form or _SUFFIXES.get(Path(name).suffix.lower())
    if form is None and selection != Selection():
        raise InputError(f"The name {name!r} does not tell its format. Pass --format jsonl or --format csv.")
    if name == "-":
        return Source(name, form or "text", selection, _piped(sys.stdin.buffer, form))
    if not os.path.exists(name):
        raise InputError(f"{name} does not exist.")
    if os.path.isfile(name):
        return Source(name, form or "text", selection)
    with open(name, "rb") as pipe:
        return Source(name, form or "text", selection, _piped(pipe, form))


def sources_in(
    names: Sequence[str], selection: Selection, form: str | None = None, besides: Iterable[Path | None] = ()
) -> list[Source]:
    """A folder stands for the files of known formats in it and below it, hidden ones and those `besides` aside."""
    sources, outputs = [], [path.resolve() for path in besides if path]
    for name in names:
        if not os.path.isdir(name):
            sources.append(source_of(name, selection, form))
            continue
        inner = [path for path in outputs if not Path(name).resolve().is_relative_to(path)]
        paths = [path for path in _files_under(name) if not any(map(path.resolve().is_relative_to, inner))]
        known = [path for path in paths if path.suffix.lower() in _IN_FOLDERS]
        if not known:
            raise InputError(f"{name} holds no file that ends in {', '.join(_IN_FOLDERS)}.")
        if len(known) < len(paths):
            print(f"Passing over {len(paths) - len(known):,} files of other formats in {name}.", file=sys.stderr)
        sources += (source_of(str(path), selection, form) for path in known)
    return sources


def count_texts(sources: Sequence[Source]) -> int:
    """It reads everything, so a bad row is found now, and not after hours."""
    counts = [sum(bool(record.cells) for record in source.records()) for source in sources]
    if not sum(counts):
        role = sources[0].selection.role
        raise InputError(f"{sources[0].name} holds no text" + (f" of the role {role!r}." if role else "."))
    return sum(counts)


def _piped(pipe: IO[bytes], form: str | None) -> bytes:
    return pipe.read(-1 if form in ("jsonl", "csv") else 4 * MAX_CHARACTERS + 8)


def _files_under(folder: str) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for root, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(root, name) for name in sorted(files) if not name.startswith((".", "~$")))


def _checked(record: Record) -> Record:
    """Without its blank cells, such as a row of totals has."""
    if max([len(record.text), *(len(cell.prompt) for cell in record.cells)]) > MAX_CHARACTERS:
        raise RowError(record.line or 0, f"its text is longer than the limit of {MAX_CHARACTERS:,} characters")
    return replace(record, cells=[cell for cell in record.cells if cell.text.strip()])
