"""Random instants of `/ac/flow`, solved again by OpenDSS's own load flow, with the trains as constant-power loads."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from opendssdirect import dss

from tests.oracles import multiconductor, three_phase
from tests.support import ac_zones, cross_sections
from tests.support.calls import post
from tests.support.trains import random_network_flow, train
from tests.support.zones import ended

NO_LIMITER = {
    "max_current_a": 5000,
    "min_voltage_v": 100,
    "full_current_voltage_v": 200,
    "max_regeneration_current_a": 5000,
    "full_regeneration_voltage_v": 49_000,
    "max_voltage_v": 50_000,
}
SOLVE = ["set maxiterations=200 tolerance=1e-7", "solve mode=snapshot"]


def random_trains(rng, places):
    return [
        train(
            f"T{number}",
            place["km"],
            place["track"],
            power_kw=rng.uniform(-1500, 3000),
            power_factor=rng.uniform(0.8, 1),
        )
        for number, place in enumerate(places)
    ]


def load_command(each, terminals):
    (kw,) = each["power_kw"]
    kvar = abs(kw) * math.tan(math.acos(each["power_factor"]))
    return f"new load.{each['id']} phases=1 bus1={terminals} kv=25 kw={kw} kvar={kvar} vminpu=0.2 vlowpu=0.1 vmaxpu=2"


def train_voltages_v(trains):
    found = {}
    for each in trains:
        dss.Circuit.SetActiveElement(f"load.{each['id']}")
        wire_v, rails_v = np.array(dss.CktElement.Voltages()).view(complex)
        found[each["id"]] = abs(wire_v - rails_v)
    return found


def remove_capacitance():
    """The solver leaves it out. It raises this line's voltage by 0.12 %."""
    dss.Text.Command("solve mode=direct")
    for name in dss.Lines.AllNames():
        dss.Lines.Name(name)
        count, length_km = dss.Lines.Phases(), dss.Lines.Length()
        r, x = (np.reshape(values, (count, count)) for values in (dss.Lines.RMatrix(), dss.Lines.XMatrix()))
        r, x, c = (
            "|".join(" ".join(map(str, row[: n + 1])) for n, row in enumerate(each)) for each in (r, x, 0 * r)
        )
        dss.Text.Command(
            f"edit line.{name} rmatrix=[{r}] xmatrix=[{x}] cmatrix=[{c}] length={length_km} units=none"
        )


def first(columns):
    return {name: column[0] for name, column in columns.items()}


