"""Fields that are given beside a request or a line's workbook, such as the place of a fault."""

import json
from collections.abc import Sequence
from pathlib import Path

from schemas.messages import msg
from service.api.bodies import parse_json
from service.cli.exits import CommandError
from service.cli.files import file_errors, parse_yaml, read_json
from service.linebook.merge_patch import patched


def own_fields(file: Path | None, assignments: Sequence[str], encoding: str | None) -> bytes:
    """As JSON: the file's fields, and over them each `name.name=value`, whose value is YAML."""
    fields = {}
    if file:
        with file_errors(file):
            fields = parse_json(read_json(file, encoding))
    for assignment in assignments:
        path, _, text = assignment.partition("=")
        if not path.strip() or not text.strip():
            raise CommandError(msg("--set takes a name and a value, as in breaker=A/1/right."))
        *parents, name = path.strip().split(".")
        target = fields
        for parent in parents:
            target = target.setdefault(parent, {}) if isinstance(target, dict) else None
        if not isinstance(target, dict):
            raise CommandError(msg("--set {name}: what it lies in is not an object.", name=path))
        with file_errors(Path(f"--set {path}")):
            target[name] = parse_yaml(text)
    return json.dumps(fields).encode()


def with_own_fields(request: bytes, file: Path, fields: bytes) -> bytes:
    """A request in JSON, with fields merged over it as they would be over a workbook's."""
    with file_errors(file):
        return json.dumps(patched(parse_json(request), parse_json(fields), set())).encode()
