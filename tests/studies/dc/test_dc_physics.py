"""What must hold on any zone."""

import copy
import random

import numpy as np
import pytest

from service.engine.traction import faults
from tests.support.calls import example, post, warning_codes
from tests.support.zones import (
    flip,
    mirrored,
    nodal_zone,
    node,
    random_fault_request,
    random_state,
    random_zone,
    substation,
    zone,
)

SEEDS = range(40)
COLUMNS = ("source_current_a", "bus_voltage_v", "breaker_current_a")


def solved(request):
    return post("/dc/fault", request)


def assert_same(result, other, index=slice(None), rename=str):
    assert np.array(result["fault_current_a"])[index] == pytest.approx(other["fault_current_a"], abs=1e-3)
    for column in COLUMNS:
        for key, values in result[column].items():
            assert np.array(values)[index] == pytest.approx(other[column][rename(key)], abs=1e-3), (
                column,
                key,
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_currents_balance(seed):
    request = random_fault_request(random.Random(seed))
    result = solved(request)
    for index, place in enumerate(request["faults"]):
        fault_a = result["fault_current_a"][index]
        source_a = {name: values[index] for name, values in result["source_current_a"].items()}
        assert min(source_a.values()) >= 0
        assert sum(source_a.values()) == pytest.approx(fault_a, abs=1e-3)
        for bus in result["bus_voltage_v"]:
            out_a = sum(
                values[index]
                for name, values in result["breaker_current_a"].items()
                if name.startswith(f"{bus}/")
            )
            assert out_a + (fault_a if place.get("bus") == bus else 0) == pytest.approx(
                source_a.get(bus, 0), abs=1e-3
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_mirrored_zone_mirrors(seed):
    request = random_fault_request(random.Random(seed))
    mirror = copy.deepcopy(request) | {"zone": mirrored(request["zone"])}
    mirror["open"] = [flip(name) for name in mirror["open"]]
    for each in mirror["faults"]:
        if "km" in each:
            each["km"] = -each["km"]
        if "breaker" in each:
            each["breaker"] = flip(each["breaker"])
    assert_same(solved(request), solved(mirror), rename=flip)


@pytest.mark.parametrize("seed", range(15))
def test_a_sweep_equals_its_single_faults(seed, monkeypatch):
    rng = random.Random(seed)
    made = random_zone(rng)
    request = {
        "zone": made,
        **random_state(rng, made),
        "arc_voltage_v": 300,
        "fault_resistance_ohm": seed % 3,
    }
    sweep = solved(request | {"sweep": {"track": 1, "points": 700}})
    for index in (0, 699, *rng.sample(range(700), 4)):
        assert_same(sweep, solved(request | {"faults": [{"track": 1, "km": sweep["km"][index]}]}), [index])
    monkeypatch.setattr(faults, "_NUMBERS_AT_ONCE", 1)
    assert_same(sweep, solved(request | {"sweep": {"track": 1, "points": 700}}))


def test_a_km_on_a_post_is_on_its_left_however_the_sweep_rounds():
    line = zone([substation("A", 0), node("PS", "P", 0.3), substation("B", 1)])
    assert np.linspace(0, 1, 11)[3] > 0.3
    sweep = solved({"zone": line, "sweep": {"track": 1, "points": 11}})
    assert_same(sweep, solved({"zone": line, "faults": [{"breaker": "PS/1/left"}]}), [3])


def test_a_stub_by_hand():
    line = zone([substation("A", 100, feeder_km=1), node("End", "E", 106)], tracks=1)
    places = [{"track": 1, "km": 106}, {"breaker": "A/1/right", "cable_fraction": 0.5}]
    result = solved({"zone": line, "faults": places, "arc_voltage_v": 420})
    assert result["fault_current_a"] == pytest.approx([2700 / (0.18 + 6 * 0.0545), 2700 / 0.159])
    assert list(result["bus_voltage_v"]) == ["A"]


def test_a_wire_on_the_ground_blocks_the_weaker_rectifier():
    line = zone([substation("A", 0, voltage_v=3700), substation("B", 15)], tracks=1)
    result = solved({"zone": line, "faults": [{"track": 1, "km": 1}], "wire_on_ground": True})
    current_a = 3700 / (0.138 + 0.0545 + 4.5)
    assert result["source_current_a"] == {"A": [pytest.approx(current_a)], "B": [0]}
    assert result["bus_voltage_v"]["B"] == [pytest.approx(current_a * 4.5)]


def test_a_dead_section_is_a_stated_result():
    places = [{"track": 1, "km": 3}, {"track": 2, "km": 3}]
    result = solved(
        {"zone": nodal_zone(), "faults": places, "open": ["A/1/right", "PS/1/left"], "arc_voltage_v": 420}
    )
    assert result["fed"] == [False, True]
    assert result["fault_current_a"][0] == 0
    assert result["bus_voltage_v"]["PS"][0] == pytest.approx(3120)
    assert warning_codes(result) == {"dead_section", "dead_track"}


def test_an_arc_is_no_source():
    result = solved({"zone": nodal_zone(), "scheme": "4", "arc_voltage_v": 3200})
    assert result["fault_current_a"] == [0]
    assert "arc_goes_out" in warning_codes(result)


def test_the_largest_zone_agrees_with_its_first_nodes():
    """Each substation takes most of what reaches it, so those beyond the twentieth do not count."""
    nodes = [substation(f"S{i}", 4 * i, 1) if i % 2 == 0 else node(f"P{i}", "P", 4 * i) for i in range(200)]
    request = {"faults": [{"track": 8, "km": 5}], "breakers": ["S2/8/left"]}
    whole, part = (solved(request | {"zone": zone(some, tracks=8)}) for some in (nodes, nodes[:41]))
    assert whole["breaker_current_a"]["S2/8/left"] == pytest.approx(
        part["breaker_current_a"]["S2/8/left"], rel=1e-7
    )


SOURCE = "/zone/nodes/0/source"


@pytest.mark.parametrize(
    ("pointer", "value", "rises"),
    [
        ("/regime", "max", True),
        ("/wire_temperature_c", -10, True),
        ("/zone/temperature_c", 70, False),
        ("/zone/catenary/wires/1/wear_percent", 25, False),
        ("/zone/catenary/wires/0/temperature_coefficient_per_k", 0.005, False),
        ("/zone/catenary/wires/2/count", 2, True),
        ("/zone/rails/length_m", 800, True),
        ("/zone/rails/length_m", 12.5, False),
        ("/zone/rails/tracks", 4, True),
        ("/zone/nodes/0/feeder/length_km", 3, False),
        (
            "/zone/spans",
            [{"from_node": "PS", "to_node": "A", "tracks": [1], "catenary": {"r_ohm_per_km": 0.06}}],
            False,
        ),
        ("/zone/spans", [{"from_node": "A", "to_node": "B", "tracks": [3], "absent": True}], False),
        (f"{SOURCE}/rated_voltage_v", 3400, True),
        (f"{SOURCE}/grid_reactance_ohm", {"min_regime": 30, "max_regime": 1}, False),
        (f"{SOURCE}/step_down/count", 2, True),
        (f"{SOURCE}/rectifier/pulses", 12, True),
        (f"{SOURCE}/smoothing_ohm", 0.03, False),
        (f"{SOURCE}/return_line/length_km", 1, False),
        (f"{SOURCE}/load_factor", 1, False),
        (f"{SOURCE}/voltage_tolerance", 0.1, False),
        (f"{SOURCE}/uk_tolerance", 0.1, False),
        (f"{SOURCE}/voltage_v", 3300, True),
        ("/arc/insulators", 3, False),
        ("/arc/path_factor", 0.5, True),
        ("/earth_wire/length_km", 0.2, True),
    ],
)
def test_each_input_moves_the_current_the_right_way(pointer, value, rises):
    request = example("/dc/fault", "r606-examples-4.1-4.3") | {"scheme": "4"}
    before = solved(request)["fault_current_a"][0]
    *parents, key = pointer.split("/")[1:]
    target = request
    for step in parents:
        target = target[int(step) if step.isdigit() else step]
    target[key] = value
    assert (solved(request)["fault_current_a"][0] - before) * (1 if rises else -1) > 1
