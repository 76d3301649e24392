"""A method's result file. `docs/benchmark.md` describes it."""

import json
import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ...errors import InputError
from ...formats import RESULT_VERSION, check_version
from .plan import METHODS

SHIPPED = Path(__file__).parent / "measured"
FORMAT = "safeseal-benchmark"
MOST_BYTES = 2_000_000
ALL, NO_ATTACK = "all", "none"

Label = Annotated[str, Field(min_length=1, max_length=100)]
Note = Annotated[str, Field(max_length=1_000)]
_SHARES = re.compile(r"found.*|flagged.*|auc|detection_rate|bertscore|entity_similarity|accuracy.*|named|.*changed")


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Figure(_Part):
    value: float
    low: float
    high: float
    """A 95% interval."""
    count: int = Field(ge=1, le=10**9)

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if not self.low <= self.value <= self.high:
            raise ValueError("the value must lie between low and high")
        return self


class Entry(_Part):
    study: Label
    setting: Label
    """In the study "attacks", the attack."""
    task: Label = ALL
    model: Label = ALL
    words: float = Field(ge=0, le=10**9)
    """The mean length of the texts that were tested."""
    figures: dict[Label, Figure] = Field(max_length=40)

    @model_validator(mode="after")
    def _has_true_rates(self) -> Self:
        for name, figure in self.figures.items():
            if _SHARES.fullmatch(name) and not 0 <= figure.low <= figure.high <= 1:
                raise ValueError(f"{name} must lie between 0 and 1")
        if "found_at_0.01" in self.figures and "flagged_at_0.01" not in self.figures:
            raise ValueError("a rate found needs its false-positive rate, flagged_at_0.01")
        return self


class Result(_Part):
    format: Literal["safeseal-benchmark"] = "safeseal-benchmark"
    format_version: int = RESULT_VERSION
    method: Label
    marks: Literal["after generation", "during generation"]
    is_stand_in: bool
    note: Note
    unavailable: Note | None
    """Why the method could not run."""
    versions: dict[Label, Note] = Field(max_length=40)
    settings: dict[Label, Note | int | list[Note]] = Field(max_length=40)
    entries: list[Entry] = Field(max_length=5_000)

    @model_validator(mode="after")
    def _has_figures_or_a_reason(self) -> Self:
        if not self.entries and not self.unavailable:
            raise ValueError("it needs entries, or the reason why the method is unavailable")
        if len({(e.study, e.setting, e.task, e.model) for e in self.entries}) < len(self.entries):
            raise ValueError("two entries have the same study, setting, task and model")
        return self

    def entry(self, study: str, setting: str = NO_ATTACK, task: str = ALL, model: str = ALL) -> Entry | None:
        wanted = (study, setting, task, model)
        return next((e for e in self.entries if (e.study, e.setting, e.task, e.model) == wanted), None)

    def study(self, name: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.study == name]

    @property
    def file_name(self) -> str:
        return re.sub(r"[^\w+=,.-]", "_", self.method).lstrip(".") + ".json"

    def as_json(self) -> str:
        """An entry a line."""
        head = json.dumps(self.model_dump(exclude={"entries"}), indent=1).removesuffix("\n}")
        entries = ",".join(f"\n  {entry.model_dump_json()}" for entry in self.entries)
        return f'{head},\n "entries": [{entries}\n ]\n}}\n'


def read_result(path: Path) -> Result:
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"{path.name} is larger than a result file may be: {MOST_BYTES:,} bytes.")
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(f'{path.name} is not a result of safeseal bench: it lacks "format": "{FORMAT}".')
    check_version(path.name, stored.get("format_version"), RESULT_VERSION)
    try:
        return Result.model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:200] or "the result"
        raise InputError(f"{path.name}, {place}: {first['msg'].removeprefix('Value error, ')}.") from None


def read_results(folder: Path) -> list[Result]:
    if not (paths := sorted(folder.glob("*.json"))):
        raise InputError(f"{folder} holds no result files. safeseal bench run writes them.")
    order = {name: place for place, name in enumerate(METHODS)}
    return sorted(map(read_result, paths), key=lambda result: order.get(result.method, len(order)))
