"""Schemes: named, frozen, key-free recipes."""

from collections.abc import Mapping
from dataclasses import dataclass

from .errors import InputError

MAX_CHARACTERS = 2_000_000
DEFAULT_FPR = 0.001
DEFAULT_GENERATOR = ("HuggingFaceTB/SmolLM2-135M-Instruct", "12fd25f77366fa6b3b4b768ec3050bf629380bac")


@dataclass(frozen=True)
class Strength:
    """How low a fit the marker accepts."""

    bars: tuple[float, ...]
    """The least fits to try, highest first, until a stretch of text reaches the goal."""
    usual_bar: float
    """The one to use where none would make the text detectable."""
    goal: float
    """The p-value to reach in 150 words. For 300 words it is a hundred times smaller."""
    last_resorts: tuple[float, ...] = ()
    """Lower bars, tried only while the text would be missed even at 1% false positives."""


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
        "light": Strength(bars=(0.98, 0.97), usual_bar=0.97, goal=1e-4),
        "balanced": Strength(bars=(0.96, 0.94, 0.91, 0.87, 0.82), usual_bar=0.91, goal=2e-4, last_resorts=(0.74, 0.64)),
        "strong": Strength(bars=(0.9, 0.8, 0.65, 0.45, 0.25, 0.1), usual_bar=0.65, goal=1e-5),
    },
)
SCHEMES = {V1.name: V1}


def get_scheme(name: str) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"Unknown scheme {name!r}. This version of safeseal_hf knows {', '.join(SCHEMES)}.")
    return SCHEMES[name]
