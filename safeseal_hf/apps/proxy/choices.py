"""The server's way of marking, and what an authenticated caller may change about it for one request."""

from dataclasses import dataclass, replace
from typing import Any

import torch

from ...evidence.weighing import rank_under
from ...keys import SafeSealKey, key_for
from ...marking.limits import Limits
from ...marking.marker import Marker
from ...schemes import Scheme
from .bodies import Json
from .refusals import invalid

MOST_TERMS, LONGEST_TERM = 1_000, 1_000
_OPTIONS: dict[str, type] = {"user": str, "strength": str, "protect": list, "never_use": list, "skip": bool}
_JSON_NAMES = {str: "a string", list: "an array of strings", bool: "true or false"}


@dataclass(frozen=True)
class Choices:
    key: SafeSealKey
    scheme: Scheme
    strength: str
    limits: Limits
    device: torch.device
    skip: bool = False

    def marker(self) -> Marker:
        rank = rank_under(self.key, self.scheme.name)
        return Marker(self.scheme, self.scheme.strength(self.strength), rank, self.device)

    def changed_by(self, options: Json) -> "Choices":
        given = {name: _checked(name, value) for name, value in options.items() if value is not None}
        self.scheme.strength(strength := given.get("strength", self.strength))
        return replace(
            self,
            key=key_for(given.get("user"), self.key),
            strength=strength,
            limits=self.limits.plus(given.get("protect"), given.get("never_use")),
            skip=given.get("skip", False),
        )


def _checked(name: str, value: Any) -> Any:
    if name not in _OPTIONS:
        raise invalid(f"There is no option {name[:40]!r}. The options are {', '.join(_OPTIONS)}.")
    items = value if isinstance(value, list) else [value]
    if not isinstance(value, _OPTIONS[name]) or not all(isinstance(item, (str, bool)) for item in items):
        raise invalid(f"{name} must be {_JSON_NAMES[_OPTIONS[name]]}.", name)
    if len(items) > MOST_TERMS or any(len(str(item)) > LONGEST_TERM for item in items):
        raise invalid(f"{name} is past the limit of {MOST_TERMS:,} terms of {LONGEST_TERM:,} characters each.", name)
    return value
