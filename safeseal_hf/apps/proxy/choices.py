"""The server's way of marking, and what an authenticated caller may change about it for one request."""

from dataclasses import dataclass, replace
from typing import Any

import torch

from ...keys import SafeSealKey, key_for
from ...marking.marker import CheckingMarker
from ...marking.results import checked_requirement
from ...marking.streaming.cutter import DEFAULT_LAG, checked_lag
from ...schemes.base import Scheme, checked_strength
from ...text.request import Limits
from .bodies import Json
from .refusals import invalid

MOST_TERMS, LONGEST_TERM = 1_000, 1_000
_OPTIONS: dict[str, type] = {
    "user": str,
    "strength": str,
    "protect": list,
    "never_use": list,
    "language": str,
    "json_fields": list,
    "skip": bool,
    "require": str,
    "lag": str,
}
_JSON_NAMES = {str: "a string", list: "an array of strings", bool: "true or false"}


@dataclass(frozen=True)
class Choices:
    """The settings that a text is marked with. `key` is the server's, and `own_key` the one derived for `user`."""

    key: SafeSealKey
    scheme: Scheme
    strength: str
    limits: Limits
    device: torch.device
    skip: bool = False
    require: str | None = None
    lag: str = DEFAULT_LAG
    user: str | None = None

    @property
    def own_key(self) -> SafeSealKey:
        return self.own_of(self.key)

    def own_of(self, key: SafeSealKey) -> SafeSealKey:
        return key_for(self.user, key)

    def marker(self) -> CheckingMarker:
        return CheckingMarker(self.scheme, self.own_key, self.strength, self.device)

    def changed_by(self, options: Json) -> "Choices":
        given = {name: _checked(name, value) for name, value in options.items() if value is not None}
        strength = checked_strength(given.get("strength", self.strength))
        key_for(given.get("user"), self.key)
        return replace(
            self,
            user=given.get("user"),
            strength=strength,
            limits=self.limits.plus(*map(given.get, ("protect", "never_use", "language", "json_fields"))),
            skip=given.get("skip", False),
            lag=checked_lag(given.get("lag", self.lag)),
            require=checked_requirement(given.get("require", self.require)),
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
