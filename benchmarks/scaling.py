"""Time and memory of each operation at ten times its usual size, from the request's bytes to the answer's.

Reclosing, equipment checks and loads have no size, and are left out.
"""

import json
import math
import random
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import median_seconds, report
from service.api.dispatch import answer
from service.studies.common.table import OPERATIONS
from tests.support import files
from tests.support.calls import example
from tests.support.grids import large_grid

Json = dict[str, Any]


def longer(request: Json, times: int) -> Json:
    """The request with its zone laid end to end so many times. A shared supply is repeated with it."""
    zone = request["zone"]
    first, *rest = zone["nodes"]
    length_km = rest[-1]["km"] - first["km"]

    def named(name: str, copy: int) -> str:
        if copy and name == first["id"]:
            return named(rest[-1]["id"], copy - 1)
        return f"{name}+{copy}" if copy else name

    def copied(part: Any, copy: int) -> Any:
        if not isinstance(part, dict):
            return part
        names = {key: named(part[key], copy) for key in part if key == "id" or key.endswith("bus")}
        moved = {"km": part["km"] + copy * length_km} if "km" in part else {}
        return {key: copied(value, copy) for key, value in part.items()} | names | moved

    def repeated(parts: list[Json]) -> list[Json]:
        return [copied(part, copy) for copy in range(times) for part in parts]

    zone = zone | {"nodes": [first, *repeated(rest)]}
    if supply := zone.get("supply"):
        zone["supply"] = supply | {"grids": repeated(supply["grids"]), "lines": repeated(supply["lines"])}
    request = request | {"zone": zone}
    if "settings" in request:
        request["settings"] = {
            f"{named(breaker.partition('/')[0], copy)}/{breaker.partition('/')[2]}": own
            for copy in range(times)
            for breaker, own in request["settings"].items()
        }
    return request


def currents(count: int) -> list[float]:
    return np.random.default_rng(1).uniform(0, 2500, count).round().tolist()


def sweep(path: str, times: int) -> Json:
    return example(path, "sweep") | {"sweep": {"track": 1, "points": 1000 * times}}


def transient(times: int) -> Json:
    return example("/dc/transient", "close-fault") | {"pre_fault_s": 0, "duration_s": 0.3 * times}


def replay(times: int) -> Json:
    recording = {"step_s": 1e-4, "current_a": currents(10_000 * times)}
    return example("/dc/replay", "train-start") | {"recording": recording}


def table(times: int) -> Json:
    rows = "".join(f"{step};{current_a:g}\n" for step, current_a in enumerate(currents(10_000 * times)))
    return {"files": [files.uploaded("feeder.csv", f"t, ms;I, A\n{rows}".encode())]}


def heating(times: int) -> Json:
    history = {"step_s": 1, "current_a": currents(86_400 * times)}
    return example("/thermal/simulate", "r606-example-5.9") | history


def transfer(times: int) -> Json:
    load = {"step_s": 60, "current_a": [2.2 * current_a for current_a in currents(1440 * times)]}
    return example("/transfer", "load-history") | {"load": load}


def cases() -> Iterator[tuple[str, str, Callable[[int], Json]]]:
    for path in ("/dc/fault", "/ac/fault"):
        yield path, "a sweep of 1,000 points", partial(sweep, path)
    yield "/dc/transient", "3,000 samples", transient
    yield "/dc/replay", "10,000 samples", replay
    yield "/recording/inspect", "10,000 rows of CSV", table
    yield "/thermal/simulate", "86,400 steps", heating
    yield "/transfer", "1,440 steps", transfer
    yield "/ac/grid/fault", "1,000 buses", lambda times: {"grid": large_grid(random.Random(1), 1000 * times)}
    for path, operation in OPERATIONS.items():
        requests = [operation.example(name) for name in operation.examples]
        zones = [each for each in requests if "zone" in each and "scheme" not in each]
        zones = [each for each in zones if each["zone"]["nodes"][-1]["kind"] == "substation"]
        for request in zones[:1] + zones[-1:] * (path == "/settings/card"):
            system = "AC" if "x_ohm_per_km" in json.dumps(request) or "/ac" in path else "DC"
            yield path, f"one {system} zone", partial(longer, request)


def cost(path: str, request: Json) -> tuple[float, float, int, int]:
    """Seconds, bytes at the peak, and the sizes of the request and the answer."""
    body = json.dumps(request).encode()
    work = partial(answer, OPERATIONS[path], body)
    result = work()
    assert result.status == 200, (path, result.body)
    seconds = median_seconds(work, runs=21)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak, len(body), len(result.body)


def main() -> None:
    for path, size, make in cases():
        usual, large = cost(path, make(1)), cost(path, make(10))
        time, memory, *sizes = (after / before for before, after in zip(usual, large, strict=True))
        allowed = round(12 ** math.log10(max(10, *sizes)))
        measured, peer = (f"{each[0] * 1e3:,.1f} ms, {each[1] / 1e6:.2f} MB" for each in (large, usual))
        report(f"`{path}`, ten times {size}", measured, peer, max(time, memory), allowed, at_most=True)
