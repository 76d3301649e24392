"""The files that a command was given: folders opened, formats told apart, and their records read."""

import hashlib
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO

from ...errors import InputError
from ...inputs import MAX_CHARACTERS
from .csv_rows import csv_records
from .encoding import Encoding, encoding_of
from .json_rows import json_records
from .key_files import KEY_FILE_SIZE
from .notices import notices
from .records import Cell, Record, RowError, Selection
from .text_files import read_whole, refuse_key, title_of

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
    """A file or pipe of texts, which can be read many times."""

    name: str
    format: str
    selection: Selection
    given_encoding: str | None
    status: os.stat_result | None
    """As the file was before it was first read. None for a pipe."""
    content: bytes | None = None
    """Of a pipe, which can be read only once."""

    @cached_property
    def encoding(self) -> Encoding:
        with self._open() as file:
            if self.format == "text" and self.content is not None:  # A pipe that is too long was cut anywhere.
                encoding = read_whole(file, self.name, self.given_encoding).encoding
            else:
                encoding = encoding_of(file, title_of(self.name), self.given_encoding)
            file.seek(len(encoding.byte_order_mark))
            refuse_key(file.read(KEY_FILE_SIZE).decode(encoding.name, "ignore"), self.name)
        return encoding

    def is_at(self, path: Path) -> bool:
        """Whether writing to this path would replace the source."""
        if self.status is None:
            return False
        if self.name != "-" and Path(self.name).resolve() == path.resolve():
            return True
        return path.is_file() and os.path.samestat(self.status, path.stat())

    def check_round_trip(self) -> None:
        """Refuses a file that would change outside its edits, as its encoding can write one text in several ways."""
        if self.given_encoding is None:
            return
        written = hashlib.sha256(self.encoding.byte_order_mark)
        for record in self.records():
            written.update(record.raw.encode(self.encoding.name))
        with self._open() as file:
            if hashlib.file_digest(file, "sha256").digest() != written.digest():
                raise InputError(f"{self.name} cannot be written back exactly in {self.encoding.name}. Use UTF-8.")

    def records(self) -> Iterator[Record]:
        """A table is read a row at a time."""
        if self.format == "text":
            with self._open() as file:
                text = read_whole(file, self.name, self.encoding.name).text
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

    def _open(self) -> io.BufferedReader | io.BytesIO:
        return open(self.name, "rb") if self.content is None else io.BytesIO(self.content)


def status_of(name: str) -> os.stat_result | None:
    """The status of the regular file with this name, or for "-" of one that standard input is redirected from."""
    try:
        status = os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name)
    except OSError:
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def source_of(name: str, selection: Selection, form: str | None = None, encoding: str | None = None) -> Source:
    """The source for a file, or for "-". Its suffix gives the format, unless `form` does."""
    form = form or _SUFFIXES.get(Path(name).suffix.lower())
    if form is None and selection != Selection():
        raise InputError(f"The name {name!r} does not tell its format. Pass --format jsonl or --format csv.")
    source = Source(name, form or "text", selection, encoding, status_of(name))
    if name == "-":
        return replace(source, content=_piped(sys.stdin.buffer, form))
    if not os.path.exists(name):
        raise InputError(f"{name} does not exist.")
    if source.status:
        return source
    with open(name, "rb") as pipe:
        return replace(source, content=_piped(pipe, form))


def sources_in(
    names: Sequence[str],
    selection: Selection,
    form: str | None = None,
    encoding: str | None = None,
    besides: Iterable[Path | None] = (),
) -> list[Source]:
    """A folder stands for the files of known formats in it and below it, hidden ones and those `besides` aside."""
    sources, outputs = [], [path.resolve() for path in besides if path]
    for name in names:
        if not os.path.isdir(name):
            sources.append(source_of(name, selection, form, encoding))
            continue
        inner = [path for path in outputs if not Path(name).resolve().is_relative_to(path)]
        paths = [path for path in _files_under(name) if not any(map(path.resolve().is_relative_to, inner))]
        known = []
        with notices(f"files or links in {name} were passed over") as say:
            for path in paths:
                if path.is_dir():
                    say(f"Passing over {path}: it is a link to a folder.")
                elif path.suffix.lower() not in _IN_FOLDERS or (path.exists() and not path.is_file()):
                    say(f"Passing over {path}: it is of another format.")
                else:
                    known.append(path)
        if not known:
            raise InputError(f"{name} holds no file that ends in {', '.join(_IN_FOLDERS)}.")
        sources += (source_of(str(path), selection, form, encoding) for path in known)
    return sources


def _piped(pipe: IO[bytes], form: str | None) -> bytes:
    return pipe.read(-1 if form in ("jsonl", "csv") else 4 * MAX_CHARACTERS + 8)


def _files_under(folder: str) -> Iterator[Path]:
    """The files that are not hidden, and the links to folders, which are not followed."""

    def fail(error: OSError) -> None:
        raise error

    for root, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from filter(Path.is_symlink, (Path(root, name) for name in folders))
        yield from (Path(root, name) for name in sorted(files) if not name.startswith((".", "~$")))


def _checked(record: Record) -> Record:
    """Without its blank cells, such as a row of totals has."""
    if max([len(record.text), *(len(cell.prompt) for cell in record.cells)]) > MAX_CHARACTERS:
        raise RowError(record.line or 0, f"its text is longer than the limit of {MAX_CHARACTERS:,} characters")
    return replace(record, cells=[cell for cell in record.cells if cell.text.strip()])
