"""What each release promised its callers. Run as a module, this records the present version.

A record is never edited. Prose is left out, since that may change. Its files:

    promises.json     routes, fields, limits, names and commands
    python.json       the names and signatures of `schemas`
    requests.ndjson   every example; `requests.answers.xz` has their answers
    batch.ndjson      a batch with unusual and wrong lines; `batch.answers.xz` has its answers
    files.ndjson      ordinary input files that it read; `files.answers.xz` has their answers
    columns.json      the CSV headings of each example that has them
"""

import csv
import json
import subprocess
from pathlib import Path

from typer.main import get_command

from schemas.limits import Limits
from service.api.dispatch import Options, answer
from service.api.negotiation import offered
from service.api.openapi import document
from service.api.settings import Settings
from service.cli.main import app
from service.studies.common.catalog import list_catalog
from service.studies.common.table import OPERATIONS
from tests.contract.answers import write_answers
from tests.contract.input_files import file_requests
from tests.contract.python_interface import interface
from tests.support.server import COMMAND, ROOT

RELEASES = Path(__file__).with_name("released")
VERSIONS = sorted(folder.name for folder in RELEASES.iterdir() if folder.is_dir())
_PROSE = ("description", "summary", "title", "examples", "tags")


def _bare(part, *, of_names=False):
    if isinstance(part, list):
        return [_bare(item) for item in part]
    if not isinstance(part, dict):
        return part
    return {
        key: _bare(value, of_names=key == "properties" and not of_names)
        for key, value in part.items()
        if of_names or key not in _PROSE
    }


def _parameters(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    return {
        "flags": sorted(flag for each in command.params if each not in arguments for flag in each.opts),
        "arguments": [each.name for each in arguments],
        "required": [each.name for each in command.params if each.required],
    }


def promises():
    """Those of the code as it stands, in groups by name."""
    contract = json.loads(json.dumps(document()))
    routes = {
        f"{verb} {path}": route for path, verbs in contract["paths"].items() for verb, route in verbs.items()
    }
    kinds = routes["get /catalog/{kind}"]["parameters"][0]["schema"]["enum"]
    return {
        "routes": {name: _bare(route) for name, route in routes.items()},
        "schemas": {name: _bare(schema) for name, schema in contract["components"]["schemas"].items()},
        "limits": contract["info"]["x-limits"],
        "names": {
            "settings": sorted(Limits.model_fields | Settings.model_fields),
            **{kind: [row.type for row in list_catalog(kind).rows] for kind in kinds},
        },
        "commands": {name: _parameters(command) for name, command in get_command(app).commands.items()},
    }


def released_contract(version):
    """A release's OpenAPI document, less its prose and the errors that 0.1.0 gave by reference."""
    promised = json.loads((RELEASES / version / "promises.json").read_bytes())
    paths = {}
    for name, route in promised["routes"].items():
        verb, path = name.split()
        responses = {
            status: {"description": "", **response}
            for status, response in route["responses"].items()
            if "$ref" not in response
        }
        paths.setdefault(path, {})[verb] = route | {"responses": responses}
    info = {"title": "feederguard", "version": version}
    return {"openapi": "3.1.0", "info": info, "paths": paths, "components": {"schemas": promised["schemas"]}}


def _line(value):
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _entries(entries):
    """An object with a line for each entry."""
    return "{\n" + ",\n".join(f"{_line(name)}:{_line(entry)}" for name, entry in entries.items()) + "}"


def _untidy_batch(requests):
    """As a spreadsheet's macro might write it: with a byte-order mark, CRLF, a blank line and mistakes."""
    fault, reclose = (
        next(each for each in requests if each["path"] == path) for path in ("/dc/fault", "/reclose")
    )
    lines = [
        _line(fault | {"id": 1}),
        _line(reclose | {"id": "Пост 7"}),
        "",
        _line({"path": reclose["path"], "body": reclose["body"]}),
        _line(fault | {"id": "unknown breaker", "body": fault["body"] | {"open": ["Z/1/left"]}}),
        _line(fault | {"id": "unknown field", "body": fault["body"] | {"regim": "max"}}),
        _line(fault | {"id": "unknown path", "path": "/dc/faults"}),
        _line(reclose | {"id": "cut short"})[:-2],
        _line(fault | {"id": 1}),
    ]
    return "\r\n".join(lines).encode("utf-8-sig")


def answered(batch):
    """What the command writes for a batch file."""
    command = [*COMMAND, "batch", batch, "--workers", "1"]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE).stdout


def headings(requests):
    """By id, of those requests that have a CSV."""
    found = {}
    for request in requests:
        operation = OPERATIONS[request["path"]]
        if "csv" in offered(operation):
            table = answer(operation, json.dumps(request["body"]).encode(), Options(format="csv"))
            if table.status == 200:
                found[request["id"]] = next(csv.reader(table.body.decode("utf-8-sig").splitlines()))
    return found


def record():
    folder = RELEASES / document()["info"]["version"]
    folder.mkdir(parents=True)
    groups = [f"{_line(group)}:{_entries(entries)}" for group, entries in promises().items()]
    requests = [
        {"id": f"{path} {name}", "path": path, "body": operation.example(name)}
        for path, operation in OPERATIONS.items()
        for name in operation.examples
    ]
    (folder / "promises.json").write_text("{" + ",\n".join(groups) + "}\n", encoding="utf-8")
    (folder / "python.json").write_text(_entries(interface()) + "\n", encoding="utf-8")
    (folder / "requests.ndjson").write_text("\n".join([*map(_line, requests), ""]), encoding="utf-8")
    (folder / "batch.ndjson").write_bytes(_untidy_batch(requests))
    (folder / "files.ndjson").write_text("\n".join([*map(_line, file_requests()), ""]), encoding="utf-8")
    (folder / "columns.json").write_text(_entries(headings(requests)) + "\n", encoding="utf-8")
    for batch in folder.glob("*.ndjson"):
        write_answers(batch.with_suffix(".answers.xz"), answered(batch))


if __name__ == "__main__":
    record()
