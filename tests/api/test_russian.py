"""With `lang=ru` every error is Russian, on every path."""

import re

import pytest

from tests.support.clients import (
    FAULT,
    HEAVY,
    fault_line,
    frozen_workers,
    ndjson,
    on_linux,
    parsed,
    problem,
    read_raw,
    send_raw,
)
from tests.support.language import english_in
from tests.support.server import eventually, running

BAD_JSON = [b"", b"{", b"[1,]", b'{"a" 1}', b"[1 2]", b"{} 1", b"[01]", b'"\\q"', b"nul", b"{1}", b"[" * 999]


def assert_russian(document):
    for text in [document["title"], document["detail"], *(error["detail"] for error in document["errors"])]:
        assert re.search("[а-я]", text), text
        assert not english_in(text), text
        assert not re.search("[a-z]{2,} [a-z]{2,}", re.sub("`.*?`", "", text)), text


@pytest.mark.parametrize("padding", [b"", b" " * 20_000], ids=["light", "heavy"])
@pytest.mark.parametrize(
    "body", [*BAD_JSON, b'{"a": 1, "a": 2}', b'"\xff"', b"\x1f\x8bno"], ids=lambda body: repr(body[:9])
)
def test_a_body_that_cannot_be_read(http, body, padding):
    assert_russian(problem(http.post("/dc/fault?lang=ru", content=body + padding), 400))


@pytest.mark.parametrize(
    ("route", "more", "status"),
    [
        ("POST /dc/fault?lang=ru&fromat=csv", {}, 400),
        ("POST /batch?lang=ru&format=csv", {}, 400),
        (
            "POST /dc/fault?lang=ru",
            {"content": b"x", "headers": {"content-type": "multipart/form-data; boundary=b"}},
            400,
        ),
        ("POST /dc/faults?lang=ru", {}, 404),
        ("GET /catalog/wire?lang=ru", {}, 404),
        ("GET /dc/fault?lang=ru", {}, 405),
        ("POST /healthz?lang=ru", {}, 405),
        ("POST /dc/fault?lang=ru&format=pdf", {}, 406),
        ("POST /dc/fault?lang=ru", {"headers": {"content-encoding": "br"}}, 415),
        ("POST /dc/fault?lang=ru", {"files": {"file": b"1"}}, 422),
        ("POST /dc/fault?lang=ru", {"json": FAULT | {"open": ["X"]}}, 422),
        ("POST /dc/fault?lang=ru", {"json": HEAVY | {"open": ["X"]}}, 422),
    ],
)
def test_other_refusals(http, route, more, status):
    assert_russian(problem(http.request(*route.split(), **more), status))


@pytest.mark.parametrize("path", ["/dc/fault", "/batch"])
def test_a_body_that_is_too_large(server, path):
    status, document = read_raw(send_raw(server, f"{path}?lang=ru", b"", f"Content-Length: {10**12}"))
    assert status == 413
    assert_russian(document)


def test_a_light_answer_and_a_batchs_lines(http):
    bad = [b"nonsense", b"[1]", fault_line(10**30), fault_line(1, {}), {"path": "/x", "body": {}}]
    good, *refused = parsed(http.post("/batch?lang=ru", content=ndjson(fault_line(1), *bad)).content)
    assert good["body"] == http.post("/dc/fault?lang=ru", json=FAULT).json()
    assert good["body"] != http.post("/dc/fault", json=FAULT).json()
    assert [line["status"] for line in refused] == [400, 400, 422, 422, 404]
    for line in refused:
        assert_russian(line["body"])


@on_linux
@pytest.mark.slow
def test_a_busy_service():
    with (
        running("--workers", "1", env={"FEEDERGUARD_MAX_QUEUE": "0"}) as server,
        frozen_workers(server),
        send_raw(server, "/dc/fault", HEAVY),
    ):
        eventually(lambda: server.metric("feederguard_heavy_requests") == 1)
        for path in ("/dc/fault", "/batch"):
            assert_russian(problem(server.http.post(f"{path}?lang=ru", json=HEAVY), 503))
