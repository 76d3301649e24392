"""A file or pipe of texts, in any format, as a series of records."""

import gzip
import hashlib
import html
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import IO, cast

from ...errors import InputError
from ...inputs import MAX_CHARACTERS
from ...keys import KEY_FILE_SIZE
from ..documents.limits import MOST_UNPACKED, too_large
from ..documents.pages import read_page
from ..documents.reading import DOCUMENTS, read_document
from .encoding import Encoding, encoding_of
from .formats import format_of
from .key_files import is_key
from .packing import is_packed
from .records import PLAIN, Cell, Record, RowError, Selection
from .tables.csv_rows import csv_records
from .tables.json_rows import json_records
from .tables.parquet_rows import parquet_lines
from .text_files import read_whole, refuse_key, title_of

_IN_HTML = PLAIN._replace(escape=partial(html.escape, quote=False))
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
    """A pipe's bytes, kept because it can be read only once."""

    @property
    def is_document(self) -> bool:
        """Whether its text can be read, but not written back."""
        return self.format in DOCUMENTS.values()

    @property
    def json_fields_in_cells(self) -> tuple[str, ...]:
        """The JSON fields to mark within each cell. Empty where `--json-field` has chosen the cells themselves."""
        are_picked = self.format in ("jsonl", "parquet") and not (self.selection.column or self.selection.role)
        return () if are_picked else self.selection.json_fields

    @cached_property
    def is_packed(self) -> bool:
        with self._stored() as file:
            return is_packed(file, title_of(self.name))

    @property
    def digest(self) -> str:
        """The SHA-256 of the file as it is stored."""
        with self._stored() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    @cached_property
    def encoding(self) -> Encoding:
        if self.is_document or self.format == "parquet":
            return Encoding()
        with self.open() as file:
            if self.format == "text":  # A pipe that is too long was cut anywhere.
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
        if self.given_encoding is None or self.format == "parquet":
            return
        written = hashlib.sha256(self.encoding.byte_order_mark)
        for record in self.records():
            written.update(record.raw.encode(self.encoding.name))
        with self.open() as file:
            if hashlib.file_digest(file, "sha256").digest() != written.digest():  # type: ignore[call-overload]
                raise InputError(f"{self.name} cannot be written back exactly in {self.encoding.name}. Use UTF-8.")

    def records(self) -> Iterator[Record]:
        """The file's records in order. A table is read a row at a time."""
        if self.format == "text":
            with self.open() as file:
                text = read_whole(file, self.name, self.encoding.name).text
            yield Record(text, [Cell(text, 0)])
            return
        try:
            yield from map(_checked, self._records())
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{title_of(self.name)}{',' if isinstance(error, RowError) else ':'} {error}.") from None

    def _records(self) -> Iterator[Record]:
        if self.is_document:
            yield from self._of_document
        elif self.format == "html":
            with self.open() as file:
                if len(content := file.read(MOST_UNPACKED + 1)) > MOST_UNPACKED:
                    raise too_large()
            page = read_page(raw := content.removeprefix(self.encoding.byte_order_mark).decode(self.encoding.name))
            yield Record(raw, [Cell(page.text, 0, _IN_HTML, places=(page.starts, page.ends))])
        elif self.format == "parquet":
            with self.open() as file:
                yield from json_records(parquet_lines(file, self.selection), self.selection)
        else:
            yield from (json_records if self.format == "jsonl" else csv_records)(self.lines(), self.selection)

    @cached_property
    def _of_document(self) -> list[Record]:
        with self.open() as file:
            texts = read_document(file, self.format)
        hidden = {"text": "", "note": "passed over, as it is a key"}
        texts = [one._replace(**hidden) if is_key(one.text) else one for one in texts]
        return [Record("", [Cell(one.text, 0)], note=one.note, attachment=one.attachment) for one in texts]

    def lines(self) -> Iterator[str]:
        encoding = self.encoding
        with self.open() as file:
            file.read(len(encoding.byte_order_mark))
            reader = io.TextIOWrapper(file, encoding.name, newline="")
            for number, line in enumerate(iter(lambda: reader.readline(_LONGEST_LINE), ""), 1):
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"{self.name}, line {number}: it has over {_LONGEST_LINE:,} characters.")
                yield line

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The content, unpacked."""
        with self._stored() as file:
            yield cast(IO[bytes], gzip.open(file)) if self.is_packed else file  # noqa: SIM115

    def _stored(self) -> io.BufferedReader | io.BytesIO:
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
    form = form or format_of(name)
    if form is None and selection.is_of_a_table:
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


def _piped(pipe: IO[bytes], form: str | None) -> bytes:
    return pipe.read(4 * MAX_CHARACTERS + 8 if form in (None, "text") else -1)


def _checked(record: Record) -> Record:
    """Refuses a record whose text is too long, and drops its blank cells, such as a row of totals has."""
    if max([len(record.text), *(len(cell.prompt) for cell in record.cells)]) > MAX_CHARACTERS:
        problem = f"its text is longer than the limit of {MAX_CHARACTERS:,} characters"
        raise RowError(record.line, problem) if record.line else ValueError(problem)
    return replace(record, cells=[cell for cell in record.cells if cell.text.strip()])
