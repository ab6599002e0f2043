"""Islands, couplers, unearthed networks and other awkward shapes; and what is refused."""

import random
from math import sqrt

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from tests.support.calls import assumed, example, refused, warning_codes
from tests.support.grids import (
    KINDS,
    PATH,
    branch,
    buses,
    currents,
    large_grid,
    line,
    random_grid,
    solve,
    system,
    voltages,
)

PHASE_KV = 115 / sqrt(3)


def radial(**elements):
    return {
        "buses": buses(A=115, B=115, C=115),
        "sources": [system("A", 115, 1 + 10j)],
        "lines": [line("L", "A", "B")],
    } | elements


@pytest.mark.parametrize("kind", KINDS)
def test_an_island_with_only_a_motor_is_dead(kind):
    motor = {"rating_mw": 1, "power_factor": 0.9, "efficiency_percent": 90, "starting_current_pu": 5}
    result = solve(
        radial(induction_motors=[{"id": "M", "bus": "C", **motor}]), kind=kind, time_s=0.1, distribution=True
    )
    assert result["fed"] == [True, True, False]
    assert [
        result[name][2] for name in ("initial_current_ka", "peak_current_ka", "joule_integral_ka2_s")
    ] == [0, 0, 0]
    assert [result[name][2] for name in ("time_constant_s", "x1_ohm", "decay_factor")] == [None] * 3
    assert "not_fed" in warning_codes(result)


def test_everything_out_of_service():
    grid = radial(sources=[system("A", 115, 10j, in_service=False)], lines=[])
    assert solve(grid, kind="two_phase_earth", time_s=1, distribution=True)["initial_current_ka"] == [0, 0, 0]


def test_regimes():
    source = system("A", 115, 10j) | {"short_circuit_mva": {"min_regime": 1000, "max_regime": 2000}}
    coupler = branch("Q", "A", "C", in_service={"min_regime": False, "max_regime": True})
    grid = radial(sources=[source], couplers=[coupler])
    most, least = solve(grid, buses=["A", "C"]), solve(grid, buses=["A", "C"], regime="min")
    assert most["initial_current_ka"] == approx([2000 / sqrt(3) / 115] * 2)
    assert least["initial_current_ka"] == approx([1000 / sqrt(3) / 115, 0])
    assert assumed(most)["regime"] == "max"


def test_the_shortcut_sets_the_voltage_at_the_fault():
    result = solve(radial(), buses=["B"], prefault_voltage_pu=1.05)
    assert result["initial_current_ka"] == approx([1.05 * PHASE_KV / abs(6 + 30j)])


def test_an_unearthed_network():
    grid = radial(sources=[system("A", 115, 1 + 10j, z0_to_z1=None, earthed=False)])
    single = solve(grid, kind="single_phase", buses=["B"], distribution=True)
    assert (single["initial_current_ka"], single["earthed"], single["x0_ohm"]) == ([0], [False], [None])
    assert "not_earthed" in warning_codes(single)
    assert np.abs(voltages(single)["A"]) == approx([0, 115, 115])
    double = solve(grid, kind="two_phase_earth", buses=["B"], distribution=True)
    assert double["initial_current_ka"] == approx([115 / 2 / abs(6 + 30j)])
    assert np.abs(voltages(double)["B"]) == approx([1.5 * PHASE_KV, 0, 0])


def test_a_coupler_carries_what_flows_through_it():
    grid = radial(couplers=[branch("Q", "C", "B")])
    result = solve(grid, buses=["C", "B"], distribution=True)
    fault_ka = PHASE_KV / (6 + 30j)
    assert [currents(result)["Q", bus][0] for bus in "BC"] == approx([fault_ka, -fault_ka])
    assert not currents(result, 1)["Q", "B"].any()
    grid["impedances"] = [branch("Z", "B", "C", x_ohm=0)]
    looped = solve(grid, buses=["C"], distribution=True)
    assert currents(looped)["Z", "B"][0] == approx(fault_ka / 2)
    assert "coupler_loop" in warning_codes(looped)


