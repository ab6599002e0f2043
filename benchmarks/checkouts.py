"""Runs work in a new process, on this checkout or on that of an earlier release."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tests.support.server import ROOT

RELEASE_0_2_0 = "56dcfea"


class Cost(NamedTuple):
    status: int
    seconds: float
    """Of CPU."""
    memory_bytes: int


@contextmanager
def checkout(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run_in(root: Path, *arguments: str, stdin: str = "") -> Any:
    """What Python prints as JSON, given these arguments."""
    env = os.environ | {"PYTHONPATH": str(root), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return json.loads(subprocess.check_output(command, input=stdin.encode(), cwd=root, env=env))


def cost(path: str, request: dict[str, Any], root: Path = ROOT) -> Cost:
    script = Path(__file__).with_name("cost.py")
    return Cost(*run_in(root, "-P", str(script), path, stdin=json.dumps(request)))
