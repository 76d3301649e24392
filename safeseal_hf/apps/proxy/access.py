"""Who is calling, and what they may do."""

import hmac
import math
import os
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ...errors import InputError

TOKEN_HEADER = "x-safeseal-token"
_SHORTEST_TOKEN = 16
_PERIOD_SECONDS = 3_600

Role = Literal["owner", "partner", "anyone"]


@dataclass(frozen=True)
class Secrets:
    token: str | None = field(default=None, repr=False)
    detect_token: str | None = field(default=None, repr=False)
    upstream_key: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, token in (("SAFESEAL_TOKEN", self.token), ("SAFESEAL_DETECT_TOKEN", self.detect_token)):
            if token is not None and (len(token) < _SHORTEST_TOKEN or not token.isascii()):
                raise InputError(f"{name} must have {_SHORTEST_TOKEN} ASCII characters or more.")
        if self.token and self.token == self.detect_token:
            raise InputError("SAFESEAL_DETECT_TOKEN must differ from SAFESEAL_TOKEN.")
        if self.upstream_key and not self.token:
            raise InputError("With SAFESEAL_UPSTREAM_API_KEY, set SAFESEAL_TOKEN too, or anyone could spend that key.")

    @classmethod
    def from_environment(cls) -> "Secrets":
        names = ("SAFESEAL_TOKEN", "SAFESEAL_DETECT_TOKEN", "SAFESEAL_UPSTREAM_API_KEY")
        return cls(*(os.environ.get(name, "").strip() or None for name in names))

    def role_of(self, headers: Mapping[str, str]) -> Role:
        return self._role(headers.get(TOKEN_HEADER) or _bearer(headers))

    def authorization_for(self, headers: Mapping[str, str]) -> str | None:
        """What goes upstream: our own key for it, else the caller's. Never one of our tokens."""
        if self.upstream_key:
            return f"Bearer {self.upstream_key}"
        return headers.get("authorization") if self._role(_bearer(headers)) == "anyone" else None

    def _role(self, given: str) -> Role:
        def matches(token: str | None) -> bool:
            return token is not None and hmac.compare_digest(given.encode(), token.encode())

        return "owner" if matches(self.token) else "partner" if matches(self.detect_token) else "anyone"


def _bearer(headers: Mapping[str, str]) -> str:
    return headers.get("authorization", "").rpartition(" ")[2]


class HourlyLimit:
    def __init__(self, count: int) -> None:
        self.count = count
        self._times: deque[float] = deque(maxlen=count)

    def seconds_to_wait(self) -> int:
        """0 if the call may go ahead, and then it is counted."""
        now = time.monotonic()
        if len(self._times) == self.count and (wait := self._times[0] + _PERIOD_SECONDS - now) > 0:
            return math.ceil(wait)
        self._times.append(now)
        return 0
