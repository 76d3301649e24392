"""Schemes: named, frozen, key-free recipes."""

from collections.abc import Mapping
from dataclasses import dataclass

from .errors import InputError

MAX_CHARACTERS = 2_000_000
DEFAULT_FPR = 0.001
DEFAULT_GENERATOR = ("HuggingFaceTB/SmolLM2-135M-Instruct", "12fd25f77366fa6b3b4b768ec3050bf629380bac")


@dataclass(frozen=True)
class Strength:
    """How low a fit the marker accepts. `lookup.budget` moves the bar between the lowest and the highest."""

    lowest_fit: float
    usual_fit: float
    """The bar where even the lowest would leave a capacity under `least_worthwhile`: risk would buy nothing."""
    highest_fit: float
    goal: float
    """The capacity to aim for, as -log10 p, before one more is added for every 100 words up to 300."""
    least_worthwhile: float = 2.0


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
        "light": Strength(lowest_fit=0.95, usual_fit=0.95, highest_fit=0.97, goal=3.0),
        "balanced": Strength(lowest_fit=0.65, usual_fit=0.88, highest_fit=0.95, goal=3.3),
        "strong": Strength(lowest_fit=0.35, usual_fit=0.35, highest_fit=0.85, goal=5.0),
    },
)
SCHEMES = {V1.name: V1}


def get_scheme(name: str) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"Unknown scheme {name!r}. This version of safeseal_hf knows {', '.join(SCHEMES)}.")
    return SCHEMES[name]
