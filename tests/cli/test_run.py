"""`feederguard run`, `example` and `serve`, and what all commands share."""

import base64
import gzip
import json
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from service.cli import remote
from service.cli.tables import show_result
from service.studies.common.table import OPERATIONS
from tests.support.calls import example, post
from tests.support.clients import CYRILLIC, FAILING_CHECK, FAULT, assert_3448_a, sweep
from tests.support.commands import on_terminal
from tests.support.server import ROOT, free_port


def test_help_imports_nothing_heavy():
    script = "import sys, service.cli.main; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout
    assert {"typer", "numpy", "pydantic", "fastapi", "httpx"} & set(imported.split()) == {"typer"}


def test_an_example_runs_as_it_is_printed(feederguard, either_way, saved):
    ended = either_way("run", "dc/fault", saved(feederguard("example", "/dc/fault").out))
    assert (ended.code, ended.err) == (0, "")
    assert_3448_a(ended.json())


def test_examples_are_listed_and_chosen_by_name(feederguard):
    listed = feederguard("example").out.decode()
    assert [path for path in OPERATIONS if f"{path}  " not in listed] == []
    assert feederguard("example", "/dc/fault", "sweep").json() == example("/dc/fault", "sweep")
    assert "'sweep'" in feederguard("example", "/dc/fault", "swep").err
    assert feederguard("example", "/dc/falt").code == 2


@pytest.mark.parametrize("format", [[], ["--format", "json"]])
def test_a_failed_check_is_an_answer_with_exit_code_1(either_way, saved, format):
    ended = either_way("run", FAILING_CHECK["path"], saved(FAILING_CHECK["body"]), *format)
    assert (ended.code, ended.json()["passed"]) == (1, False)


def test_bad_input_lists_each_problem_and_leaves_the_output_alone(either_way, saved):
    output = saved(b"earlier", "out.json")
    ended = either_way("run", "/dc/fault", saved(FAULT | {"regime": 1, "\x1b[2J": 1}), "-o", output)
    assert (ended.code, ended.out, output.read_bytes()) == (2, b"", b"earlier")
    assert "/regime: " in ended.err
    assert "Unknown field '\\x1b[2J'" in ended.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["/dc/falt", "request.json"], "'/dc/fault'"),
        (["/dc/fault", "missing.json"], "missing.json: No such file"),
        (["/dc/fault", "."], "directory"),
        (["/dc/fault", "request.json", "-o", "request.json"], "would be overwritten"),
        (["/dc/fault", "request.json", "-o", "out.pdf"], "Give --format"),
        (["/dc/fault", "request.json", "-o", "nowhere/out.csv"], "No such file"),
        (["/dc/load", "request.json", "--format", "svg"], "cannot answer in 'svg'"),
    ],
)
def test_mistakes_in_the_arguments(either_way, saved, monkeypatch, arguments, cause):
    monkeypatch.chdir(saved(FAULT).parent)
    ended = either_way("run", *arguments)
    assert ended.code == 2
    assert cause in ended.err


def test_the_outputs_ending_chooses_the_format(either_way, saved, tmp_path):
    assert either_way("run", "/dc/fault", saved(FAULT), "-o", tmp_path / "out.CSV", "--lang", "ru").code == 0
    assert ";3448,2" in (tmp_path / "out.CSV").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_request_file_as_it_is_really_saved(feederguard, saved, codec, pack):
    ended = feederguard("run", "/dc/fault", saved(pack(CYRILLIC.encode(codec))))
    assert_3448_a(ended.json(), "Тяговая")
    assert ("read as cp1251" in ended.err) == (codec == "cp1251")


@pytest.mark.parametrize(("name", "codec"), [("Тяговая", "cp866"), ("Süd", "cp1252"), ("Évry", "cp1252")])
def test_another_code_page_is_not_guessed(feederguard, saved, name, codec):
    file = saved(CYRILLIC.replace("Тяговая", name).encode(codec))
    ended = feederguard("run", "/dc/fault", file)
    assert ended.code == 2
    assert "--encoding" in ended.err
    assert_3448_a(feederguard("run", "/dc/fault", file, "--encoding", codec).json(), name)


