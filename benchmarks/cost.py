"""A script that works one request from its input, in whichever checkout it is run, and prints what that cost.

It uses only names that every release since 0.2.0 has.
"""

import json
import re
import statistics
import sys
import time
from pathlib import Path

from service.api.dispatch import answer
from service.api.worker import settle_memory
from service.studies.common.table import OPERATIONS

_RUNS, _BUDGET_S = 15, 2.0


def main() -> None:
    """Prints the status, the median seconds of CPU, and the bytes of the process's peak memory, on Linux."""
    operation, body = OPERATIONS[sys.argv[1]], sys.stdin.buffer.read()
    settle_memory()
    for name in list(operation.examples)[:1]:  # builds the validators
        answer(operation, json.dumps(operation.example(name)).encode())
    times: list[float] = []
    while len(times) < _RUNS and sum(times) < _BUDGET_S:
        start = time.process_time()
        status = answer(operation, body).status
        times.append(time.process_time() - start)
    [peak_kb] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(json.dumps([status, statistics.median(times), 1024 * int(peak_kb)]))


if __name__ == "__main__":
    main()