def test_a_fault_at_a_lines_end_is_on_the_lines_side():
    grid = radial(sources=[system("A", 115, 1 + 10j), system("B", 115, 20j, "S2")])
    result = solve(grid, buses=["A"], line_faults=[{"line": "L", "distance_km": 0}], distribution=True)
    assert (result["bus"], result["line"], result["distance_km"]) == (["A", None], [None, "L"], [None, 0])
    assert currents(result, 0)["L", "A"][0] == approx(-PHASE_KV / (5 + 40j))
    assert currents(result, 1)["L", "A"][0] == approx(PHASE_KV / (1 + 10j))


@pytest.mark.parametrize("kind", KINDS)
def test_currents_balance_at_every_healthy_bus(kind):
    grid = example(PATH, "works")["grid"]
    grid["couplers"][0]["in_service"] = True
    grid["generators"][0]["x0_pu"] = 0.07
    result = solve(grid, kind=kind, buses=["south"], distribution=True, fault_resistance_ohm=0.1)
    leaving = {
        bus: sum(ka for (_, at), ka in currents(result).items() if at == bus) for bus in voltages(result)
    }
    assert np.abs(leaving.pop("south")).max() == approx(result["initial_current_ka"][0])
    np.testing.assert_allclose(list(leaving.values()), 0, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_one_fault_agrees_with_all_at_once(kind):
    grid = random_grid(random.Random(3), size=12)
    every, one = (solve(grid, kind=kind, time_s=0.05, **more) for more in ({}, {"buses": ["115-5"]}))
    for name in ("initial_current_ka", "peak_current_ka", "joule_integral_ka2_s"):
        assert one[name] == approx([every[name][17]], rel=1e-9)


def test_a_negative_leg_that_empties_the_diagonal():
    """Each junction has +5 and -5 Ω, so its own admittance is zero and pivots must leave the diagonal."""
    names = [f"N{i}" for i in range(41)]
    legs = [branch(f"Z{i}", names[i], names[i + 1], x_ohm=5 if i % 2 == 0 else -5) for i in range(40)]
    grid = {
        "buses": buses(**dict.fromkeys(names, 115)),
        "sources": [system("N0", 115, 10j)],
        "impedances": legs,
    }
    assert solve(grid)["x1_ohm"] == approx([10, 15] * 20 + [10])


def test_resonance_and_negative_reactance_are_named():
    def behind(x_ohm):
        source = system("A", 100, 1j) | {"short_circuit_mva": 1250}  # j8 Ω
        return {
            "buses": buses(A=100, B=100),
            "sources": [source],
            "impedances": [branch("C", "A", "B", x_ohm=x_ohm)],
        }

    assert "no reliable solution" in refused(PATH, {"grid": behind(-8)})["/grid"]
    assert "negative_reactance" in warning_codes(solve(behind(-9)))


def test_impedances_too_far_apart_are_named():
    grid = radial(sources=[system("A", 115, 1e5j)], lines=[], impedances=[branch("Z", "A", "B", x_ohm=2e-9)])
    assert "should be a coupler" in refused(PATH, {"grid": grid})["/grid"]


def test_the_largest_network_is_served_but_not_one_fault_at_a_time():
    assert min(solve(large_grid(random.Random(2), 20_000))["initial_current_ka"]) > 0
    request = {"grid": large_grid(random.Random(2), 5001), "sum_parts": True}
    assert "allows 5,000 faults" in refused(PATH, request)["/buses"]


def changed(name, changes):
    """An example with values put at JSON pointers."""
    request = example(PATH, name)
    for at, value in changes.items():
        *steps, last = (int(step) if step.isdigit() else step for step in at.split("/")[1:])
        place = request
        for step in steps:
            place = place[step]
        place[last] = value
    return request


EARTH = {"/kind": "single_phase"}
T1, T2 = "/grid/transformers/0", "/grid/transformers/1"


@pytest.mark.parametrize(
    ("name", "at", "value", "more", "says"),
    [
        ("substation", "/grid/lines/0/to_bus", "a", {}, "nearest known one is 'A'"),
        ("substation", "/grid/lines/0/to_bus", "MV", {}, "Only a transformer"),
        ("substation", "/grid/lines/0/to_bus", "grid", {}, "same bus"),
        ("substation", "/grid/lines/1/id", "T1", {}, "used twice"),
        ("substation", "/grid/lines/0/type", "AS-185-110kV", {}, "AS-185/29-110kV"),
        ("substation", "/grid/sources/0/z0_to_z1", None, EARTH, "Required for an earth fault"),
        ("substation", f"{T1}/lv_kv", None, {}, "made for 6.6, 11"),
        ("substation", f"{T1}/lv_kv", 6.6, {}, "far from the 10.5 kV"),
        ("substation", f"{T1}/vector_group", None, EARTH, "Required for earth faults"),
        ("substation", f"{T1}/vector_group", "YNd0", {}, "odd clock number"),
        ("substation", f"{T1}/vector_group", "YNyn0d11", {}, "3 windings of 2"),
        ("substation", f"{T1}/vector_group", "star", {}, "Write it as"),
        ("substation", f"{T1}/lv_neutral", {"r_ohm": 1}, {}, "no neutral"),
        ("substation", f"{T1}/lv_branches", None, {f"{T1}/type": "ТРДН-25000/110"}, "is split"),
        ("substation", f"{T2}/x0_ohm", None, EARTH | {f"{T2}/vector_group": "Yyn0"}, "maker's values"),
        ("substation", f"{T2}/load_loss_kw", 60, {}, "no reactance"),
        (
            "substation",
            "/grid/transformers/0/uk_percent",
            10,
            {f"{T1}/type": "ТДТН-16000/110"},
            "three windings",
        ),
        ("substation", "/arc/length_m", None, {"/arc": {}}, "outside 6 to 11 kV"),
        ("substation", "/sum_parts", True, EARTH, "bolted three-phase"),
        ("rd153-example-3.8", f"{T1}/uk_hv_lv_percent", 80, {}, "No transformer has"),
        ("rd153-example-3.8", "/grid/transformers/2/vector_group", "YNd1", {}, "do not cancel"),
        ("rd153-example-3.8", "/heating", {}, {"/time_s": 1}, "No line"),
        (
            "rd153-example-5.11.1",
            "/grid/generators/0/decay_factor",
            0.8,
            {"/time_s": None},
            "without `time_s`",
        ),
        ("rd153-example-5.11.4", "/grid/lines/0/conductor/section_mm2", None, {}, "Required for `heating`"),
        ("rd153-example-6.11", "/arc/length_m", 1, {}, "no fault lies above"),
        ("rd153-example-6.11", "/grid/busways/0/x0_mohm_per_m", None, EARTH, "Required for an earth fault"),
        ("line-earth-fault", "/line_faults/0/distance_km", 41, {}, "only 40 km"),
        (
            "line-earth-fault",
            "/line_faults/0/line",
            "L1",
            {"/grid/lines/0/in_service": False},
            "out of service",
        ),
        (
            "line-earth-fault",
            "/grid/couplings/0/lines",
            ["L1", "L2"],
            {"/grid/lines/0/length_km": 60},
            "lengths",
        ),
        (
            "line-earth-fault",
            "/grid/couplings/0",
            {"lines": ["L1", "L2"], "x_ohm_per_km": 2},
            {},
            "too large",
        ),
    ],
)
def test_a_refusal_names_the_field_and_the_cause(name, at, value, more, says):
    assert says in refused(PATH, changed(name, more | {at: value}))[at]


def test_problems_are_reported_together():
    changes = {"/grid/lines/0/to_bus": "x", "/grid/cables/0/type": "y", "/buses": ["A", "z"]}
    assert set(refused(PATH, changed("substation", changes))) == {
        "/grid/lines/0/to_bus",
        "/grid/cables/0/type",
        "/buses/1",
    }
