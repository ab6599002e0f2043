"""`progress=true`: the share done, and then the answer."""

import base64
import json
import shutil

import httpx
import pytest

from tests.support.calls import example
from tests.support.clients import (
    FAULT,
    HEAVY,
    frozen_workers,
    on_linux,
    parsed,
    problem,
    response_on,
    send_raw,
)
from tests.support.server import eventually, nginx, running


@pytest.fixture(scope="module")
def single():
    with running("--workers", "1") as server:
        yield server


@pytest.mark.parametrize(("body", "status"), [(FAULT, 200), (HEAVY, 200), ({"zone": 1}, 422)])
def test_the_last_line_is_the_plain_answer(http, body, status):
    response = http.post("/dc/fault?progress=true&lang=ru", json=body)
    assert (response.status_code, response.headers["content-type"]) == (200, "application/x-ndjson")
    first, *_, last = parsed(response.content)
    assert first == {"progress": 0}
    assert (last["status"], last["body"]) == (status, http.post("/dc/fault?lang=ru", json=body).json())


def test_a_report_comes_in_base64_with_its_verdict(http):
    card = example("/settings/card", "audit")
    plain = http.post("/settings/card?format=csv", json=card)
    last = parsed(http.post("/settings/card?format=csv&progress=true", json=card).content)[-1]
    assert base64.b64decode(last["body"]["content_base64"]) == plain.content
    assert last["body"]["media_type"] == "text/csv"
    assert json.dumps(last["passed"]) == plain.headers["x-passed"]


def test_the_flag_is_true_or_false(http):
    assert http.post("/dc/fault?progress=False", json=FAULT).json()["fed"] == [True]
    assert "true or false" in problem(http.post("/dc/fault?progress=1", json=FAULT), 400)["detail"]


@on_linux
def test_hanging_up_frees_the_worker(single):
    with frozen_workers(single) as [worker]:
        with send_raw(single, "/dc/fault?progress=true", HEAVY) as link, response_on(link) as response:
            assert json.loads(response.readline()) == {"progress": 0}
        eventually(lambda: worker not in single.workers())
    assert single.metric("feederguard_heavy_requests") == single.metric("feederguard_workers_busy") == 0


@on_linux
@pytest.mark.skipif(not shutil.which("nginx"), reason="needs nginx")
@pytest.mark.slow
def test_progress_outlasts_the_time_out_of_a_proxy(single, tmp_path):
    site = """server {
        listen 127.0.0.1:8000;
        location / { proxy_pass http://127.0.0.1:8001; proxy_read_timeout 3s; }
    }"""
    with (
        nginx(site, {"8001": single.port}, tmp_path) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
    ):
        with frozen_workers(single):
            response = client.send(
                client.build_request("POST", "/dc/fault?progress=true", json=HEAVY), stream=True
            )
            lines = response.iter_lines()
            assert json.loads(next(lines)) == {"progress": 0}
            assert client.post("/dc/fault", json=HEAVY).status_code == 504
        *beats, last = map(json.loads, lines)
    assert response.headers["content-encoding"] == "gzip"
    assert len(beats) >= 2
    assert (last["status"], len(last["body"]["km"])) == (200, 1000)
