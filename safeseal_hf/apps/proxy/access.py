"""Who is calling, and what they may do."""

import hmac
import math
import os
import time
import tomllib
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ...errors import InputError

TOKEN_HEADER = "x-safeseal-token"
CREDENTIALS = ("authorization", "x-api-key", "api-key")
_SHORTEST_TOKEN = 16
_PERIOD_SECONDS = 3_600
_UNLIMITED = "unlimited"

Role = Literal["owner", "partner", "anyone"]


class Partner:
    """The holder of a token for detection alone. A `rate` of None sets no limit."""

    def __init__(self, name: str, token: str, rate: int | None, sees_evidence: bool = False) -> None:
        self.name, self.token, self.rate, self.sees_evidence = name, token, rate, sees_evidence
        self._times: deque[float] = deque(maxlen=rate or 0)

    def seconds_to_wait(self) -> int:
        """How long the rate limit holds this call back. At 0 it may go ahead, and is counted."""
        now = time.monotonic()
        if len(self._times) == self.rate and (wait := self._times[0] + _PERIOD_SECONDS - now) > 0:
            return math.ceil(wait)
        self._times.append(now)
        return 0


@dataclass(frozen=True)
class Secrets:
    """The server's credentials: the owner's token, the partners' tokens, and the upstream's API key."""

    token: str | None = field(default=None, repr=False)
    partners: Sequence[Partner] = field(default=(), repr=False)
    upstream_key: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        holders: dict[str, str] = {}
        for name, token in (("SAFESEAL_TOKEN", self.token), *((one.name, one.token) for one in self.partners)):
            if token is None:
                continue
            if len(token) < _SHORTEST_TOKEN or not token.isascii() or token.split() != [token]:
                raise InputError(
                    f"The token of {name} must have {_SHORTEST_TOKEN} ASCII characters or more, and no space."
                )
            if token in holders:
                raise InputError(f"The token of {name} must differ from that of {holders[token]}.")
            holders[token] = name
        if self.upstream_key and not self.token:
            raise InputError("With SAFESEAL_UPSTREAM_API_KEY, set SAFESEAL_TOKEN too, or anyone could spend that key.")

    @classmethod
    def from_environment(cls, rate: int, named: Sequence[Partner] = ()) -> "Secrets":
        names = ("SAFESEAL_TOKEN", "SAFESEAL_DETECT_TOKEN", "SAFESEAL_UPSTREAM_API_KEY")
        token, detect_token, upstream_key = (os.environ.get(name, "").strip() or None for name in names)
        return cls(token, [*([Partner(names[1], detect_token, rate)] if detect_token else ()), *named], upstream_key)

    def role_of(self, headers: Mapping[str, str]) -> Role:
        return "owner" if _presents(headers, self.token) else "partner" if self.partner_of(headers) else "anyone"

    def partner_of(self, headers: Mapping[str, str]) -> Partner | None:
        return next((partner for partner in self.partners if _presents(headers, partner.token)), None)

    def is_in(self, value: str) -> bool:
        """Whether a header's value is one of our tokens, with or without a scheme before it."""
        return self.role_of({TOKEN_HEADER: value}) != "anyone"


def _presents(headers: Mapping[str, str], token: str | None) -> bool:
    names = [TOKEN_HEADER] if headers.get(TOKEN_HEADER) else CREDENTIALS
    given = (headers.get(name, "").rpartition(" ")[2] for name in names)
    return token is not None and any(hmac.compare_digest(one.encode(), token.encode()) for one in given)


def partners_in(text: str, title: str, rate: int) -> list[Partner]:
    """Reads partners from TOML, a table each. `rate` is for those that state none. No error quotes a token."""
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = str(error).rpartition("(")[2].removesuffix(")")
        raise InputError(f"{title} is not valid TOML ({place}).") from None
    if not tables:
        raise InputError(f'{title} holds no token. Write a table for each, such as [name] with token = "...".')
    return [_partner(name, table, f"{title}, entry {at}", rate) for at, (name, table) in enumerate(tables.items(), 1)]


def _partner(name: str, table: Any, place: str, usual_rate: int) -> Partner:
    if not isinstance(table, dict) or table.keys() - {"rate", "evidence"} != {"token"}:
        raise InputError(f"{place}: it must be a table with token, and optionally rate and evidence.")
    token, rate, evidence = table["token"], table.get("rate", usual_rate), table.get("evidence", False)
    if not isinstance(token, str) or not isinstance(evidence, bool):
        raise InputError(f"{place}: token must be a string, and evidence true or false.")
    if rate != _UNLIMITED and (type(rate) is not int or rate < 1):
        raise InputError(f'{place}: rate must be a number of texts an hour, or "{_UNLIMITED}".')
    return Partner(name, token, None if rate == _UNLIMITED else rate, evidence)
