"""The texts that a run marked, kept beside its results for people to read and rate."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError

FOLDER = "texts"


class Sample(NamedTuple):
    id: str
    prompt: str
    original: str
    """For a method that marks during generation, what the generator wrote without it."""
    marked: str


def samples_path(folder: Path, result_file: str) -> Path:
    return folder / FOLDER / f"{result_file}l"


def as_json_lines(samples: Iterable[Sample]) -> str:
    return "".join(json.dumps(sample._asdict()) + "\n" for sample in samples)


def read_samples(folder: Path) -> dict[str, list[Sample]]:
    """By method, as the files are named."""
    return {path.stem: _read(path) for path in sorted(folder.glob("*.jsonl"))}


def _read(path: Path) -> list[Sample]:
    samples = []
    for number, line in enumerate(path.read_bytes().splitlines(), 1):
        if line.strip():
            try:
                row = {"prompt": "", "id": str(number), **json.loads(line)}
                samples.append(Sample(str(row["id"]), row["prompt"] + "", row["original"] + "", row["marked"] + ""))
            except (ValueError, LookupError, TypeError, RecursionError):
                raise InputError(f"{path}, line {number}: expected JSON with the texts original and marked.") from None
    return samples
