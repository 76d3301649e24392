"""Which headers go to the model server, and which come back."""

from collections.abc import Mapping

import httpx2

from .access import CREDENTIALS, TOKEN_HEADER, Secrets

# Those of the connection, of a body that is written anew, of a gateway, and those that would reroute the request.
_NOT_SENT = (
    *("host", "connection", "keep-alive", "te", "trailer", "transfer-encoding", "upgrade", "expect", "proxy-"),
    *("content-", "accept-encoding", "range", "if-", "cookie", "origin", "referer"),
    *("forwarded", "via", "x-forwarded-", "x-real-ip", "x-original-", "x-rewrite-", "x-http-method", "x-method-"),
    TOKEN_HEADER,
)
_RETURNED = (
    *("retry-after", "x-should-retry", "x-ratelimit-", "www-authenticate"),
    *("openai-", "anthropic-", "x-request-id", "request-id", "apim-request-id"),
)
_ANTHROPICS_KEY = "sk-ant-"


def headers_for_upstream(given: Mapping[str, str], secrets: Secrets) -> list[tuple[bytes, bytes]]:
    """The caller's headers, without any of our tokens. Our own key for the upstream replaces the caller's."""
    of_connection = {name.strip() for name in given.get("connection", "").lower().split(",")}
    headers = {
        name: value
        for name, value in given.items()
        if not (_is_among(name, _NOT_SENT) or name in of_connection or secrets.is_in(value))
    }
    if key := secrets.upstream_key:
        headers = {name: value for name, value in headers.items() if name not in CREDENTIALS}
        if not key.startswith(_ANTHROPICS_KEY):
            headers["authorization"] = f"Bearer {key}"
        if key.startswith(_ANTHROPICS_KEY) or "anthropic-version" in headers:
            headers["x-api-key"] = key
    headers["content-type"] = "application/json"
    return [(name.encode("latin-1"), value.encode("latin-1")) for name, value in headers.items()]


def headers_for_caller(response: httpx2.Response) -> dict[str, str]:
    return {name: value for name, value in response.headers.items() if name.startswith(_RETURNED) and value.isascii()}


def _is_among(name: str, listed: tuple[str, ...]) -> bool:
    """A listed name with a hyphen stands for all that begin with it."""
    return any(name.startswith(one) if "-" in one else name == one for one in listed)
