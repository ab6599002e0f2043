"""A day of trains on a DC line, and 120 trains on an AC line, against power-grid-model.

The peer has a simpler version of the work: no rectifiers, limiters or shared rails, and no summaries. Each instant
is an island of its own, with the trains at their exact km, and only its model's construction and solution are timed.
"""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from power_grid_model import LoadGenType, PowerGridModel, initialize_array

from benchmarks.timing import report
from schemas.flow.flow import AcFlowRequest, DcFlowRequest
from service.studies.flow.study import solve_ac_load_flow, solve_dc_load_flow
from tests.support.calls import example, post
from tests.support.trains import LIMITS_3_KV, LIMITS_25_KV, long_line, profile

Json = dict[str, Any]

DAY_STEPS = 86_400
TRAINS_A_ZONE = 3
PEER_INSTANTS_AT_ONCE = 100
_SHORTEST_KM = 1e-4


def traffic(substations: int, steps: int) -> Json:
    """Stopping trains that shuttle over the whole line, evenly spread in time, so that their number stays the same."""
    zone = long_line(substations)
    length_km = zone["nodes"][-1]["km"]
    stock = example("/train/run", "suburban")["train"] | {
        "mass_t": 600,
        "tractive_effort": {"max_force_kn": 400, "max_power_kw": 5600},
    }
    hills = [(km, 120, (4, -3, 0, 6, -7)[number % 5]) for number, km in enumerate(range(0, length_km, 4))]
    run = {"train": stock, "profile": profile(length_km, *hills)}
    run["stops"] = [{"km": km + 0.2, "dwell_s": 45} for km in range(6, length_km - 1, 6)]
    ways = [post("/train/run", run | {"from_km": km}) for km in (0, length_km)]
    count, trains = TRAINS_A_ZONE * (substations - 1), []
    for number in range(count):
        way = ways[number % 2]
        own = (np.arange(steps) + number * len(way["km"]) // count + 37 * number) % len(way["km"])
        columns = {name: np.array(way[name])[own].tolist() for name in ("km", "power_kw")}
        trains.append({"id": f"T{number}", "track": number % 2 + 1, **columns})
    return {"zone": zone, "trains": trains, "train_limits": LIMITS_3_KV, "histories": False}


def on_ac(request: Json) -> Json:
    """The same traffic at 25 kV, with three times the distances."""
    source = {"voltage_v": 27_500, "reactance_ohm": 4}
    nodes = [
        {"id": node["id"], "kind": node["kind"], "km": 3 * node["km"]}
        | ({"source": source} if "source" in node else {})
        for node in request["zone"]["nodes"]
    ]
    zone = {
        "tracks": 2,
        "catenary": {"r_ohm_per_km": 0.16, "x_ohm_per_km": 0.27},
        "rails": {"r_ohm_per_km": 0.03, "x_ohm_per_km": 0.13},
        "nodes": nodes,
    }
    trains = [train | {"km": [3 * km for km in train["km"]]} for train in request["trains"]]
    return request | {"zone": zone, "trains": trains, "train_limits": LIMITS_25_KV, "power_factor": 0.9}


def _ohm(values: Json, resistance: str, reactance: str) -> complex:
    return complex(values.get(resistance, 0), values.get(reactance, 0))


def peer_input(request: Json, steps: range) -> Json:
    """A balanced three-phase network, whose equations are those of one phase, or with no reactance those of DC."""
    zone, trains = request["zone"], request["trains"]
    nodes, count = zone["nodes"], len(steps)
    ohm_per_km = sum(_ohm(zone[part], "r_ohm_per_km", "x_ohm_per_km") for part in ("catenary", "rails"))
    columns = {
        name: np.array([train[name][steps.start : steps.stop] for train in trains]).T
        for name in ("km", "power_kw")
    }
    km = np.hstack([np.tile([node["km"] for node in nodes], (count, 1)), columns["km"]])  # [instant, point]
    number = np.arange(km.size).reshape(km.shape)
    ends, lengths_km = [], []
    for track in (1, 2):
        own = [
            *range(len(nodes)),
            *(len(nodes) + n for n, train in enumerate(trains) if train["track"] == track),
        ]
        along = np.take_along_axis(number[:, own], np.argsort(km[:, own], axis=1), axis=1)
        ends.append(np.array([along[:, :-1].ravel(), along[:, 1:].ravel()]))
        lengths_km.append(np.diff(km.ravel()[along], axis=1).ravel())
    (start, end), length_km = np.hstack(ends), np.maximum(np.hstack(lengths_km), _SHORTEST_KM)
    fed = [index for index, node in enumerate(nodes) if "source" in node]
    emf_v = np.tile([nodes[n]["source"]["voltage_v"] for n in fed], count)
    source_ohm = np.tile([_ohm(nodes[n]["source"], "resistance_ohm", "reactance_ohm") for n in fed], count)
    rated_v, rx_ratio = emf_v.max(), source_ohm.real / np.maximum(source_ohm.imag, 1e-6 * source_ohm.real)

    data: Json = {}

    def add(kind: str, size: int, **values: Any) -> None:
        table = initialize_array("input", kind, size)
        table["id"] = sum(map(len, data.values())) + np.arange(size)
        for name, value in values.items():
            table[name] = value
        data[kind] = table

    add("node", km.size, u_rated=rated_v)
    ohm = ohm_per_km * length_km
    add(
        "line",
        len(ohm),
        from_node=start,
        to_node=end,
        from_status=1,
        to_status=1,
        r1=ohm.real,
        x1=ohm.imag,
        c1=0,
        tan1=0,
    )
    at = number[:, fed].ravel()
    add(
        "source",
        len(at),
        node=at,
        status=1,
        u_ref=emf_v / rated_v,
        sk=rated_v**2 / abs(source_ohm),
        rx_ratio=rx_ratio,
    )
    at, power_w = number[:, len(nodes) :].ravel(), 1000 * columns["power_kw"].ravel()
    add(
        "sym_load",
        len(at),
        node=at,
        status=1,
        type=LoadGenType.const_power,
        p_specified=power_w,
        q_specified=abs(power_w) * np.tan(np.arccos(request.get("power_factor", 1))),
    )
    return data


def peer_seconds(request: Json, steps: int) -> float:
    total_s = 0.0
    for start in range(0, steps, PEER_INSTANTS_AT_ONCE):
        data = peer_input(request, range(start, min(start + PEER_INSTANTS_AT_ONCE, steps)))
        total_s += cpu_seconds(
            lambda data=data: PowerGridModel(data).calculate_power_flow(
                output_component_types=["node", "line"]
            )
        )
    return total_s


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def study_seconds(request: Json) -> float:
    """From the validated request to the result with its summaries: the best of three runs."""
    if "power_factor" in request:
        solve = partial(solve_ac_load_flow, AcFlowRequest.model_validate(request))
    else:
        solve = partial(solve_dc_load_flow, DcFlowRequest.model_validate(request))
    return min(cpu_seconds(solve) for _ in range(3))


def peak_bytes(hours: int) -> int:
    """Of a timetable, whose own size does not grow with the period."""
    request = example("/dc/flow", "timetable") | {"histories": False}
    for service in request["timetable"]["services"][:2]:
        service |= {"first_departure": "00:00", "last_departure": f"{hours}:00", "headway_s": 300}
    validated = DcFlowRequest.model_validate(request)
    tracemalloc.start()
    solve_dc_load_flow(validated)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(steps: int = DAY_STEPS) -> None:
    day = traffic(5, steps)
    day_s, peer_s = study_seconds(day), peer_seconds(day, steps)
    work = f"`/dc/flow`, {steps:,} steps of 12 trains on 60 km"
    report(work, f"{day_s:.2f} s", f"power-grid-model, {peer_s:.2f} s", peer_s / day_s, 5)

    busy = on_ac(traffic(41, steps // 24))
    busy_s, peer_s = study_seconds(busy), peer_seconds(busy, steps // 24)
    work = f"`/ac/flow`, {steps // 24:,} steps of 120 trains on 1,800 km"
    report(work, f"{busy_s:.2f} s", f"power-grid-model, {peer_s:.2f} s", peer_s / busy_s)

    tenth_s, longer_s = study_seconds(traffic(5, steps // 10)), study_seconds(traffic(41, steps // 10))
    usual = f"{steps // 10:,} steps on 60 km, {tenth_s:.2f} s"
    report("`/dc/flow`, ten times the steps", f"{day_s:.2f} s", usual, day_s / tenth_s, 12, at_most=True)
    report(
        "`/dc/flow`, ten times the line and trains",
        f"{longer_s:.2f} s",
        usual,
        longer_s / tenth_s,
        12,
        at_most=True,
    )
    short, long = peak_bytes(24), peak_bytes(240)
    report(
        "`/dc/flow`, memory for ten days",
        f"{long / 1e6:.0f} MB",
        f"one day, {short / 1e6:.0f} MB",
        long / short,
        2,
        at_most=True,
    )
