"""The paper's settings, which are part of the scheme's name."""

import math
from typing import Any, NamedTuple

from ...errors import InputError
from ..tables import Setting

FAMILY = "paper"
SETTINGS = {
    "delta": Setting("δ, least similarity", 0.92, (0, 1), (0.8, 1, 0.001)),
    "alpha": Setting("α, pull towards similar words", 1.0, (0, 10_000), (0, 100, 0.5)),
    "contestants": Setting("c, candidates a match", 2, (2, 64), (2, 8, 1)),
    "rounds": Setting("m, rounds", 10, (1, 64), (1, 30, 1)),
    "context": Setting("Words of context", 6, (0, 32), (0, 12, 1)),
}


class Recipe(NamedTuple):
    """A value for each of the settings."""

    delta: float
    alpha: float
    contestants: int
    rounds: int
    context: int

    @property
    def name(self) -> str:
        changed = ",".join(
            f"{name}={value}" for name, value in self._asdict().items() if value != SETTINGS[name].default
        )
        return f"{FAMILY}:{changed}" if changed else FAMILY

    def least_fit(self, strength: str) -> float:
        """The least similarity that a candidate needs."""
        return {"light": (1 + self.delta) / 2, "balanced": self.delta, "strong": 2 * self.delta - 1}[strength]


def parse_recipe(written: str) -> Recipe:
    """From text such as "delta=0.95,rounds=8". What it leaves out has the paper's value."""
    given = [_parse_setting(part) for part in written.split(",") if part.strip()]
    if len(dict(given)) < len(given):
        raise InputError(f"The scheme's settings {written!r} name one of them twice.")
    values: dict[str, Any] = {name: setting.default for name, setting in SETTINGS.items()} | dict(given)
    return Recipe(**values)


def _parse_setting(written: str) -> tuple[str, float]:
    name, _, text = (part.strip() for part in written.partition("="))
    if name not in SETTINGS:
        raise InputError(f"Scheme {FAMILY} has no setting {name!r}. It has {', '.join(SETTINGS)}.")
    default, (least, greatest) = SETTINGS[name].default, SETTINGS[name].allowed
    try:
        value = type(default)(text)
    except ValueError:
        value = math.nan
    if not least <= value <= greatest:
        kind = "a whole number" if isinstance(default, int) else "a number"
        raise InputError(f"The scheme's {name} must be {kind} from {least} to {greatest}, not {text!r}.")
    return name, value
