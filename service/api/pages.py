"""The routes that calculate nothing: the catalogue, metrics, health and the documentation.

`router` is behind the key, and `open_router` is not.
"""

from typing import Annotated, Any, cast, get_args

from fastapi import APIRouter, Path, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import PlainTextResponse
from fastapi.routing import APIRoute

from schemas.catalog import Catalog, CatalogKind
from schemas.errors import unknown
from schemas.messages import msg
from service.api.bodies import to_json
from service.api.contract import Responses, problems
from service.api.pool import WorkerDiedError
from service.api.problems import RefusalError
from service.studies.common.catalog import list_catalog

DOCS_ASSETS = "static-offline-docs"

_KINDS = get_args(CatalogKind)
_STATUS = {"type": "object", "properties": {"status": {"type": "string"}}, "required": ["status"]}
_HEALTHY: Responses = {200: {"content": {"application/json": {"schema": _STATUS}}}}
_SWAGGER_UI = {
    "validatorUrl": None,  # the default sends the document to a validator on the internet
    "defaultModelsExpandDepth": 0,
    "syntaxHighlight": False,  # which would hang the page on a long sweep
}

router, open_router = APIRouter(), APIRouter()


@router.get(
    "/catalog/{kind}",
    operation_id="list_catalog",
    tags=["Catalogue"],
    summary="Reference data",
    response_model=Catalog,
    responses=problems(404, 422),
)
async def read_catalog(
    kind: Annotated[
        Any, Path(description="The kind.", json_schema_extra={"type": "string", "enum": list(_KINDS)})
    ],
) -> Response:
    """The types that requests can name, each with its values and their source."""
    if kind not in _KINDS:
        raise RefusalError(404, unknown("", msg("catalogue"), kind, _KINDS).detail, "unknown")
    return Response(to_json(list_catalog(kind)), media_type="application/json")


@router.get(
    "/metrics",
    operation_id="read_metrics",
    tags=["Service"],
    summary="Metrics for Prometheus",
    response_class=PlainTextResponse,
)
async def read_metrics(request: Request) -> Response:
    return Response(request.app.state.metrics.text(), media_type="text/plain; version=0.0.4")


@open_router.get(
    "/healthz",
    operation_id="check_health",
    tags=["Service"],
    summary="Whether the service is up",
    response_model=None,
    responses=_HEALTHY,
)
async def check_health() -> dict[str, str]:
    return {"status": "ok"}


@open_router.get(
    "/readyz",
    operation_id="check_readiness",
    tags=["Service"],
    summary="Whether a heavy request would be served",
    response_model=None,
    responses=_HEALTHY | problems(503),
)
async def check_readiness(request: Request) -> dict[str, str]:
    """It fails while the queue is full, a worker cannot start, or the temporary folder cannot take an answer."""
    try:
        await request.app.state.pool.check_ready()
    except WorkerDiedError:
        raise RefusalError(503, msg("The service cannot start a worker process."), "no_worker") from None
    return {"status": "ok"}


@open_router.get("/docs", include_in_schema=False)
async def read_docs() -> Response:
    """Swagger UI from a package, since control networks have no internet. Relative links suit any prefix."""
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="feederguard",
        swagger_js_url=f"{DOCS_ASSETS}/swagger-ui-bundle.js",
        swagger_css_url=f"{DOCS_ASSETS}/swagger-ui.css",
        swagger_favicon_url=f"{DOCS_ASSETS}/favicon.png",
        swagger_ui_parameters=_SWAGGER_UI,
    )


# Monitors may ask with HEAD. A route of two methods would appear twice in the contract.
for each in (router, open_router):
    for route in cast(list[APIRoute], each.routes.copy()):
        each.add_api_route(route.path, route.endpoint, methods=["HEAD"], include_in_schema=False)
