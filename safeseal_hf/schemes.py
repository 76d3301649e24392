"""Schemes: named, frozen, key-free recipes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from .errors import InputError

MAX_CHARACTERS = 2_000_000
DEFAULT_FPR = 0.001
LONG_STRETCH = 240

Prices = tuple[tuple[float, float], ...]


class Model(NamedTuple):
    name: str
    revision: str


DEFAULT_GENERATOR = Model("HuggingFaceTB/SmolLM2-135M-Instruct", "12fd25f77366fa6b3b4b768ec3050bf629380bac")
SIMILARITY_MODEL = Model(
    "distilbert/distilbert-base-uncased-finetuned-sst-2-english", "714eb0fa89d2f80546fda750413ed43d93601a13"
)


@dataclass(frozen=True)
class Strength:
    """How much risk the marker accepts for a stretch of text."""

    least_fit: float
    prices: Prices = ()
    """Falling p-values, each with the faults that a nat of evidence is worth on the way down to it."""
    enough: float = 7e-4
    """At this p-value, as a detector will find it, the marker adds no more."""
    long: "Strength | None" = None
    """For stretches that are long enough to name one key among many."""

    def at(self, words: int) -> "Strength":
        return self.long if self.long and words >= LONG_STRETCH else self

    @property
    def goal(self) -> float:
        return self.prices[-1][0]

    def worth(self, p_value: float) -> float:
        """The faults that it is worth risking to bring a p-value from 1 down to this."""
        total, upper = 0.0, 1.0
        for level, price in self.prices:
            total += price * max(0.0, math.log(upper / max(level, p_value)))
            upper = level
        return total


@dataclass(frozen=True)
class Scheme:
    """Everything that marker and detector must agree on, besides the key and the shipped data."""

    name: str
    encoder: Model
    strengths: Mapping[str, Strength]

    @property
    def family(self) -> str:
        """The name without its settings. It is what enters the PRF."""
        return self.name.partition(":")[0]

    def strength(self, name: str) -> Strength:
        if not isinstance(name, str) or name not in self.strengths:
            raise InputError(f"Unknown strength {name!r}. Choose from {', '.join(self.strengths)}.")
        return self.strengths[name]


@dataclass(frozen=True)
class PaperScheme(Scheme):
    """The paper's recipe. A candidate's fit is its similarity, and the least at "balanced" is delta."""

    alpha: float
    contestants: int
    """The paper's c."""
    rounds: int
    """The paper's m."""
    context: int
    """How many words before a site enter its g-values."""


def _strength(least_fit: float, prices: Prices, ending: Prices, long_ending: Prices) -> Strength:
    return Strength(least_fit, prices + ending, long=Strength(least_fit, prices + long_ending, enough=5e-6))


V1 = Scheme(
    name="v1",
    encoder=Model("distilbert/distilroberta-base", "fb53ab8802853c8e4fbdbcd0529f21fc6f459b2b"),
    strengths={
        "light": Strength(0.97, ((5e-4, 0.05), (1e-6, 0.01))),
        "balanced": _strength(
            0.75, ((0.05, 0.06), (6e-3, 0.4), (5e-4, 0.25)), ((1e-6, 0.03),), ((3e-6, 0.25), (1e-7, 0.03))
        ),
        "strong": _strength(0.1, ((0.05, 0.4), (3e-3, 3.0), (3e-4, 1.0)), ((1e-8, 0.08),), ((3e-6, 1.0), (1e-8, 0.08))),
    },
)

_PAPER = "paper"
_PAPER_ENCODER = Model("FacebookAI/roberta-base", "e2da8e2f811d1448a5b465c236feacd80ffbac7b")
# Each with the paper's value, and the least and the greatest that is allowed.
_PAPER_SETTINGS: Mapping[str, tuple[float, float, float]] = {
    "delta": (0.92, 0, 1),
    "alpha": (1.0, 0, 10_000),
    "contestants": (2, 2, 64),
    "rounds": (10, 1, 64),
    "context": (6, 0, 32),
}


def get_scheme(name: str) -> Scheme:
    """ "v1", "paper", or the paper's with other settings. The result's name is the same however they are written.

    >>> get_scheme("paper: rounds=8, delta=.95, alpha=1").name
    'paper:delta=0.95,rounds=8'
    """
    if name == V1.name:
        return V1
    if not isinstance(name, str) or name.partition(":")[0] != _PAPER:
        raise InputError(f"Unknown scheme {name!r}. This version of safeseal_hf knows {V1.name} and {_PAPER}.")
    return _paper_scheme(name.partition(":")[2])


@lru_cache(maxsize=64)
def _paper_scheme(written: str) -> PaperScheme:
    given = [_paper_setting(part) for part in written.split(",") if part.strip()]
    if len(dict(given)) < len(given):
        raise InputError(f"The scheme's settings {written!r} name one of them twice.")
    values = {name: usual for name, (usual, _, _) in _PAPER_SETTINGS.items()} | dict(given)
    changed = ",".join(f"{name}={value}" for name, value in values.items() if value != _PAPER_SETTINGS[name][0])
    delta = values["delta"]
    return PaperScheme(
        f"{_PAPER}:{changed}" if changed else _PAPER,
        _PAPER_ENCODER,
        {"light": Strength((1 + delta) / 2), "balanced": Strength(delta), "strong": Strength(2 * delta - 1)},
        values["alpha"],
        *(int(values[name]) for name in ("contestants", "rounds", "context")),
    )


def _paper_setting(written: str) -> tuple[str, float]:
    name, _, text = (part.strip() for part in written.partition("="))
    if name not in _PAPER_SETTINGS:
        raise InputError(f"Scheme {_PAPER} has no setting {name!r}. It has {', '.join(_PAPER_SETTINGS)}.")
    usual, least, greatest = _PAPER_SETTINGS[name]
    try:
        value = type(usual)(text)
    except ValueError:
        value = math.nan
    if not least <= value <= greatest:
        kind = "a whole number" if isinstance(usual, int) else "a number"
        raise InputError(f"The scheme's {name} must be {kind} from {least} to {greatest}, not {text!r}.")
    return name, value
