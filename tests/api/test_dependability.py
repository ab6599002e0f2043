"""The service under load, and when clients, workers or the service itself go away."""

import os
import signal
import sys

import pytest

from tests.support.clients import (
    FAULT,
    HEAVY,
    assert_3448_a,
    chunk,
    fault_line,
    frozen_workers,
    ndjson,
    on_linux,
    parsed,
    problem,
    read_raw,
    response_on,
    send_raw,
    sweep,
)
from tests.support.server import ROOT, eventually, listens, memory_bytes, running

pytestmark = on_linux


@pytest.fixture(scope="module")
def small():
    """One worker, and a queue of two."""
    with running("--workers", "1", env={"FEEDERGUARD_MAX_QUEUE": "2"}) as server:
        yield server


def until_held(server, requests):
    eventually(lambda: server.metric("feederguard_heavy_requests") == requests)


def test_overload_gets_503_while_light_requests_are_still_served(small):
    with frozen_workers(small):
        held = [send_raw(small, "/dc/fault", HEAVY) for _ in range(3)]
        until_held(small, 3)
        for response in (small.http.post("/dc/fault", json=HEAVY), small.http.post("/batch", content=b"{}")):
            problem(response, 503)
            assert int(response.headers["retry-after"]) >= 1
        assert small.http.get("/healthz").json() == {"status": "ok"}
        assert_3448_a(small.http.post("/dc/fault", json=FAULT).json())
    assert [read_raw(link)[0] for link in held] == [200] * 3


def test_clients_that_hang_up_leave_no_work_behind(small):
    with frozen_workers(small) as [worker]:
        running_now = send_raw(small, "/dc/fault", HEAVY)
        eventually(lambda: small.metric("feederguard_workers_busy") == 1)
        queued = send_raw(small, "/dc/fault", HEAVY)
        uploading = send_raw(small, "/dc/fault", b"{", "Content-Length: 1000000")
        until_held(small, 3)
        for link in (queued, uploading, running_now):
            link.close()
        until_held(small, 0)
        eventually(lambda: worker not in small.workers())
    assert small.metric("feederguard_workers_busy") == 0
    eventually(lambda: len(small.log(status=499)) == 3)
    assert small.http.post("/dc/fault", json=HEAVY).status_code == 200


def test_a_worker_that_dies_costs_only_its_own_request(small):
    with frozen_workers(small) as [worker]:
        unlucky = send_raw(small, "/dc/fault", HEAVY)
        eventually(lambda: small.metric("feederguard_workers_busy") == 1)
        following = send_raw(small, "/dc/fault", HEAVY)
        os.kill(worker, signal.SIGKILL)
        assert (read_raw(unlucky)[0], read_raw(following)[0]) == (500, 200)
    assert "WorkerDiedError" in eventually(lambda: small.log(status=500))[0]["trace"]


def test_a_worker_that_dies_in_a_batch_costs_only_one_line(small):
    with (
        frozen_workers(small) as [worker],
        send_raw(small, "/batch", ndjson(*map(fault_line, range(9)))) as link,
    ):
        eventually(lambda: small.metric("feederguard_workers_busy") == 1)
        os.kill(worker, signal.SIGKILL)
        answers = parsed(response_on(link).read())
    assert [(answer["id"], answer["status"]) for answer in answers] == [(0, 500)] + [
        (n, 200) for n in range(1, 9)
    ]


@pytest.mark.slow
def test_memory_is_flat_over_mixed_requests(small):
    """A short run; `benchmarks.service` makes the long one. A leak of each answer would show as 10 MB."""

    def used_after(rounds):
        for n in range(rounds):
            small.http.post("/dc/fault", json=sweep(2 + n % 40))
            small.http.post("/dc/fault", json=sweep(60 + n % 40))
            small.http.post("/dc/fault", json={f"unknown{n}": 1})
            small.http.post("/batch", content=ndjson(fault_line(n)))
        return sum(map(memory_bytes, [small.process.pid, *small.workers()]))

    warm = used_after(40)
    assert used_after(200) < warm + 3e6


