"""What the manual shows of the service, run as it is written."""

import json
import re
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest

from schemas.limits import Limits
from service.api.settings import Settings
from tests.support.clients import FAULT, HEAVY, assert_3448_a, fault_line, ndjson, parsed
from tests.support.manual import PAGES, blocks
from tests.support.server import ROOT, eventually, nginx, running


def output_of(*command):
    return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, timeout=120).stdout


def test_the_call_from_python(server_url):
    program = blocks("docs/api.md", "python")[0].replace("http://127.0.0.1:8000", server_url)
    assert json.loads(output_of(sys.executable, "-c", program)) == [pytest.approx(3448, abs=0.5)]


@pytest.mark.skipif(not shutil.which("mcs"), reason="needs Mono's C# compiler, mcs")
def test_the_call_from_c_sharp(server_url, tmp_path):
    source = tmp_path / "call.cs"
    source.write_text(blocks("docs/api.md", "csharp")[0].replace("http://127.0.0.1:8000", server_url))
    output_of("mcs", "-r:System.Net.Http", source)
    assert_3448_a(json.loads(output_of("mono", source.with_suffix(".exe"))))


def test_every_setting_and_limit_is_listed_with_its_default():
    page = PAGES["docs/deployment.md"]
    listed = dict(re.findall(r"^\| `FEEDERGUARD_(\w+)` \| (.+?) \|", page, re.MULTILINE))
    fields = Limits.model_fields | Settings.model_fields
    assert set(listed) == {name.upper() for name in fields}
    for name in (name for name in fields if name.startswith("max_")):
        assert listed[name.upper()] == f"{fields[name].default:,}"


@contextmanager
def nginx_before(replicas, folder):
    ports = {"8001": replicas[0].port, "8002": replicas[1].port}
    with (
        nginx(blocks("docs/deployment.md", "nginx")[0], ports, folder) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=120) as client,
    ):
        yield client


@pytest.mark.skipif(not shutil.which("nginx"), reason="needs nginx")
@pytest.mark.slow
def test_no_request_is_lost_when_one_of_two_replicas_stops_under_load(server, tmp_path):
    answered, enough = [], threading.Event()

    def load(proxy, path, body, right):
        for _ in range(5000):
            if enough.is_set():
                return
            response = proxy.post(path, content=body)
            answered.append(response.status_code == 200 and right(response))

    single = ("/dc/fault", json.dumps(FAULT), lambda response: response.json()["km"] == [7])
    heavy = ("/dc/fault", json.dumps(HEAVY), lambda response: len(response.json()["km"]) == 1000)
    batch = (
        "/batch",
        ndjson(*map(fault_line, range(50))),
        lambda response: len(parsed(response.content)) == 50,
    )
    with (
        running("--workers", "1") as leaving,
        nginx_before([server, leaving], tmp_path) as proxy,
        ThreadPoolExecutor(5) as threads,
    ):
        loads = [threads.submit(load, proxy, *kind) for kind in (single, single, heavy, heavy, batch)]
        try:
            eventually(lambda: len(leaving.log(status=200)) > 50)
            leaving.process.terminate()
            assert leaving.process.wait(60) == 0
            stopped_at = len(answered)
            eventually(lambda: len(answered) > stopped_at + 100)
        finally:
            enough.set()
        for finished in loads:
            finished.result()
    assert all(answered)
