"""`safeseal mark` on tables and folders."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from ..journal import Journal
from ..keys import SafeSealKey
from ..marking.watermarker import SafeSealWatermarker
from .display import printable, show_edits, wants_colour
from .files.outputs import atomically
from .files.records import Cell
from .files.sources import Source

_WEAK = 0.01


class MarkingRun:
    def __init__(
        self, marker: SafeSealWatermarker, key: SafeSealKey, journal: Journal, prompt: str, shows_edits: bool
    ) -> None:
        self._marker, self._key, self._journal = marker, key, journal
        self._prompt, self._shows_edits = prompt, shows_edits
        self._counts: Counter[str] = Counter()
        self._skipped: Counter[str] = Counter()

    def write(self, targets: Sequence[tuple[Source, Path | None]], total: int) -> None:
        """A target of None is standard output."""
        with tqdm(total=total, desc="Marking", unit=" texts") as bar:
            for source, target in targets:
                if target is None and sys.stdout.isatty():
                    sys.stdout.writelines(map(printable, self._records(source, bar)))
                    continue
                encoding = source.encoding
                if target:
                    target.parent.mkdir(parents=True, exist_ok=True)
                with atomically(target) if target else nullcontext(sys.stdout.buffer) as file:
                    file.write(encoding.byte_order_mark)
                    file.writelines(raw.encode(encoding.name) for raw in self._records(source, bar))
                    file.flush()

    def summary(self) -> str:
        counts = self._counts
        lines = [f"{counts['texts']:,} texts, {counts['edits']:,} edits."]
        lines += [f"{counts['weak']:,} took a mark too weak to be found alone."] * bool(counts["weak"])
        lines += (f"{count:,} not marked: {reason}." for reason, count in self._skipped.most_common())
        lines += [f"{self._journal.reused:,} were done already."] * bool(self._journal.reused)
        return "\n".join(lines)

    def _records(self, source: Source, bar: "tqdm[Any]") -> Iterator[str]:
        for record in source.records():
            edits = (self._result(cell)["edits"] for cell in record.cells)
            yield record.edited([(edit["start"], edit["end"], edit["replacement"]) for edit in its] for its in edits)
            bar.update(bool(record.cells))

    def _result(self, cell: Cell) -> Mapping[str, Any]:
        prompt = self._prompt + cell.prompt
        result: dict[str, Any] = self._journal.recall((cell.text, prompt), lambda: self._mark(cell.text, prompt))
        self._counts.update(
            texts=1, edits=len(result["edits"]), weak=not result["skipped"] and result["p_value"] > _WEAK
        )
        self._skipped.update(filter(None, [result["skipped"]]))
        return result

    def _mark(self, text: str, prompt: str) -> dict[str, Any]:
        result = asdict(self._marker.mark(text, self._key, prompt=prompt))
        if (marked := result.pop("text")) != text:  # A job that writes over its input may meet its own output.
            self._journal.note((marked, prompt), {**result, "edits": []})
        if self._shows_edits:
            tqdm.write(show_edits(marked, result["edits"], old_words=True, colour=wants_colour(sys.stderr)), sys.stderr)
        return result
