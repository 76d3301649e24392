"""The texts that a run marked, kept beside its results for people to read and rate."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...formats import SAMPLES_VERSION, check_version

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
    return "".join(json.dumps({"format_version": SAMPLES_VERSION, **sample._asdict()}) + "\n" for sample in samples)


def read_samples(folder: Path) -> dict[str, list[Sample]]:
    """By method, as the files are named."""
    return {path.stem: _read(path) for path in sorted(folder.glob("*.jsonl"))}


def _read(path: Path) -> list[Sample]:
    lines = enumerate(path.read_bytes().splitlines(), 1)
    return [_sample(line, number, f"{path}, line {number}") for number, line in lines if line.strip()]


def _sample(line: bytes, number: int, place: str) -> Sample:
    try:
        row = {"format_version": 1, "prompt": "", "id": number, **json.loads(line)}
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{place}: expected one JSON object.") from None
    check_version(place, row["format_version"], SAMPLES_VERSION)
    if not all(isinstance(row.get(name), str) for name in ("prompt", "original", "marked")):
        raise InputError(f"{place}: expected JSON with the texts original and marked.")
    return Sample(str(row["id"]), row["prompt"], row["original"], row["marked"])
