"""The command's version, language, progress, patience and ending."""

import io
import json
import os
import random
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import httpx
import pytest

from service.api.settings import Settings
from service.cli import progress, remote
from service.cli.options import TIMEOUT_S
from tests.support.clients import FAULT, fault_line, ndjson, on_linux, sweep
from tests.support.grids import large_grid
from tests.support.language import english_in
from tests.support.server import COMMAND, ROOT, environment, eventually, workers_of


def test_the_version(feederguard):
    ended = feederguard("--version")
    assert (ended.code, ended.out.decode().strip()) == (0, f"feederguard {version('feederguard')}")


def test_the_command_outwaits_a_services_own_limits():
    assert (
        Settings.model_fields["max_wait_s"].default + Settings.model_fields["max_work_s"].default < TIMEOUT_S
    )


@pytest.mark.parametrize(
    ("path", "content", "word"),
    [
        ("/dc/fault", b"{,}", "кавычках"),
        ("/dc/fault", b'"\x98\xff"', "кодировке"),
        ("/dc/fault", FAULT | {"regim": 1, "arc_voltage_v": -1}, "Ошибок: 2"),
        ("/dc/faults", FAULT, "Неизвестное"),
    ],
)
def test_errors_in_russian(either_way, saved, path, content, word):
    ended = either_way("run", path, file := saved(content), "--lang", "ru", "--format", "json")
    assert (ended.code, english_in(ended.err.replace(str(file), ""))) == (2, [])
    assert word in ended.err


def test_a_batch_in_russian(either_way, saved):
    ended = either_way("batch", saved(ndjson(fault_line(1, {})), "lines.ndjson"), "--lang", "ru")
    assert json.loads(ended.out)["body"]["title"] == "Ошибка в данных запроса"


def test_a_long_run_shows_its_time_and_share_on_a_terminal(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    with progress.showing_progress("/dc/flow"):
        pass
    assert screen.getvalue() == ""
    monkeypatch.setattr(progress, "_QUIET_S", 0)
    with progress.showing_progress("/dc/flow") as advance:
        advance(1 / 4)
        eventually(lambda: all(text in screen.getvalue() for text in ("/dc/flow", "25%", "0:00:")))


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


@on_linux
@pytest.mark.parametrize(
    "stop", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL] if os.name == "posix" else []
)
@pytest.mark.slow
def test_a_stopped_batch_leaves_no_process(saved, tmp_path, stop):
    lines, answers = saved(ndjson(*[fault_line(1, sweep(2000))] * 2000), "lines.ndjson"), tmp_path / "answers"
    command = [*COMMAND, "batch", lines, "--workers", "1", "--output", answers]
    env = environment({"TMPDIR": str(tmp_path)})
    with subprocess.Popen(command, cwd=ROOT, env=env, stderr=subprocess.PIPE) as process:
        eventually(lambda: answers.exists() and answers.stat().st_size)
        [worker] = workers_of(process.pid)
        process.send_signal(stop)
        assert process.communicate(timeout=60)[1] == b""
    eventually(lambda: not is_alive(worker))
    assert stop == signal.SIGKILL or not list(tmp_path.glob("feederguard-*"))


@on_linux
def test_a_closed_pipe_ends_a_batch_quietly(saved, tmp_path):
    lines = saved(ndjson(*[fault_line(1, sweep(2000))] * 50), "lines.ndjson")
    command, env = [*COMMAND, "batch", lines, "--workers", "1"], environment({"TMPDIR": str(tmp_path)})
    with subprocess.Popen(
        command, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (128 + signal.SIGPIPE, b"")
    assert not list(tmp_path.glob("feederguard-*"))


def slow_request():
    """Each of 5000 faults needs its own solution of a large network."""
    return "/ac/grid/fault", {"grid": large_grid(random.Random(0), 5000), "sum_parts": True}


def large_request():
    return "/dc/fault", sweep(300_000)


@on_linux
@pytest.mark.parametrize(
    ("make", "setting", "value", "words"),
    [
        (slow_request, "FEEDERGUARD_MAX_WORK_S", "1", "stopped after"),
        (large_request, "FEEDERGUARD_MAX_WORKER_BYTES", str(2**27), "memory"),
    ],
)
def test_the_command_has_the_limits_of_a_worker(saved, make, setting, value, words):
    path, request = make()
    command = [*COMMAND, "run", path, saved(request)]
    done = subprocess.run(
        command, cwd=ROOT, env=environment({setting: value}), capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert setting in done.stderr


def test_the_share_done_comes_from_a_service_too():
    pieces = [
        b'{"progress":0.0}\n{"prog',
        b'ress":0.4}\n{"status":200,"passed":false,"warnings":1,',
        b'"body":{"a":1}}\n',
    ]
    response, seen = httpx.Response(200, headers={"content-type": "application/x-ndjson"}, content=pieces), []
    answer = remote.read_with_progress("json", 60, seen.append, response)
    assert (seen, answer.body, answer.passed, answer.warnings) == ([0, 0.4], b'{"a":1}', False, 1)
