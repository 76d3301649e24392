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

    fit: float
    """The least fit while the mark is still weak."""
    fit_once_marked: float
    """The least fit once the recent text carries a strong mark."""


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
        "light": Strength(fit=0.93, fit_once_marked=0.96),
        "balanced": Strength(fit=0.8, fit_once_marked=0.93),
        "strong": Strength(fit=0.6, fit_once_marked=0.8),
    },
)
SCHEMES = {V1.name: V1}


def get_scheme(name: str) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"Unknown scheme {name!r}. This version of safeseal_hf knows {', '.join(SCHEMES)}.")
    return SCHEMES[name]