@pytest.mark.parametrize("seed", range(25))
def test_random_ladders_with_their_supplies(seed):
    rng = random.Random(seed)
    request = ac_zones.random_fault_request(rng)
    request = {key: request[key] for key in request.keys() - {"faults", "fault_resistance_ohm"}}
    nodes, points, places = request["zone"]["nodes"], [], []
    for left, right in pairwise(nodes):
        tracks = list(three_phase._span_figures(request["zone"], left)[0])
        own_km = sorted(
            rng.uniform(left["km"] + 0.1, right["km"] - 0.1) for _ in range(rng.choice([1, 1, 2]))
        )
        places += [{"km": km, "track": rng.choice(tracks)} for km in own_km]
        # The oracle lays plain wire through a node of this kind, with the values of the span that its id begins.
        points += [left, *({"id": left["id"], "kind": "line_end", "km": km} for km in own_km)]
    trains = random_trains(rng, places)
    result = post("/ac/flow", request | {"trains": trains, "train_limits": NO_LIMITER})
    trains = [each for each in trains if not result["trains"][each["id"]]["unfed_s"]]

    circuit = three_phase._Circuit()
    sources = three_phase._add_sources(circuit, request, 28_200 if request.get("regime") == "max" else 26_200)
    breakers = three_phase._add_line(
        circuit, request | {"zone": request["zone"] | {"nodes": [*points, nodes[-1]]}}, {}
    )
    circuit.earth(("rails", nodes[0]["km"]), 1)
    for key in [key for key in circuit.names if key[0] in ("wire", "bus")]:
        circuit.earth(key, 1e9)
    for each in trains:
        own = ("train", each["id"])
        circuit.wire(own, ("wire", each["track"], each["km"][0]))
        circuit.wire(own, ("rails", each["km"][0]), phase=2)
        circuit.script.append(load_command(each, f"{circuit.bus(own)}.1.2"))
    dss.Text.Commands([*circuit.script, *SOLVE])

    for name, voltage_v in train_voltages_v(trains).items():
        assert result["train_voltage_v"][name][0] == pytest.approx(voltage_v, rel=1e-5)
    for column, elements in (("breaker_current_a", breakers), ("source_current_a", sources)):
        expected = {
            name: abs(circuit.current(elements[name])) if elements.get(name) else 0 for name in result[column]
        }
        assert first(result[column]) == pytest.approx(expected, rel=1e-4, abs=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_random_networks_with_loops_of_rails(seed):
    request, plain, branches = random_network_flow(random.Random(seed), True, -2000, 4000)
    result = post("/ac/flow", request | {"train_limits": NO_LIMITER, "power_factor": 0.85})
    trains = [each for each in request["trains"] if not result["trains"][each["id"]]["unfed_s"]]

    ends = dict.fromkeys(end for branch in branches.values() for end in branch[:2])
    ends |= dict.fromkeys(plain.bus(name)[0] for name in plain.nodes)
    node = {end: f"all.{number}" for number, end in enumerate(ends, 1)}
    script, elements = ["clear", "new circuit.zone bus1=idle"], {}
    for number, (name, (start, end, ohm, _)) in enumerate(branches.items()):
        elements[name], r = f"reactor.b{number}", max(ohm.real, 1e-5)
        script.append(f"new {elements[name]} phases=1 bus1={node[start]} bus2={node[end]} r={r} x={ohm.imag}")
    earth = plain.rail(None, request["zone"]["nodes"][0]["km"])
    for number, end in enumerate(ends):
        script.append(f"new reactor.e{number} phases=1 bus1={node[end]} r={1 if end == earth else 1e9} x=0")
    for name, each in plain.nodes.items():
        if (source := each.get("source")) and name not in request["sources_off"]:
            (bus, rails), ohm = map(node.get, plain.bus(name)), f"[0 {source['reactance_ohm']}]"
            emf = f"basekv={source['voltage_v'] / 1000} angle={source['voltage_deg']}"
            script.append(f"new vsource.{name} phases=1 bus1={bus} bus2={rails} {emf} z1={ohm} z0={ohm}")
    for each in trains:
        wire, rails = map(node.get, plain.fault_ends(each | {"km": each["km"][0]}))
        script.append(load_command(each | {"power_factor": 0.85}, wire + rails.removeprefix("all")))
    dss.Text.Commands([*script, "set maxiterations=200 tolerance=1e-6", "solve mode=snapshot"])

    for name, voltage_v in train_voltages_v(trains).items():
        assert result["train_voltage_v"][name][0] == pytest.approx(voltage_v, rel=1e-5)
    for name, (current_a,) in result["breaker_current_a"].items():
        expected_a = abs(multiconductor._current_a(elements[name])) if name in elements else 0
        assert current_a == pytest.approx(expected_a, rel=1e-4, abs=0.05)


@pytest.mark.parametrize(("seed", "ends"), [(0, (False, False)), (1, (True, False)), (2, (True, True))])
def test_a_line_with_autotransformers(seed, ends):
    """The oracle's lumped cells and full Carson series account for the wider tolerance of the rail potential."""
    rng, zone = random.Random(seed), ended(cross_sections.zone(posts=2), *ends)
    places = [cross_sections.random_track_place(rng, zone) for _ in range(4)]
    trains = [each | {"power_kw": [3 * each["power_kw"][0]]} for each in random_trains(rng, places)]
    result = post("/ac/flow", {"zone": zone, "trains": trains, "train_limits": NO_LIMITER})

    circuit = multiconductor.Circuit({"zone": zone, "faults": places})
    remove_capacitance()
    for each, place in zip(trains, places, strict=True):
        terminals = circuit._fault_terminals(place)
        dss.Text.Command(load_command(each, f"{terminals['catenary']}.{terminals['rail'].split('.')[1]}"))
    dss.Text.Commands(SOLVE)

    assert first(result["train_voltage_v"]) == pytest.approx(train_voltages_v(trains), rel=1e-4)
    for pole, column in enumerate(("breaker_current_a", "negative_feeder_current_a")):
        expected = {
            name: abs(multiconductor._current_a(poles[pole])) for name, poles in circuit.breakers.items()
        }
        assert first(result[column]) == pytest.approx(expected, rel=1e-4, abs=0.05)
    expected = {
        name: 2 * abs(multiconductor._current_a(each)) for name, each in circuit.autotransformers.items()
    }
    assert first(result["autotransformer_current_a"]) == pytest.approx(expected, rel=1e-3)
    assert {
        name: each["peak_current_a"] for name, each in result["autotransformers"].items()
    } == pytest.approx(expected, rel=1e-3)
    dss.Circuit.SetActiveElement(circuit.sources["SS"])
    halves_a = np.abs(np.array(dss.CktElement.Currents()).view(complex))[[2, 4]]
    source = result["substations"]["SS"]
    assert [source["peak_current_a"], source["negative_feeder"]["peak_current_a"]] == pytest.approx(
        halves_a, rel=1e-3
    )
    assert result["source_negative_feeder_current_a"]["SS"] == pytest.approx(halves_a[1:], rel=1e-3)
    at_nodes = [{"track": 1, "km": node["km"]} for node in zone["nodes"]]
    highest_v = max(abs(circuit.rail_potential_v(**place)) for place in places + at_nodes)
    assert result["rail_potential"]["voltage_v"] == pytest.approx(highest_v, rel=0.02)
    assert 0 < result["energy"]["losses_kwh"] < 0.05 * result["energy"]["drawn_kwh"]
