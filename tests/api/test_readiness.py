"""A temporary folder that is full or gone, and workers that cannot start."""

import os
import signal

import pytest

from tests.support.clients import (
    HEAVY,
    fault_line,
    frozen_workers,
    ndjson,
    on_linux,
    parsed,
    problem,
    response_on,
    send_raw,
    sweep,
)
from tests.support.server import COMMAND, ROOT, eventually, running

pytestmark = on_linux

# A worker dies as it starts if it finds this file, which it removes.
SITE = """
import os, sys
if "anyio.to_process" in sys.orig_argv and os.path.exists({doom!r}):
    os.remove({doom!r})
    os._exit(1)
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "temporary").mkdir()
    (home / "sitecustomize.py").write_text(SITE.format(doom=str(home / "doom")))
    return home


@pytest.fixture(scope="module")
def cramped(home):
    """One worker and no queue. No file may grow past 1 MB."""
    env = {"TMPDIR": str(home / "temporary"), "PYTHONPATH": f"{home}:{ROOT}", "FEEDERGUARD_MAX_QUEUE": "0"}
    with running("--workers", "1", env=env, command=["prlimit", "--fsize=1000000", *COMMAND]) as server:
        yield server


@pytest.fixture(autouse=True)
def nothing_is_left(cramped, home):
    yield
    eventually(
        lambda: (
            cramped.metric("feederguard_heavy_requests") == cramped.metric("feederguard_workers_busy") == 0
        )
    )
    assert list((home / "temporary").iterdir()) == []
    assert cramped.http.get("/readyz").json() == {"status": "ok"}


def code(response):
    return problem(response, 503)["errors"][0]["code"]


def test_an_answer_with_no_room_is_refused(cramped):
    assert code(cramped.http.post("/dc/fault", json=sweep(9000))) == "no_space"


def test_in_a_batch_it_costs_only_its_own_line(cramped):
    """The lines that fit would not fit together."""
    lines = [fault_line(n, sweep(9000 if n == 20 else 300)) for n in range(40)]
    answers = parsed(cramped.http.post("/batch", content=ndjson(*lines)).content)
    assert [(each["id"], each["status"]) for each in answers] == [
        (n, 503 if n == 20 else 200) for n in range(40)
    ]


def test_a_batch_too_long_to_keep_is_refused(cramped):
    assert code(cramped.http.post("/batch", content=(b'"' + b"x" * 2**20 + b'"\n') * 10)) == "no_space"


def test_a_batch_whose_client_hangs_up_leaves_no_file(cramped):
    with (
        send_raw(cramped, "/batch", ndjson(*[fault_line(1, sweep(300))] * 500)) as link,
        response_on(link) as response,
    ):
        assert response.readline()


def test_it_is_not_ready_without_its_temporary_folder(cramped, home):
    (home / "temporary").rmdir()
    responses = cramped.http.get("/readyz"), cramped.http.post("/dc/fault", json=HEAVY)
    (home / "temporary").mkdir()
    assert list(map(code, responses)) == ["no_space"] * 2


def test_it_is_not_ready_while_the_queue_is_full(cramped):
    with frozen_workers(cramped), send_raw(cramped, "/dc/fault", HEAVY):
        eventually(lambda: cramped.metric("feederguard_workers_busy") == 1)
        assert code(cramped.http.get("/readyz")) == "overloaded"


def test_a_worker_that_dies_as_it_starts_costs_one_line(cramped, home):
    def doom_the_next_worker():
        (home / "doom").touch()
        for pid in cramped.workers():
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: not cramped.workers())

    doom_the_next_worker()
    assert code(cramped.http.get("/readyz")) == "no_worker"
    doom_the_next_worker()
    answers = parsed(cramped.http.post("/batch", content=ndjson(*map(fault_line, range(4)))).content)
    assert sorted(each["status"] for each in answers) == [200, 200, 200, 500]