WITH_FILES = [
    (path, name)
    for path, row in OPERATIONS.items()
    for name in row.examples
    if row.example(name).get("files")
]


@pytest.mark.parametrize(("path", "name"), WITH_FILES[:2])
def test_files_beside_the_request_give_the_same_answer_as_inside_it(either_way, saved, path, name):
    body = example(path, name)
    files = [saved(base64.b64decode(file["content_base64"]), file["name"]) for file in body.pop("files")]
    ended = either_way("run", path, saved(body), *(f"--file={file}" for file in files))
    assert ended.json() == post(path, example(path, name))


def test_a_terminal_gets_tables_in_which_ids_stay_text(saved):
    body = json.dumps(sweep(1000)).replace('"PS"', '"[red]=1+1"')
    code, shown = on_terminal("run", "/dc/fault", saved(body.encode()))
    assert code == 0
    assert "[red]=1+1/1/left" in shown
    assert "1,000 rows" in shown
    assert shown.count("\n") < 600


@pytest.mark.parametrize("path", [path for path in OPERATIONS if path != "/settings/card"])
def test_every_result_can_be_shown_as_tables(path, capsys):
    """A card is shown as one compact table instead, which test_card_table.py holds."""
    result = post(path, example(path, next(iter(OPERATIONS[path].examples))))
    show_result(result)
    shown = capsys.readouterr().out
    notes = ("passed", "warnings")
    assert [name for name, value in result.items() if value and name not in notes and name not in shown] == []
    assert ("FAILED" in shown) == (result.get("passed") is False)


@contextmanager
def stand_in(*statuses):
    """A server that gives these statuses in turn; None never answers. Yields its URL and the headers that it got."""
    seen, over = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["content-length"]))
            seen.append(self.headers)
            if (status := statuses[min(len(seen), len(statuses)) - 1]) is None:
                over.wait(30)
                return
            self.send_response_only(status)
            self.send_header("content-type", "application/json" if status == 200 else "text/html")
            self.send_header("retry-after", "7")
            self.end_headers()
            self.wfile.write(b"{}")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            over.set()
            server.shutdown()


@pytest.mark.parametrize(
    ("statuses", "code", "tries"), [((503, 503, 200), 0, 3), ((503,), 3, 5), ((502,), 3, 1)]
)
def test_only_503_is_tried_again_and_not_for_ever(feederguard, saved, monkeypatch, statuses, code, tries):
    pauses = []
    monkeypatch.setattr(remote, "sleep", pauses.append)
    monkeypatch.setenv("FEEDERGUARD_API_KEY", "key")
    with stand_in(*statuses) as (url, seen):
        assert feederguard("run", "/dc/fault", saved(FAULT), "--url", url).code == code
    assert [headers["x-api-key"] for headers in seen] == ["key"] * tries
    assert len(pauses) == tries - 1
    assert all(pause >= 7 for pause in pauses)


def test_a_service_that_is_silent_or_absent(feederguard, saved):
    with stand_in(None) as (url, _):
        silent = feederguard("run", "/dc/fault", saved(FAULT), "--url", url, "--timeout", "1")
    absent = feederguard("run", "/dc/fault", saved(FAULT), "--url", f"127.0.0.1:{free_port()}")
    assert (silent.code, absent.code) == (3, 3)
    assert "no answer in 1 s" in silent.err
    assert "cannot be reached" in absent.err


def test_serve_says_why_it_cannot_start(feederguard, server, monkeypatch):
    taken = feederguard("serve", "--port", server.port)
    assert (taken.code, "already in use" in taken.err) == (3, True)
    monkeypatch.setenv("FEEDERGUARD_MAX_QUEUE", "many")
    wrong = feederguard("serve", "--port", server.port)
    assert (wrong.code, "FEEDERGUARD_MAX_QUEUE" in wrong.err) == (2, True)
