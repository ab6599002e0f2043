"""The application as FastAPI's users expect it: under their servers, in their applications, with their dependencies."""

import asyncio
import json
import subprocess
import sys

import httpx
import pytest
from fastapi import FastAPI, HTTPException, Request
from fastapi.routing import iter_route_contexts

from service.api.app import app, create_app
from service.api.security import require_key
from service.api.settings import Settings
from service.studies.common.table import OPERATIONS
from tests.support.clients import (
    FAULT,
    HEAVY,
    assert_3448_a,
    fault_line,
    ndjson,
    on_linux,
    parsed,
    problem,
    sweep,
)
from tests.support.server import ROOT, environment, eventually, free_port, listens


def with_client(application, calls):
    """As a server that runs no lifespan."""

    async def main():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(application), base_url="http://test"
        ) as client:
            return await calls(client)

    return asyncio.run(main())


def test_every_operation_is_a_typed_route():
    routes = {route.path: route for route in iter_route_contexts(app.routes)}
    for path, operation in OPERATIONS.items():
        types = routes[path].body_field.field_info.annotation, routes[path].response_model
        assert types == (operation.request, operation.response)


def test_dc_faults_and_the_card_come_first():
    first_of_topic = {}
    for path, methods in app.openapi()["paths"].items():
        first_of_topic.setdefault(next(iter(methods.values()))["tags"][0], path)
    assert list(first_of_topic.values())[:2] == ["/dc/fault", "/settings/card"]


def test_a_mounted_application_serves_everything_under_its_prefix():
    host = FastAPI()
    host.mount("/fg", create_app(Settings(access_log=False, api_key="key")))

    async def calls(client):
        problem(await client.post("/fg/dc/fault", json=FAULT), 401)
        assert (await client.get("/fg/static-offline-docs/swagger-ui.css")).status_code == 200
        assert (await client.get("/fg/openapi.json")).json()["servers"] == [{"url": "/fg"}]
        client.headers["x-api-key"] = "key"
        assert_3448_a((await client.post("/fg/dc/fault", json=FAULT)).json())
        assert len((await client.post("/fg/dc/fault", json=HEAVY)).json()["km"]) == 1000
        assert_3448_a(
            parsed((await client.post("/fg/batch", content=ndjson(fault_line(1)))).content)[0]["body"]
        )
        assert "'/dc/fault'" in problem(await client.post("/fg/dc/faults"), 404)["detail"]
        assert 'route="/dc/fault",status="200"} 2' in (await client.get("/fg/metrics")).text

    with_client(host, calls)


def test_a_dependency_reaches_a_calculation_and_may_read_its_body():
    async def only_min_regime(request: Request):
        if (await request.json()).get("regime") == "max":
            raise HTTPException(403, "Not for this user.")

    guarded = create_app(Settings(access_log=False))
    guarded.dependency_overrides[require_key] = only_min_regime

    async def calls(client):
        assert_3448_a((await client.post("/dc/fault", json=FAULT)).json())
        refused = await client.post("/dc/fault", json=FAULT | {"regime": "max"})
        assert problem(refused, 403)["detail"] == "Not for this user."

    with_client(guarded, calls)


def test_a_body_with_no_length_header_is_served():
    """As HTTP/2 servers hand it over."""

    async def calls(client):
        request = client.build_request("POST", "/dc/fault", content=json.dumps(FAULT))
        del request.headers["content-length"]
        return await client.send(request)

    assert_3448_a(with_client(app, calls).json())


@on_linux
@pytest.mark.parametrize(
    ("command", "servers"),
    [
        ("uvicorn service.api.app:app --port {port} --workers 2 --root-path /fg", [{"url": "/fg"}]),
        ("gunicorn service.api.app:create_app() -b 127.0.0.1:{port} -k asgi --no-control-socket", None),
    ],
    ids=["uvicorn", "gunicorn"],
)
@pytest.mark.slow
def test_other_servers_run_it(command, servers):
    port = free_port()
    arguments = [sys.executable, "-m", *command.format(port=port).split()]
    with subprocess.Popen(arguments, cwd=ROOT, env=environment()) as process:
        try:
            eventually(lambda: listens(port))
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as client:
                assert_3448_a(client.post("/dc/fault", json=FAULT).json())
                assert len(client.post("/dc/fault", json=sweep(10_000)).json()["km"]) == 10_000
                assert_3448_a(parsed(client.post("/batch", content=ndjson(fault_line(1))).content)[0]["body"])
                assert client.get("/openapi.json").json().get("servers") == servers
        finally:
            process.terminate()
