"""Requests at the limits: of each operation, those that cost the most time or memory."""

import base64
import random
from functools import partial

import numpy as np

from schemas.limits import LIMITS
from service.studies.common.table import OPERATIONS
from service.studies.flow.timetable import DAY_S, clock_time
from tests.support import cross_sections, grids, large_cards, trains, zones
from tests.support.cards import CARD

NODES, TRACKS, STEPS, BUSES = LIMITS.max_nodes, LIMITS.max_tracks, LIMITS.max_steps, LIMITS.max_buses
SHAPES = {
    "one section": "S" + "p" * (NODES - 2) + "S",
    "all substations": "S" * NODES,
}
"""The densest section, and the most sources and breakers."""
_SPAN_KM = 2
_END_KM = _SPAN_KM * (NODES - 1)
_LINE = {
    "dc": {"catenary": {"r_ohm_per_km": 0.047, "l_mh_per_km": 1}, "rails": {"r_ohm_per_km": 0.002}},
    "ac": {
        "catenary": {"r_ohm_per_km": 0.16, "x_ohm_per_km": 0.27},
        "rails": {"r_ohm_per_km": 0.01, "x_ohm_per_km": 0.05},
    },
}


def _example(path, name=None):
    return OPERATIONS[path].example(name or next(iter(OPERATIONS[path].examples)))


def _node(system, letter, number):
    name, km = f"N{number}", _SPAN_KM * number
    if system == "2x25":
        if letter == "S":
            return cross_sections.substation(name, km)
        return cross_sections.post_with_autotransformer(name, km, letter)
    node = zones.node(name, letter, km) | {"feeder": {"length_km": 0.2, "r_ohm_per_km": 0.04}}
    if system == "ac":
        node["feeder"]["x_ohm_per_km"] = 0.1
    if letter == "S" and system == "ac":
        node["source"] = {"transformer": {"rating_mva": 40, "uk_percent": 10.5}, "supply_bus": name}
    elif letter == "S":  # unequal voltages keep the rectifiers switching
        node["source"] = {"voltage_v": 3300 + 37 * (number % 9), "resistance_ohm": 0.1, "smoothing_mh": 5}
    return node


