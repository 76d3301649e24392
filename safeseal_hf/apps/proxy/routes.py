"""What each route does."""

import math
from dataclasses import asdict, dataclass, replace
from urllib.parse import quote

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from ...detection.verdict import checked_fpr, judge
from ...inputs import checked_text
from ...schemes.base import DEFAULT_FPR
from ...schemes.registry import rank_under
from ...schemes.views import read_views
from ...text.request import prompt_text
from .access import TOKEN_HEADER, HourlyLimit, Role, Secrets
from .asks import OPTIONS_FIELD, Ask, Prompt, refuse_grammars, refuse_what_reveals
from .bodies import Json, parse_object
from .fields import Field, Job
from .refusals import Refusal, invalid, json_response
from .replies import Reply
from .upstream import Upstream

PATHS = (
    ("POST", "/v1/chat/completions", "chat"),
    ("POST", "/v1/completions", "completions"),
    ("GET", "/v1/models", "passed"),
    ("GET", "/v1/models/{name:path}", "passed"),
    ("POST", "/v1/embeddings", "passed"),
    ("POST", "/v1/moderations", "passed"),
    ("POST", "/v1/mark", "mark"),
    ("POST", "/v1/detect", "detect"),
    ("GET", "/health", "health"),
    ("GET", "/metrics", "metrics"),
)
"""Each with the method of `Routes` that serves it."""


@dataclass(frozen=True)
class Routes:
    job: Job
    """As the server marks when a caller chooses nothing."""
    secrets: Secrets
    upstream: Upstream | None
    partner_limit: HourlyLimit

    async def chat(self, request: Request) -> Response:
        return await self._generate(request, "chat/completions")

    async def completions(self, request: Request) -> Response:
        return await self._generate(request, "completions")

    async def passed(self, request: Request) -> Response:
        path = request.scope["path"].removeprefix("/v1/")
        if {".", ".."} & set(path.split("/")):
            return await self.unknown(request)
        return await self._upstream_for(request).passed(request, quote(path, safe="/:@"))

    async def mark(self, request: Request) -> Response:
        self._require(request, "owner")
        body = _body_of(request)
        text, prompt = checked_text(body.pop("text", None), "text"), Prompt(prompt_text(body.pop("prompt", None)))
        field = Field(replace(self.job, choices=self.job.choices.changed_by(body)), prompt)
        marked = await field.whole(text)
        field.meet_requirement()
        return json_response({"text": marked, "edits": list(map(asdict, field.marked.edits)), **field.report()})

    async def detect(self, request: Request) -> Response:
        role, body = self._require(request, "owner", "partner"), _body_of(request)
        if unknown := body.keys() - {"text", "user", "fpr"}:
            raise invalid(f"There is no field {min(unknown)[:40]!r}. The fields are text, user and fpr.")
        text, fpr = checked_text(body.get("text"), "text"), checked_fpr(body.get("fpr", DEFAULT_FPR))
        choices = self.job.choices.changed_by({"user": body.get("user")})
        if role == "partner":
            self._admit_partner(fpr)
        scheme, rank = choices.scheme, rank_under(choices.key, choices.scheme.name)
        found = await self.job.workers.run(
            lambda: judge(read_views(scheme, text, choices.device), rank, fpr), len(text)
        )
        # Fine steps of the p-value would show which word to change next.
        coarse = {
            "verdict": found.verdict,
            "reason": found.reason,
            "basis": found.basis,
            "p_value": 10.0 ** math.ceil(math.log10(found.p_value)),
        }
        about = {"scheme": scheme.name, "key_fingerprint": choices.key.fingerprint}
        return json_response(about | (asdict(found) if role == "owner" else coarse))

    async def health(self, request: Request) -> Response:
        return json_response({"status": "ok"})

    async def metrics(self, request: Request) -> Response:
        self._require(request, "owner")
        return Response(generate_latest(self.job.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    async def unknown(self, request: Request) -> Response:
        known = "POST /v1/chat/completions and POST /v1/completions"
        raise Refusal(404, "unknown_route", f"This server generates only where it can mark the text: {known}.")

    async def _generate(self, request: Request, path: str) -> Response:
        upstream, body = self._upstream_for(request), _body_of(request)
        job, options = self.job, body.pop(OPTIONS_FIELD, None)
        if options is not None:
            self._require(request, "owner")
            if not isinstance(options, dict):
                raise invalid(f"{OPTIONS_FIELD} must be an object.", OPTIONS_FIELD)
            job = replace(job, choices=job.choices.changed_by(options))
        refuse_what_reveals(body)
        if not job.choices.skip:
            refuse_grammars(body)
        ask = Ask(body, is_chat=path != "completions")
        reply = Reply(ask, job, sees_reports=self.secrets.role_of(request.headers) == "owner")
        return await upstream.marked(request, path, ask.forwarded, reply)

    def _upstream_for(self, request: Request) -> Upstream:
        is_claimed = TOKEN_HEADER in request.headers or self.secrets.role_of(request.headers) != "anyone"
        if self.secrets.upstream_key or is_claimed:
            self._require(request, "owner")
        if self.upstream is None:
            raise Refusal(404, "no_upstream", "This server was started without --upstream, so it cannot generate.")
        return self.upstream

    def _require(self, request: Request, *roles: Role) -> Role:
        role = self.secrets.role_of(request.headers)
        if role == "anyone":
            message = f"This needs the server's SAFESEAL_TOKEN, as a bearer token or in the header {TOKEN_HEADER}."
            raise Refusal(401, "invalid_token", message)
        if role not in roles:
            raise Refusal(403, "detect_only", "This token is for /v1/detect alone.")
        return role

    def _admit_partner(self, fpr: float) -> None:
        if fpr != 10.0 ** round(math.log10(fpr)):
            raise invalid("With this token, fpr must be a power of ten, such as 0.001.", "fpr")
        if wait := self.partner_limit.seconds_to_wait():
            message = f"This token is limited to {self.partner_limit.count} texts an hour."
            raise Refusal(429, "rate_limit_exceeded", message, retry_after=wait)


def _body_of(request: Request) -> Json:
    try:
        return parse_object(request.state.body)
    except ValueError as error:
        raise Refusal(400, "invalid_json", f"The request is refused: {error}.") from None
