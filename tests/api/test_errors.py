"""Every refusal is a problem document that names the field and the cause."""

import asyncio
import io
import json
from dataclasses import replace
from functools import partial

import httpx
import pytest

from service.api import calculations, heavy, middleware, pages
from service.api.app import create_app
from service.api.batch import scheduling
from service.api.dispatch import PLAIN, ROUTES
from service.api.settings import Settings
from service.api.validation import MANY_VALUES, validate
from service.studies.common.table import OPERATIONS
from tests.support.clients import FAULT, fault_line, parsed, problem, sweep


def with_text(field, text):
    return json.dumps(FAULT | {field: "@"}).replace('"@"', text)


@pytest.mark.parametrize("text", ["NaN", "Infinity", "-Infinity", "1e999", '"420"', "true", "[]", "9" * 400])
def test_what_is_no_finite_number_is_refused_at_its_field(http, text):
    errors = problem(http.post("/dc/fault", content=with_text("arc_voltage_v", text)), 422)["errors"]
    assert [error["pointer"] for error in errors] == ["/arc_voltage_v"]


def test_all_faults_are_listed_and_an_unknown_field_gets_the_nearest(http):
    body = FAULT | {"arc_voltage": 1, "regime": "least", "zone": FAULT["zone"] | {"tracks": 0}}
    errors = {e["pointer"]: e["detail"] for e in problem(http.post("/dc/fault", json=body), 422)["errors"]}
    assert set(errors) == {"/arc_voltage", "/regime", "/zone/tracks"}
    assert "'arc_voltage_v'" in errors["/arc_voltage"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "empty"),
        (b'{"zone": ', "cut short"),
        (b'{\n"a": 1,}', "line 2"),
        (b'{"km": 0,5}', "decimal commas"),
        (b"{} {}", "trailing"),
        (b"zone=1&scheme=4", "not valid JSON"),
        (b'{"scheme": "4", "scheme": "5"}', 'duplicate key "scheme"'),
        (b'{"scheme": "\\ud800"}', "not valid JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b"\x1f\x8bnot gzip", "not valid gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_body_is_a_400_with_its_cause(http, body, cause):
    assert cause in problem(http.post("/dc/fault", content=body), 400)["detail"]


@pytest.mark.parametrize("body", ["[]", "null", "3", '"text"'])
def test_a_body_that_is_no_object(http, body):
    assert problem(http.post("/dc/fault", content=body), 422)["detail"] == "Input should be an object."


def test_a_worker_refuses_as_the_server_does(http):
    assert (
        problem(http.post("/dc/fault", json=sweep(1000, open=["X"])), 422)["errors"][0]["pointer"]
        == "/open/0"
    )


@pytest.mark.parametrize(
    ("path", "nearest"),
    [
        ("/dc/faults", "/dc/fault"),
        ("/dc/fault/", "/dc/fault"),
        ("/health", "/healthz"),
        ("/catalog/wire", "wires"),
    ],
)
def test_an_unknown_route_gets_the_nearest(http, path, nearest):
    assert f"'{nearest}'" in problem(http.get(path), 404)["detail"]


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [("GET", "/dc/fault", "POST"), ("PUT", "/batch", "POST"), ("POST", "/healthz", "GET")],
)
def test_a_wrong_method_is_told_the_right_one(http, method, path, allowed):
    response = http.request(method, path)
    assert allowed in problem(response, 405)["detail"]
    assert allowed in response.headers["allow"]


def broken(*arguments):
    raise ZeroDivisionError("inner detail")


@pytest.fixture
def broken_study(monkeypatch):
    monkeypatch.setitem(ROUTES, "/dc/fault", replace(OPERATIONS["/dc/fault"], run=broken))


@pytest.mark.parametrize(("method", "path"), [("POST", "/dc/fault"), ("GET", "/catalog/wires")])
def test_an_unforeseen_exception_gives_a_problem_and_a_log_line(broken_study, monkeypatch, method, path):
    logged = []
    monkeypatch.setattr(
        middleware, "log", lambda level, event, **fields: logged.append(fields | {"level": level})
    )
    monkeypatch.setattr(pages, "list_catalog", broken)
    transport = httpx.ASGITransport(create_app(Settings(access_log=False)))
    response = asyncio.run(
        httpx.AsyncClient(transport=transport).request(method, f"http://test{path}", json=FAULT)
    )
    problem(response, 500)
    assert "inner detail" not in response.text
    [line] = logged
    assert (line["level"], line["status"], line["request_id"]) == (
        "error",
        500,
        response.headers["x-request-id"],
    )
    assert "ZeroDivisionError: inner detail" in line["trace"]


def test_a_worker_hands_an_unforeseen_exception_back(broken_study):
    work = partial(calculations._answer, "/dc/fault")
    answer = heavy._job(work, PLAIN, json.dumps(FAULT).encode(), output := io.BytesIO())
    body = output.getvalue()
    assert answer.status == json.loads(body)["status"] == 500
    assert "ZeroDivisionError" in answer.trace
    chunk = scheduling._job([json.dumps(fault_line(7)).encode()], "en", output := io.BytesIO())
    text = output.getvalue()
    assert [(line["id"], line["status"]) for line in parsed(text)] == [(7, 500)]
    assert "ZeroDivisionError" in chunk.traces[0]


@pytest.mark.parametrize("path", OPERATIONS)
def test_the_validator_of_large_bodies_reads_a_request_as_the_usual_one_does(path):
    operation = OPERATIONS[path]
    for body in map(operation.example, operation.examples):
        usual, fast = (validate(operation.request, body, values) for values in (0, MANY_VALUES + 1))
        assert (fast, fast.model_fields_set) == (usual, usual.model_fields_set)
