"""The product installed outside the checkout. pip fetches the build backend, so these need a package index."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from service.api.negotiation import offered
from service.studies.common.table import OPERATIONS
from tests.support.browser import CHROMIUM, browser_page
from tests.support.clients import assert_3448_a
from tests.support.server import ROOT, environment, running
from tests.support.workbench import workbench_at

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses a POSIX layout of environments")

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
PACKAGED = ["pyproject.toml", "README.md", ".gitignore", "schemas", "service", "examples"]


def run(*command, cwd, **more):
    done = subprocess.run(command, cwd=cwd, env=environment({"PYTHONPATH": ""}), capture_output=True, **more)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def copy(names, folder):
    folder.mkdir(exist_ok=True)
    for name in names:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def install(requirement, folder):
    """The installed command, with dependencies borrowed from here. The Dockerfile's test fetches its own."""
    venv.create(folder)
    run(
        *PIP,
        "--python",
        folder / "bin/python",
        "install",
        "--no-deps",
        "--no-compile",
        requirement,
        cwd=folder,
    )
    [site] = folder.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]))
    return folder / "bin/feederguard"


def files_in(folder):
    return {
        file.relative_to(folder).as_posix()
        for file in folder.rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }


def check_files(home):
    """Every file of the source is installed: catalogues, terms, templates, the workbench and the examples."""
    [site] = home.glob("lib/*/site-packages")
    examples = {f"examples/{name}" for name in files_in(ROOT / "examples")}
    assert files_in(site / "service") == files_in(ROOT / "service") | examples
    assert files_in(site / "schemas") == files_in(ROOT / "schemas")


def check_card(command, folder):
    """The command makes a card for a network, and its report in Russian."""
    (folder / "card.json").write_bytes(run(command, "example", "/settings/card", "station", cwd=folder))
    run(command, "run", "/settings/card", "card.json", "--lang", "ru", "-o", "card.html", cwd=folder)
    assert "Карта уставок" in (folder / "card.html").read_text(encoding="utf-8")


def check_workbench(server):
    assert "Карта уставок" in server.http.get("/ui/words.ru.json").json()["phrases"].values()
    if CHROMIUM:
        with browser_page() as blank, workbench_at(blank.context.browser, server.url) as bench:
            bench.press("3 kV DC zone")
            bench.make_card("The settings pass")


def check_service(server, command, folder):
    """Examples, catalogue, documentation, workbooks and every kind of report come from the package alone."""
    request = run(command, "example", "/dc/fault", cwd=folder)
    assert_3448_a(server.http.post("/dc/fault", content=request).json())
    assert server.http.get("/catalog/wires").json()["rows"]
    assert server.http.get("/static-offline-docs/swagger-ui-bundle.js").status_code == 200
    assert set(OPERATIONS) <= set(server.http.get("/openapi.json").json()["paths"])
    for format, operation in {format: row for row in OPERATIONS.values() for format in offered(row)}.items():
        body = operation.example(next(iter(operation.examples)))
        response = server.http.post(f"{operation.path}?format={format}&lang=ru", json=body)
        assert response.status_code == 200, (operation.path, format, server.log(level="error"))
    workbook = server.http.get("/workbook/template?lang=ru").content
    assert server.http.post("/workbook/request", content=workbook).json()["system"] == "dc"


def check_whole(command, folder):
    check_files(command.parents[1])
    check_card(command, folder)
    with running("--workers", "1", command=[command], cwd=folder, env={"PYTHONPATH": ""}) as server:
        check_service(server, command, folder)
        check_workbench(server)


@pytest.mark.slow
def test_from_a_wheel(tmp_path):
    run(*PIP, "wheel", "--no-deps", ".", "--wheel-dir", tmp_path, cwd=copy(PACKAGED, tmp_path / "source"))
    shutil.rmtree(tmp_path / "source")
    command = install(next(tmp_path.glob("*.whl")), tmp_path / "environment")
    check_whole(command, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.slow
def test_from_a_git_url(tmp_path):
    source = copy(PACKAGED, tmp_path / "source")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        run(*git, *step, cwd=source)
    command = install(f"git+{source.as_uri()}", tmp_path / "environment")
    shutil.rmtree(source)
    check_whole(command, tmp_path)


DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")


def instructions(name):
    return re.findall(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)


def test_the_image_is_pinned_slim_and_not_root():
    assert all(re.match(r"python:3\.\d+\.\d+-slim-\w+", image) for image in instructions("FROM"))
    assert int(instructions("USER")[-1].partition(":")[0]) > 0


@pytest.mark.slow
def test_the_dockerfiles_commands_in_a_clean_environment(tmp_path):
    copied = [name for line in instructions("COPY") if "--from" not in line for name in line.split()[:-1]]
    assert {f"!{name}" for name in copied} <= set((ROOT / ".dockerignore").read_text().split())
    source, home = copy(copied, tmp_path / "source"), tmp_path / "environment"
    [script] = instructions("RUN")
    script = script.replace("/opt/feederguard", str(home)).replace("python -m", f"{sys.executable} -m")
    run("sh", "-c", script, cwd=source)
    shutil.rmtree(source)

    program, serve, *flags = json.loads(instructions("CMD")[-1])
    probe, *arguments = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])
    assert (serve, flags) == ("serve", ["--host", "0.0.0.0", "--port", *instructions("EXPOSE")])
    command = Path(home, "bin", program)
    with running(
        command=[command], cwd=tmp_path, env={"PYTHONPATH": ""}
    ) as server:  # on loopback, at a free port
        health_check = [home / "bin" / probe, *(text.replace("8000", str(server.port)) for text in arguments)]
        run(*health_check, cwd=tmp_path)
        check_service(server, command, tmp_path)
        check_workbench(server)
    assert subprocess.run(health_check, capture_output=True).returncode == 1