def zone(system, shape, tracks=TRACKS):
    """`system` is dc, ac (with one supply for all substations) or 2x25. `shape` has a letter for each node."""
    made = {"tracks": tracks, "nodes": [_node(system, letter, number) for number, letter in enumerate(shape)]}
    if system == "2x25":
        return made | {"cross_section": cross_sections.cross_section(tracks, bond_every_km=0.1)}
    if system == "ac":
        buses = ["O", *(node["id"] for node in made["nodes"] if "source" in node)]
        lines = [
            {"from_bus": buses[number // 2], "to_bus": bus, "length_km": 10, "x_ohm_per_km": 0.4}
            for number, bus in enumerate(buses[1:])
        ]
        made["supply"] = {
            "voltage_kv": 115,
            "grids": [{"bus": "O", "short_circuit_mva": 5000}],
            "lines": lines,
        }
    return made | _LINE[system]


def _path(system, operation):
    return f"/{'dc' if system == 'dc' else 'ac'}/{operation}"


def scattered_faults(system, shape, count):
    """On every span and track in turn, with one breaker reported, which allows the most of them."""
    rng = random.Random(0)
    end_km = _END_KM / 3 if system == "2x25" else _END_KM  # its limit is on the spans with a fault
    faults = [{"track": rng.randint(1, TRACKS), "km": rng.uniform(0, end_km)} for _ in range(count)]
    body = {"zone": zone(system, shape), "faults": faults, "breakers": ["N0/1/right"]}
    return _path(system, "fault"), body


def sweep(system, points):
    return _path(system, "fault"), {"zone": zone(system, "SS", 1), "sweep": {"track": 1, "points": points}}


def transient(shape, tracks):
    body = {"fault": {"track": 1, "km": 1}, "breaker": "N0/1/right", "duration_s": 0.9, "step_s": 1e-6}
    loads = [{"track": 1, "km": 0.01 + 0.019 * number, "current_a": 20} for number in range(100)]
    return "/dc/transient", {"zone": zone("dc", shape, tracks), "trains": loads, **body}


def location(system, shape, readings):
    breakers = [f"N0/{track}/right" for track in range(1, TRACKS + 1)][:readings]
    reading = {"current_a": 2000, "voltage_v": 2500 if system == "dc" else 20_000}
    body = {"zone": zone(system, shape), "readings": [{"breaker": name, **reading} for name in breakers]}
    return _path(system, "locate"), body


def setting(path, shape):
    body = {key: value for key, value in _example(path).items() if key not in ("bypassed", "catenary")}
    made = zone("ac" if "/ac-" in path else "dc", shape)
    if path == "/settings/thermal":
        made["catenary"] = _example(path)["catenary"]
    return path, body | {"zone": made, "breaker": "N0/1/right"}


def flow(system, shape, tracks, count, steps, power_kw):
    """`count` trains, each at a random place at each step."""
    made, rng = zone(system, shape, tracks), np.random.default_rng(0)
    columns = trains.scattered(rng, made, np.full((count, steps), power_kw))
    for train in columns:
        train["km"] = np.round(train["km"], 2).tolist()
    return _path(system, "flow"), {"zone": made, "step_s": 1, "trains": columns, "breakers": ["N0/1/right"]}


def timetable(system, departures, power_kw):
    """A train every 180 s on 40 km fed from one end: 11 at once, each drawing at least `power_kw`."""
    stock = trains.STOCK | {"drive": trains.STOCK["drive"] | {"auxiliary_kw": power_kw}}
    times = [clock_time(180 * number % DAY_S) for number in range(departures)]
    service = {"id": "up", "train": "unit", "track": 1, "departures": times}
    runs = {"profile": trains.profile(40), "rolling_stock": {"unit": stock}, "services": [service]}
    return _path(system, "flow"), {"zone": zone(system, "S" + "p" * 19 + "P", 2), "timetable": runs}


def train_run():
    sections = [(0.45 * number, 60 + 20 * (number % 3), number % 7 - 3) for number in range(20_000)]
    stops = [{"km": 8.9 * number, "dwell_s": 30} for number in range(1, 1001)]
    body = {"train": trains.STOCK, "profile": trains.profile(9000, *sections), "stops": stops}
    return "/train/run", body | {"step_s": 0.6}


def grid(buses, motors, faults, **request):
    rng = random.Random(0)
    made = grids.large_grid(rng, buses)
    nameplate = {"rating_mw": 0.5, "power_factor": 0.87, "efficiency_percent": 95, "starting_current_pu": 5.5}
    made["induction_motors"] = [
        {"id": f"M{number}", "bus": f"B{rng.randrange(buses // 5, buses)}", **nameplate}
        for number in range(motors)
    ]
    chosen = [f"B{number}" for number in range(buses - faults, buses)]
    return grids.PATH, {"grid": made, "buses": chosen, **request}


def _currents(count, mean_a):
    return np.random.default_rng(0).integers(0, 2 * mean_a, count).tolist()


def _csv(heading, rows):
    content = "\n".join([heading, *(",".join(map(str, row)) for row in rows)])
    return [{"name": "log.csv", "content_base64": base64.b64encode(content.encode()).decode()}]


def heating(feeders, steps, mean_a, **more):
    body = {
        key: _example("/thermal/simulate", "polling")[key] for key in ("catenary", "protection", "step_s")
    }
    each = [{"id": f"F{number}", "current_a": _currents(steps, mean_a)} for number in range(feeders)]
    return "/thermal/simulate", body | {"feeders": each} | more


def heating_log():
    files = _csv("Time (s),Current (A)", enumerate(_currents(STEPS, 1500)))
    return "/thermal/simulate", _example("/thermal/simulate", "log") | {"files": files}


def wide_log(pairs, rows):
    """Each signal has a time of its own, whose step is its number. The eighth is read."""
    heading = ",".join(f"Time {pair} (s),Current {pair} (A)" for pair in range(1, pairs + 1))
    cells = ([cell for pair in range(1, pairs + 1) for cell in (pair * row, 900)] for row in range(rows))
    log = {"files": _csv(heading, cells), "reading": {"current": {"name": "Current 8"}}}
    return "/thermal/simulate", _example("/thermal/simulate", "log") | log


def _recording():
    return _csv("t (ms),I (A),U (V)", ((ms, a, 3500 - a // 2) for ms, a in enumerate(_currents(STEPS, 2000))))


def replay():
    settings = [*_example("/dc/replay", "far-fault")["settings"], {"protection": "distance", "setting": 0.3}]
    return "/dc/replay", {"files": _recording(), "settings": settings, "traces": True}


def transfer():
    load = {"time_s": list(range(10, 10 * STEPS + 1, 10)), "current_a": _currents(STEPS, 3000)}
    return "/transfer", _example("/transfer", "load-history") | {"load": load}


def load(shape):
    traffic = _example("/dc/load", "r606-example-3.1")["traffic"]
    return "/dc/load", {"zone": zone("dc", shape), "breaker": "N0/1/right", "traffic": traffic}


def card(system, shape, tracks):
    loads_a = (1900, 1700, 800) if system == "dc" else (850, 550, 300)
    kinds = ("substation", "sectioning_post", "paralleling_point")
    loads = {kind: {"max_current_a": load_a} for kind, load_a in zip(kinds, loads_a, strict=True)}
    return CARD, {"zone": zone(system, shape, tracks), "loads_by_kind": loads, "fault_resistance_ohm": 0.1}


def _requests():
    yield "card, dc", partial(card, "dc", "SP" * 99 + "S", TRACKS)
    yield "card, ac", partial(card, "ac", "SpPp" * 49 + "S", 2)
    yield "card, 2x25", lambda: (CARD, large_cards.autotransformer_zones(49))
    yield "card, tram mesh", lambda: (CARD, large_cards.tram_mesh(6))
    most_faults = {"dc": 24_000, "ac": 8000, "2x25": 3000}
    for system, faults in most_faults.items():
        for name, shape in SHAPES.items():
            yield f"{system} faults, {name}", partial(scattered_faults, system, shape, faults)
            yield f"{system} location, {name}", partial(location, system, shape, 2)
            yield f"{system} flow, {name}", partial(flow, system, shape, TRACKS, 200, 500, 100)
        yield f"{system} flow, columns", partial(flow, system, "SPS", 2, 20, 100_000, 500)
        yield f"{system} flow, timetable", partial(timetable, system, 4300, 100)
        yield f"{system} flow, overloaded", partial(timetable, system, 4300, 10_000)
    for system, points in {"dc": STEPS, "ac": 320_000, "2x25": 230_000}.items():
        yield f"{system} sweep", partial(sweep, system, points)
    for name, shape in SHAPES.items():
        yield f"transient, {name}", partial(transient, shape, TRACKS)
        yield f"load, {name}", partial(load, shape)
        for path in OPERATIONS:
            if path.startswith("/settings/") and path != "/settings/card":
                yield f"{path.removeprefix('/settings/')} setting, {name}", partial(setting, path, shape)
    yield "transient, most loops", partial(transient, "S" + "p" * 10 + "S", TRACKS)
    instants = [0.02 * number for number in range(1, 11)]
    yield "grid, all buses", partial(grid, BUSES, 0, BUSES, kind="two_phase_earth", times_s=instants)
    yield "grid, most machines", partial(grid, BUSES, 2000, BUSES, time_s=0.1)
    yield (
        "grid, least current",
        partial(grid, 10_000, 300, 10_000, time_s=0.1, regime="min", prefault_voltage_pu=1),
    )
    yield "grid, duties", partial(grid, BUSES, 500, 9, duties=True, times_s=instants)
    yield "grid, distribution", partial(grid, BUSES, 0, 8, distribution=True)
    yield "train run", train_run
    yield "heating, one history", partial(heating, 1, STEPS, 1500)
    yield "heating, most feeders", partial(heating, 1000, 2000, 1500)
    yield "heating, most trips", partial(heating, 2, STEPS, 5000)
    yield "heating, a log", heating_log
    yield "heating, a wide log", partial(wide_log, 512, 3500)
    yield "replay", replay
    yield "inspection", lambda: ("/recording/inspect", {"files": _recording()})
    yield "transfer", transfer


LARGEST = dict(_requests())
"""By name: a function that gives the path and the body."""
