"""`safeseal mark` on tables and folders."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from ..errors import InputError, NotMarkedError
from ..journal import Journal
from ..keys import SafeSealKey
from ..marking.watermarker import SafeSealWatermarker
from .display import printable, show_edits, wants_colour
from .files.records import Cell
from .files.sources import Source
from .files.tables.parquet_rows import write_parquet
from .outputs.permissions import make_folder_like
from .outputs.targets import Target
from .outputs.writing import output_file


class MarkingRun:
    """Marks the texts of many rows or files, keeps each result in the journal, and counts the outcomes."""

    def __init__(
        self, marker: SafeSealWatermarker, key: SafeSealKey, journal: Journal, prompt: str, options: Namespace
    ) -> None:
        self._marker, self._key, self._journal = marker, key, journal
        self._prompt, self._shows_edits, self._require = prompt, options.show_edits, options.require
        self._counts: Counter[str] = Counter()
        self._skipped: Counter[str] = Counter()

    def write(self, targets: Sequence[Target], total: int) -> None:
        """Marks each source and writes it to its target. `total` is the number of texts, for the progress bar."""
        with tqdm(total=total, desc="Marking", unit=" texts") as bar:
            for target in targets:
                source, path = target.source, target.path
                if path is None and sys.stdout.isatty():
                    sys.stdout.writelines(map(printable, self._records(source, bar)))
                    continue
                encoding = source.encoding
                if path and target.folder:
                    target.check_inside()  # A link may have appeared since the job began.
                    make_folder_like(path.resolve().parent, Path(source.name).absolute().parent)
                with output_file(path, source) if path else nullcontext(sys.stdout.buffer) as file:
                    if source.format == "parquet":
                        with source.open() as table:
                            write_parquet(table, source.selection, self._records(source, bar), file)
                    else:
                        file.write(encoding.byte_order_mark)
                        file.writelines(raw.encode(encoding.name) for raw in self._records(source, bar))
                    file.flush()

    def summary(self) -> str:
        counts = self._counts
        lines = [f"{counts['texts']:,} texts, {counts['edits']:,} edits."]
        lines += [f"{counts['marked']:,} marked."]
        lines += [f"{counts['weak']:,} weak: they took a mark too weak to be found alone."] * bool(counts["weak"])
        lines += (f"{count:,} not marked: {reason}." for reason, count in self._skipped.most_common())
        lines += [f"{self._journal.reused:,} were done already."] * bool(self._journal.reused)
        return "\n".join(lines)

    def _records(self, source: Source, bar: "tqdm[Any]") -> Iterator[str]:
        for record in source.records():
            try:
                edits = [self._result(cell, source.json_fields_in_cells)["edits"] for cell in record.cells]
            except (NotMarkedError, InputError) as error:
                raise type(error)(f"{source.name}{f', line {record.line}' * bool(record.line)}: {error}") from None
            yield record.edited([(edit["start"], edit["end"], edit["replacement"]) for edit in its] for its in edits)
            bar.update(bool(record.cells))

    def _result(self, cell: Cell, json_fields: Sequence[str]) -> Mapping[str, Any]:
        prompt = self._prompt + cell.prompt
        result: dict[str, Any] = self._journal.recall(
            (cell.text, prompt), lambda: self._mark(cell.text, prompt, json_fields)
        )
        self._counts.update({"texts": 1, "edits": len(result["edits"]), result["status"]: 1})
        self._skipped.update(filter(None, [result["skipped"]]))
        return result

    def _mark(self, text: str, prompt: str, json_fields: Sequence[str]) -> dict[str, Any]:
        result = asdict(
            self._marker.mark(text, self._key, prompt=prompt, json_fields=json_fields, require=self._require)
        )
        if (marked := result.pop("text")) != text:  # A job that writes over its input may meet its own output.
            self._journal.note((marked, prompt), {**result, "edits": []})
        if self._shows_edits:
            tqdm.write(show_edits(marked, result["edits"], old_words=True, colour=wants_colour(sys.stderr)), sys.stderr)
        return result
