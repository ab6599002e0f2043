"""Prints the tables of docs/benchmarks.md: those that the arguments name, or else the headline ratios."""

import os
import sys
from importlib import import_module

HEADLINE = ("dc", "card", "multiconductor", "flow", "grid", "thermal", "transient", "replay")
ON_REQUEST = ("proof", "scaling", "largest", "service", "location")
NAMES = HEADLINE + ON_REQUEST

if __name__ == "__main__":
    # The engine is measured as a worker of the service runs it. The peers in this process gain alike.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from service.api.worker import settle_memory

    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}. There are: {', '.join(NAMES)}.")
    for name in sys.argv[1:] or HEADLINE:
        benchmark = import_module(f"benchmarks.{name}")
        settle_memory()
        print(f"\n{benchmark.__doc__.splitlines()[0]}\n")
        benchmark.main()
