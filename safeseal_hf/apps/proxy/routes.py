"""What each route does."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from urllib.parse import quote

from fastapi import Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from ...detection.verdict import checked_fpr
from ...inputs import checked_text
from ...keys import SafeSealKey
from ...schemes.base import DEFAULT_FPR
from ...text.request import prompt_text
from ..evidence.record import record_of, text_digest
from ..evidence.signing import SigningKey
from .access import TOKEN_HEADER, Partner, Role, Secrets
from .apis.base import Reply
from .apis.chat import ChatReply, CompletionReply
from .apis.messages import MessagesReply
from .apis.responses import ResponsesReply
from .bodies import Json, parse_object
from .marking.answers import Answer
from .marking.fields import Job
from .marking.prompts import Prompt
from .refusals import Refusal, invalid, json_response
from .upstream import Upstream
from .verdicts import best_detection, coarse

OPTIONS_FIELD = "safeseal"
PATHS = (
    ("POST", "/v1/chat/completions", "chat"),
    ("POST", "/v1/completions", "completions"),
    ("POST", "/v1/responses", "responses"),
    ("POST", "/v1/messages", "messages"),
    ("GET", "/v1/models", "passed"),
    ("GET", "/v1/models/{name:path}", "passed"),
    ("POST", "/v1/embeddings", "passed"),
    ("POST", "/v1/moderations", "passed"),
    ("POST", "/v1/messages/count_tokens", "passed"),
    ("POST", "/v1/responses/input_tokens", "passed"),
    ("DELETE", "/v1/responses/{name}", "passed"),
    ("GET", "/v1/responses/{name:path}", "stored"),
    ("POST", "/v1/mark", "mark"),
    ("POST", "/v1/detect", "detect"),
    ("GET", "/health", "health"),
    ("GET", "/metrics", "metrics"),
)
"""Each with the method of `Routes` that serves it."""


@dataclass(frozen=True)
class Routes:
    job: Job
    """The server's default settings, from which each request's job is copied."""
    keys: Mapping[str, SafeSealKey]
    """The keys that detection tries, by name. The first is the one that marks."""
    secrets: Secrets
    upstream: Upstream | None
    signing_key: SigningKey | None

    async def chat(self, request: Request) -> Response:
        return await self._generate(request, ChatReply)

    async def completions(self, request: Request) -> Response:
        return await self._generate(request, CompletionReply)

    async def responses(self, request: Request) -> Response:
        return await self._generate(request, ResponsesReply)

    async def messages(self, request: Request) -> Response:
        return await self._generate(request, MessagesReply)

    async def passed(self, request: Request) -> Response:
        if {".", ".."} & set((path := _path_of(request)).split("/")):
            return await self.unknown(request)
        return await self._upstream_for(request).passed(request, quote(path, safe="/:@"))

    async def stored(self, request: Request) -> Response:
        message = "A stored response has no watermark, so this server does not give it out. previous_response_id works."
        raise Refusal(404, "unknown_route", message)

    async def mark(self, request: Request) -> Response:
        self._require(request, "owner")
        body = _body_of(request)
        text, prompt = checked_text(body.pop("text", None), "text"), Prompt(prompt_text(body.pop("prompt", None)))
        answer = Answer(self._job_for(request, body), prompt)
        marked = await (field := answer.content()).whole(text)
        report = (await answer.end())["watermark"]
        return json_response({"text": marked, "edits": list(map(asdict, field.ledger.edits)), **report})

    async def detect(self, request: Request) -> Response:
        role, body = self._require(request, "owner", "partner"), _body_of(request)
        if unknown := body.keys() - {"text", "user", "fpr"}:
            raise invalid(f"There is no field {min(unknown)[:40]!r}. The fields are text, user and fpr.")
        text, fpr = checked_text(body.get("text"), "text"), checked_fpr(body.get("fpr", DEFAULT_FPR))
        choices = self.job.choices.changed_by({"user": body.get("user")})
        if partner := self.secrets.partner_of(request.headers) if role == "partner" else None:
            _admit(partner, fpr)
        found = await self.job.workers.choose(len(text)).run(best_detection, text, choices, self.keys, fpr)
        found = coarse(found) if partner and not partner.sees_evidence else found
        if self.signing_key:
            keys = [choices.own_of(key) for key in self.keys.values()]
            record = record_of([{"sha256": text_digest(text), **found}], keys, fpr, with_evidence=False)
            found["signed"] = self.signing_key.signed(record)
        return json_response(found)

    async def health(self, request: Request) -> Response:
        return json_response({"status": "ok"})

    async def metrics(self, request: Request) -> Response:
        self._require(request, "owner")
        return Response(generate_latest(self.job.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    async def unknown(self, request: Request) -> Response:
        known = "POST /v1/chat/completions, /v1/completions, /v1/responses and /v1/messages"
        raise Refusal(404, "unknown_route", f"This server generates only where it can mark the text: {known}.")

    async def _generate(self, request: Request, api: type[Reply]) -> Response:
        upstream, body = self._upstream_for(request), _body_of(request)
        if (options := body.pop(OPTIONS_FIELD, None)) is not None:
            self._require(request, "owner")
            if not isinstance(options, dict):
                raise invalid(f"{OPTIONS_FIELD} must be an object.", OPTIONS_FIELD)
        reply = api(body, self._job_for(request, options or {}))
        return await upstream.marked(request, _path_of(request), reply.forwarded, reply)

    def _job_for(self, request: Request, options: Json) -> Job:
        choices, is_owner = self.job.choices.changed_by(options), self.secrets.role_of(request.headers) == "owner"
        return replace(self.job, choices=choices, cleanup=request.state.cleanup, sees_reports=is_owner, fields=[])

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
            message = f"This needs the server's SAFESEAL_TOKEN, as the API key or in the header {TOKEN_HEADER}."
            raise Refusal(401, "invalid_token", message)
        if role not in roles:
            raise Refusal(403, "detect_only", "This token is for /v1/detect alone.")
        return role


def _admit(partner: Partner, fpr: float) -> None:
    if not partner.sees_evidence and fpr != 10.0 ** round(math.log10(fpr)):
        raise invalid("With this token, fpr must be a power of ten, such as 0.001.", "fpr")
    if wait := partner.seconds_to_wait():
        message = f"This token is limited to {partner.rate} texts an hour."
        raise Refusal(429, "rate_limit_exceeded", message, retry_after=wait)


def _path_of(request: Request) -> str:
    return str(request.scope["path"]).removeprefix("/v1/")


def _body_of(request: Request) -> Json:
    try:
        return parse_object(request.state.body)
    except ValueError as error:
        raise Refusal(400, "invalid_json", f"The request is refused: {error}.") from None
