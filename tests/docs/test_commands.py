"""The manual's commands run as they are written, and give the answers that it shows.

A block marked `json answer` or `text answer` shows part of the output of the `sh` block before it. JSON may leave out
fields and the ends of lists, and round its numbers. Text is what a terminal gets, less any lines or their ends.
"""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise

import pytest

from tests.support.manual import PAGES, blocks, prose
from tests.support.server import ROOT, environment

needs_a_shell = pytest.mark.skipif(
    os.name != "posix" or not (shutil.which("bash") and shutil.which("curl")), reason="needs bash and curl"
)

# Whatever flags the manual gives curl, an error status must fail the test, and no proxy may stand between.
PRELUDE = 'set -euo pipefail; curl() { command curl --fail-with-body --noproxy "*" "$@"; }\n'
FAILED_CHECK = 1


def steps(page):
    """Each script, with the kind and the text of the answer that follows it, or None for both."""
    fenced = [*re.findall(r"```([^\n]*)\n(.*?)```", PAGES[page], re.DOTALL), ("", "")]
    for (kind, text), (next_kind, shown) in pairwise(fenced):
        is_answer = next_kind.endswith(" answer")
        assert kind == "sh" or not is_answer, shown
        if kind == "sh":
            yield (text, next_kind, shown) if is_answer else (text, None, None)


def run(script, folder, on_terminal):
    """The exit code, the standard output and the standard error."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    reading, writing = os.openpty() if on_terminal else os.pipe()
    with (folder / ".errors").open("w+") as errors:
        process = subprocess.Popen(
            ["bash", "-c", PRELUDE + script],
            cwd=folder,
            env=environment({"PATH": path, "COLUMNS": "100", "TERM": "xterm"}),
            stdin=subprocess.DEVNULL,
            stdout=writing,
            stderr=errors,
        )
        os.close(writing)
        output = b""
        with suppress(OSError):  # a terminal ends with EIO
            while piece := os.read(reading, 65536):
                output += piece
        os.close(reading)
        code = process.wait(300)
        errors.seek(0)
        return code, output, errors.read()


def assert_part_of(shown, given, at=""):
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_part_of(value, given[name], f"{at}/{name}")
    elif isinstance(shown, list):
        assert 0 < len(shown) <= len(given) or shown == given, at
        for index, value in enumerate(shown):
            assert_part_of(value, given[index], f"{at}/{index}")
    elif isinstance(shown, Decimal):
        assert Decimal(given).quantize(shown) == shown, (at, given)
    else:
        assert shown == given, at


def assert_lines_of(shown, given):
    lines = (" ".join(line.split()) for line in re.sub(r"\x1b\[[\d;]*m", "", given).splitlines())
    for line in shown.splitlines():
        if start := " ".join(line.removesuffix("…").split()):
            is_cut = line.endswith("…")
            assert any(each.startswith(start) if is_cut else each == start for each in lines), (line, given)


SLOW_PAGES = ("docs/workbook.md", "docs/command.md", "docs/reports.md", "docs/replay.md")
PAGES_WITH_COMMANDS = [
    pytest.param(page, marks=pytest.mark.slow if page in SLOW_PAGES else ())
    for page in PAGES
    if blocks(page, "sh")
]


@needs_a_shell
@pytest.mark.parametrize("page", PAGES_WITH_COMMANDS)
def test_the_commands_of_a_page(page, server_url, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for script, kind, shown in steps(page):
        script = script.replace("http://127.0.0.1:8000", server_url)
        code, output, errors = run(script, tmp_path, on_terminal=kind == "text answer")
        fails = bool(shown and re.search(r'^FAILED$|^\{"passed": false', shown, re.MULTILINE))
        assert code == (FAILED_CHECK if fails and "feederguard" in script else 0), (
            script,
            errors,
            output[-999:],
        )
        assert output or len(list(tmp_path.iterdir())) > 2, script
        if kind == "json answer":
            assert_part_of(json.loads(shown, parse_float=Decimal, parse_int=Decimal), json.loads(output))
        elif kind == "text answer":
            assert_lines_of(shown, output.decode())


def test_the_tutorial_quotes_only_values_that_its_blocks_hold():
    page = "docs/tutorial.md"
    shown = "".join("".join(blocks(page, kind)) for kind in ("sh", "text answer", "json answer"))
    held = [Decimal(number) for number in re.findall(r"\d+(?:\.\d+)?", shown)]
    quoted = [Decimal(number) for number in re.findall(r"(\d+(?:\.\d+)?)\s(?:A|V|km|s|Ω)\b", prose(page))]
    assert quoted
    assert [value for value in quoted if all(each.quantize(value) != value for each in held)] == []
