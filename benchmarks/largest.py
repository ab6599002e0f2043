"""The costliest requests that the limits allow: each is served within 1 GB, or refused before the work.

Each runs in each of its formats, in a process of its own with a cap on memory and time. It needs Linux.
`python -m benchmarks.largest WORD…` runs those whose names hold one of the words.
"""

import json
import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

from service import reports
from service.api.dispatch import Options, answer
from service.api.worker import settle_memory
from service.studies.common.table import OPERATIONS
from tests.support.largest import LARGEST

SERVED_MB, REFUSED_S = 1000, 2
CAP_BYTES, CAP_CPU_S = 3 * 2**30, 300


def measure(path: str, format: str) -> None:
    """In the child: answers the body on standard input, and prints the status, CPU time, peak memory and cause."""
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_CPU_S, CAP_CPU_S))
    settle_memory()
    body, start_s = sys.stdin.buffer.read(), time.process_time()
    found = answer(OPERATIONS[path], body, Options(format=format))
    cpu_s = time.process_time() - start_s
    # Unlike ru_maxrss, this peak is not inherited from the parent.
    [peak_kb] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    error = {} if found.status == 200 else json.loads(found.body)["errors"][0]
    print(json.dumps([found.status, cpu_s, int(peak_kb) * 1024 / 1e6, error]))


def run(name: str, path: str, body: bytes, format: str) -> bool:
    """Prints a row, and tells whether the request was served."""
    command = [sys.executable, "-c", f"from benchmarks.largest import measure; measure({path!r}, {format!r})"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(command, input=body, env=environment, capture_output=True, check=True)
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode().strip().rpartition("\n")[2] or error
        print(f"| {name} | {format} | | | | missed: {cause} |", flush=True)
        return False
    status, cpu_s, peak_mb, error = json.loads(done.stdout)
    is_refused_at_once = error.get("code") in ("limit", "format") and cpu_s <= REFUSED_S
    is_met = peak_mb <= SERVED_MB and (status == 200 or is_refused_at_once)
    verdict = "met" if is_met else f"missed {error or ''}".strip()
    print(f"| {name} | {format} | {status} | {cpu_s:.1f} | {peak_mb:.0f} | {verdict} |", flush=True)
    return status == 200


def main(*words: str) -> None:
    print("| Request | Format | Status | CPU, s | Peak, MB | Target |\n| --- | --- | --- | --- | --- | --- |")
    for name, make in LARGEST.items():
        if not words or any(word in name for word in words):
            path, request = make()
            body = json.dumps(request, separators=(",", ":")).encode()
            if run(name, path, body, "json"):
                for format in reports.formats(OPERATIONS[path]):
                    run(name, path, body, format)


if __name__ == "__main__":
    main(*sys.argv[1:])
