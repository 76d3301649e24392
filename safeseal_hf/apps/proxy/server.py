"""Putting the server together."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass

import uvicorn
from fastapi import FastAPI

from ...keys import SafeSealKey
from ..evidence.signing import SigningKey
from .access import Secrets
from .choices import Choices
from .guard import Guard
from .marking.fields import Job
from .marking.workers import Workers
from .metrics import Metrics
from .routes import PATHS, Routes
from .upstream import Upstream


@dataclass(frozen=True)
class ServerSettings:
    choices: Choices
    keys: Mapping[str, SafeSealKey]
    """The keys that detection tries, by name. The first is that of `choices`."""
    secrets: Secrets
    upstream: str | None
    most_requests: int
    passes_unmarked: bool
    workers: int
    drain_seconds: int
    signing_key: SigningKey | None


def make_server(settings: ServerSettings, host: str, port: int) -> uvicorn.Server:
    """Loads the models and builds the server. It has no access log, since a URL may hold text."""
    options = {"access_log": False, "ws": "none", "timeout_graceful_shutdown": settings.drain_seconds}
    return uvicorn.Server(uvicorn.Config(_app(settings), host, port, **options))  # type: ignore[arg-type]


def _app(settings: ServerSettings) -> FastAPI:
    metrics, upstream = Metrics(), Upstream(settings.upstream, settings.secrets) if settings.upstream else None
    workers = Workers(settings.workers, settings.choices, list(settings.keys.values()), metrics)
    job = Job(settings.choices, workers, metrics, settings.passes_unmarked)
    routes = Routes(job, settings.keys, settings.secrets, upstream, settings.signing_key)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        workers.close()
        if upstream:
            await upstream.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.add_middleware(Guard, most_requests=settings.most_requests, metrics=metrics)
    for method, path, endpoint in PATHS:
        app.add_api_route(path, getattr(routes, endpoint), methods=[method])
    app.add_api_route("/{rest:path}", routes.unknown, methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    return app