@pytest.mark.slow
def test_waiting_working_and_stalling_each_have_an_end():
    env = {"FEEDERGUARD_MAX_WAIT_S": "1", "FEEDERGUARD_MAX_WORK_S": "3", "FEEDERGUARD_MAX_STALL_S": "1"}
    with running("--workers", "1", env=env) as server:
        os.kill(server.workers()[0], signal.SIGSTOP)
        endless = send_raw(server, "/dc/fault", HEAVY)
        eventually(lambda: server.metric("feederguard_workers_busy") == 1)
        waiting = send_raw(server, "/dc/fault", HEAVY)
        stalled = send_raw(server, "/dc/fault", b"{", "Content-Length: 99")
        assert (read_raw(waiting)[0], read_raw(stalled)[0]) == (503, 408)
        status, document = read_raw(endless)
        assert (status, document["errors"][0]["code"]) == (422, "limit")


@pytest.mark.slow
def test_a_client_that_stops_reading_loses_its_place():
    with (
        running("--workers", "1", env={"FEEDERGUARD_MAX_STALL_S": "1"}) as server,
        send_raw(server, "/dc/fault", sweep(50_000)),
    ):
        eventually(lambda: server.log(status=499))
        assert server.metric("feederguard_heavy_requests") == 0


@pytest.mark.slow
def test_sigterm_finishes_the_requests_in_flight():
    with running("--workers", "1") as server:
        with frozen_workers(server) as [worker]:
            in_flight = [send_raw(server, "/dc/fault", HEAVY) for _ in range(2)]
            until_held(server, 2)
            server.process.terminate()
            os.kill(worker, signal.SIGTERM)  # as systemd does
            eventually(lambda: not listens(server.port))
        assert [len(read_raw(link)[1]["km"]) for link in in_flight] == [1000, 1000]
        assert server.process.wait(30) == 0
        assert server.log()[-1]["event"] == "stopped"
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)


def test_the_first_openapi_document_needs_no_worker(small):
    with frozen_workers(small), send_raw(small, "/dc/fault", HEAVY):
        until_held(small, 1)
        assert "/dc/fault" in small.http.get("/openapi.json", timeout=20).json()["paths"]


@pytest.mark.slow
def test_a_batch_that_a_stopping_server_cuts_off_is_logged_as_cut():
    env = {"FEEDERGUARD_MAX_WAIT_S": "1", "FEEDERGUARD_MAX_WORK_S": "1"}
    with (
        running("--workers", "1", env=env) as server,
        send_raw(server, "/batch", chunk(ndjson(fault_line(1))), "Transfer-Encoding: chunked") as link,
    ):
        assert response_on(link).readline()
        server.process.terminate()
        assert server.process.wait(30) == 0
        [line] = server.log(path="/batch")
        assert (line["status"], line["trace"][:7]) == (503, "Cut off")


@pytest.mark.slow
def test_workers_ignore_the_current_folder(tmp_path):
    for name in ("signal", "pickle", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported')")
    command = [sys.executable, "-P", "-m", "service.cli"]  # as the installed command, which has no such path
    with running(command=command, cwd=tmp_path, env={"PYTHONPATH": str(ROOT)}) as server:
        assert len(server.http.post("/dc/fault", json=HEAVY).json()["km"]) == 1000


@pytest.mark.slow
def test_the_start_of_a_new_worker_does_not_count_against_the_time_limit(tmp_path):
    slow = tmp_path / "slow"  # once it exists, Python takes longer than the limit to start
    (tmp_path / "sitecustomize.py").write_text(f"import os, time; time.sleep(os.path.exists({str(slow)!r}))")
    env = {"FEEDERGUARD_MAX_WORK_S": "1", "PYTHONPATH": os.pathsep.join(map(str, [tmp_path, ROOT]))}
    with running("--workers", "1", env=env) as server:
        slow.touch()
        os.kill(server.workers()[0], signal.SIGSTOP)
        answers = parsed(server.http.post("/batch", content=ndjson(*map(fault_line, range(3)))).content)
        assert [answer["status"] for answer in answers] == [422, 200, 200]
        assert server.metric("feederguard_workers_ended") == 1
