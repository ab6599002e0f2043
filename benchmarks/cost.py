"""A script that works one request from its input, in whichever checkout it is run, and prints what that cost.

It uses only names that every release since 0.2.0 has.
"""

import json
import resource
import statistics
import sys
import time

from service.api.dispatch import answer
from service.api.worker import settle_memory
from service.studies.common.table import OPERATIONS

_RUNS, _BUDGET_S = 15, 2.0


def main() -> None:
    """Prints the status, the median seconds of CPU, and the bytes by which the process's peak memory grew."""
    operation, body = OPERATIONS[sys.argv[1]], sys.stdin.buffer.read()
    settle_memory()
    for name in list(operation.examples)[:1]:  # builds the validators
        answer(operation, json.dumps(operation.example(name)).encode())
    before_kb, times = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, []
    while len(times) < _RUNS and sum(times) < _BUDGET_S:
        start = time.process_time()
        status = answer(operation, body).status
        times.append(time.process_time() - start)
    grown = 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before_kb)
    print(json.dumps([status, statistics.median(times), grown]))


if __name__ == "__main__":
    main()
