"""The FastAPI application. Any ASGI server can run `service.api.app:app`, and another application can mount it."""

import asyncio
import warnings
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI, Security
from fastapi.middleware.cors import CORSMiddleware
from fastapi.staticfiles import StaticFiles
from pydantic.warnings import UnsupportedFieldAttributeWarning

from schemas.version import VERSION
from service.api import calculations, entry, pages, workbench
from service.api.answers import PASSED_HEADER, WARNINGS_HEADER
from service.api.batch import route as batch
from service.api.compression import CompressionMiddleware
from service.api.connection import ConnectionMiddleware
from service.api.contract import DESCRIPTION, Json, complete, problems
from service.api.handlers import EXCEPTION_HANDLERS
from service.api.logs import flush_log
from service.api.metrics import Metrics
from service.api.middleware import VERSION_HEADER, ObservingMiddleware
from service.api.pool import Pool
from service.api.security import require_key
from service.api.settings import Settings
from service.api.workbooks import NOT_HELD_HEADER
from service.api.worker import settle_memory

_EXPOSED_HEADERS = [
    "content-disposition",
    "retry-after",
    "x-request-id",
    VERSION_HEADER,
    PASSED_HEADER,
    WARNINGS_HEADER,
    NOT_HELD_HEADER,
]
_ROUTERS_BEHIND_KEY: list[APIRouter] = [*calculations.routers(), batch.router, pages.router, entry.router]


class Application(FastAPI):
    def openapi(self) -> Json:
        known = self.openapi_schema
        # FastAPI silences this itself, but not for models whose build is deferred.
        with warnings.catch_warnings(action="ignore", category=UnsupportedFieldAttributeWarning):
            document = super().openapi()
        return document if document is known else complete(document)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    """Does ahead of time what would otherwise be done at first use, as it is in a mounted application."""
    pool: Pool = app.state.pool
    with pool.ignoring_current_folder():
        await asyncio.gather(pool.start_worker(), asyncio.to_thread(app.openapi))
        settle_memory()
        yield
    flush_log()


def create_app(settings: Settings | None = None) -> FastAPI:
    """The application, by default with the settings of the environment."""
    settings = settings or Settings()
    app = Application(
        title="feederguard",
        version=VERSION,
        description=DESCRIPTION,
        docs_url=None,  # FastAPI's own pages need the internet
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        exception_handlers=EXCEPTION_HANDLERS,
        lifespan=_lifespan,
    )
    app.state.settings = settings
    app.state.pool = Pool(settings.workers, settings)
    app.state.metrics = Metrics(app.state.pool)

    for router in _ROUTERS_BEHIND_KEY:
        app.include_router(router, dependencies=[Security(require_key)], responses=problems(401))
    app.include_router(pages.open_router)
    app.include_router(workbench.router)
    app.mount(f"/{pages.DOCS_ASSETS}", StaticFiles(packages=[("fastapi_offline", "static")]))

    app.add_middleware(CompressionMiddleware)
    app.add_middleware(ConnectionMiddleware, max_stall_s=settings.max_stall_s)
    app.add_middleware(ObservingMiddleware, metrics=app.state.metrics, access_log=settings.access_log)
    if origins := [origin.rstrip("/") for origin in settings.cors_origins.replace(",", " ").split()]:
        app.add_middleware(CORSMiddleware, origins, ["GET", "POST"], ["*"], expose_headers=_EXPOSED_HEADERS)
    return app


app = create_app()
