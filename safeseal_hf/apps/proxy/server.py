"""Putting the server together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

import uvicorn
from fastapi import FastAPI

from ...marking.watermarker import WARM_UP_TEXT
from ...text.request import Request
from .access import HourlyLimit, Secrets
from .choices import Choices
from .fields import Job
from .guard import Guard
from .metrics import Metrics
from .routes import PATHS, Routes
from .upstream import Upstream
from .workers import Workers

_SHUTDOWN_SECONDS = 30


@dataclass(frozen=True)
class ServerSettings:
    choices: Choices
    secrets: Secrets
    upstream: str | None
    most_requests: int
    detects_an_hour: int
    passes_unmarked: bool


def make_server(settings: ServerSettings, host: str, port: int) -> uvicorn.Server:
    """The models load first, so that a server that answers is ready. There is no access log: a URL may hold text."""
    app = _app(settings)
    settings.choices.marker().mark(Request(WARM_UP_TEXT))
    return uvicorn.Server(
        uvicorn.Config(app, host, port, access_log=False, ws="none", timeout_graceful_shutdown=_SHUTDOWN_SECONDS)
    )


def _app(settings: ServerSettings) -> FastAPI:
    metrics = Metrics()
    job = Job(settings.choices, Workers(metrics), metrics, settings.passes_unmarked)
    upstream = Upstream(settings.upstream, settings.secrets) if settings.upstream else None
    routes = Routes(job, settings.secrets, upstream, HourlyLimit(settings.detects_an_hour))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        job.workers.close()
        if upstream:
            await upstream.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.add_middleware(Guard, most_requests=settings.most_requests, metrics=metrics)
    for method, path, endpoint in PATHS:
        app.add_api_route(path, getattr(routes, endpoint), methods=[method])
    app.add_api_route("/{rest:path}", routes.unknown, methods=["GET", "POST", "PUT", "PATCH", "DELETE"])
    return app
