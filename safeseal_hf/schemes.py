"""Schemes: named, frozen, key-free recipes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from .errors import InputError

MAX_CHARACTERS = 2_000_000
DEFAULT_FPR = 0.001
DEFAULT_GENERATOR = ("HuggingFaceTB/SmolLM2-135M-Instruct", "12fd25f77366fa6b3b4b768ec3050bf629380bac")


@dataclass(frozen=True)
class Strength:
    """How much risk the marker accepts for a stretch of text."""

    least_fit: float
    prices: tuple[tuple[float, float], ...]
    """Falling p-values, each with the faults that a nat of evidence is worth on the way down to it."""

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
    encoder: str
    encoder_revision: str
    strengths: Mapping[str, Strength]

    def strength(self, name: str) -> Strength:
        if not isinstance(name, str) or name not in self.strengths:
            raise InputError(f"Unknown strength {name!r}. Choose from {', '.join(self.strengths)}.")
        return self.strengths[name]


V1 = Scheme(
    name="v1",
    encoder="distilbert/distilroberta-base",
    encoder_revision="fb53ab8802853c8e4fbdbcd0529f21fc6f459b2b",
    strengths={
        "light": Strength(0.97, ((5e-4, 0.05), (1e-6, 0.01))),
        "balanced": Strength(0.75, ((0.05, 0.06), (6e-3, 0.4), (5e-4, 0.25), (1e-6, 0.03))),
        "strong": Strength(0.1, ((0.05, 0.4), (3e-3, 3.0), (3e-4, 1.0), (1e-8, 0.08))),
    },
)
SCHEMES = {V1.name: V1}


def get_scheme(name: str) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"Unknown scheme {name!r}. This version of safeseal_hf knows {', '.join(SCHEMES)}.")
    return SCHEMES[name]
