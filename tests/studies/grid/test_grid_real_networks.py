"""Converters, capacitance, shunts, taps, parallel cables, presets and equivalents, against hand calculations."""

from math import exp, log10, pi, sqrt

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from service import catalog
from service.engine.grid.loads import INDUSTRIES
from tests.support.calls import refused, warning_codes
from tests.support.grids import KINDS, PATH, branch, buses, currents, line, solve, system

W = 100 * pi


def feeder(kv=10.5, source=None, **elements):
    return {"buses": buses(A=kv, B=kv), "sources": [system("A", kv, 1j) | (source or {})], **elements}


def ohm(result, sequence=1):
    return complex(result[f"r{sequence}_ohm"][-1], result[f"x{sequence}_ohm"][-1])


def step_down(**more):
    unit = {
        "id": "T",
        "hv_bus": "A",
        "lv_bus": "B",
        "rating_mva": 25,
        "uk_percent": 10,
        "vector_group": "Dyn11",
    }
    return {"buses": buses(A=100, B=10), "sources": [system("A", 100, 10j)], "transformers": [unit | more]}


@pytest.mark.parametrize(("regime", "hv_kv", "uk"), [("min", 112, 0.11), ("max", 92, 0.095)])
def test_taps_by_regime(regime, hv_kv, uk):
    grid = step_down(
        hv_kv={"min_regime": 112, "max_regime": 92}, uk_percent={"min_regime": 11, "max_regime": 9.5}
    )
    expected = 100 / sqrt(3) / (10 + uk * hv_kv**2 / 25) * hv_kv / 10
    assert solve(grid, regime=regime, buses=["B"])["initial_current_ka"] == approx([expected])


@pytest.mark.parametrize("kind", ["three_phase", "single_phase"])
def test_parallel_cables_are_like_cables_listed_one_by_one(kind):
    cable = branch("C", "A", "B", length_km=2, type="Al-95-10kV", c0_nf_per_km=250)
    request = {
        "kind": kind,
        "buses": ["B"],
        "line_faults": [{"line": "C", "points": 3}],
        "time_s": 0.5,
        "heating": {},
    }
    one_by_one = feeder(cables=[cable | {"id": name} for name in "CDE"])
    counted = solve(feeder(cables=[cable | {"count": 3}]), **request)
    listed = solve(one_by_one, **request)
    assert counted["periodic_current_ka"] == approx(listed["periodic_current_ka"])
    whole = solve(feeder(cables=[cable | {"count": 3}]), **request | {"line_faults": None})
    assert whole["periodic_current_ka"] == approx(
        solve(one_by_one, **request | {"line_faults": None})["periodic_current_ka"]
    )


def with_cable(grid, **more):
    cable = branch("C", "B", "K", length_km=30, r_ohm_per_km=1e-3, x_ohm_per_km=1e-4, **more)
    return grid | {"buses": grid["buses"] + buses(K=10), "cables": [cable]}


@pytest.mark.parametrize(
    ("more", "coil_s"), [({"vector_group": "Dy11"}, 0), ({"lv_neutral": {"x_ohm": 90}}, 1 / 270.4)]
)
def test_capacitance_sets_the_earth_current_of_a_network_with_no_solid_neutral(more, coil_s):
    result = solve(with_cable(step_down(**more), c0_nf_per_km=300), kind="single_phase", buses=["B"])
    z0 = 1 / (1j * W * 9e-6 - 1j * coil_s)
    assert result["initial_current_ka"] == approx([sqrt(3) * 10 / abs(z0 + 1j)], rel=1e-4)
    assert warning_codes(result) & {"capacitive_current", "negative_reactance"}


@pytest.mark.parametrize(("x_ohm", "warns"), [(90, True), (0.5, False)])
def test_a_missing_capacitance_is_named_where_it_would_matter(x_ohm, warns):
    result = solve(with_cable(step_down(lv_neutral={"x_ohm": x_ohm})), kind="single_phase")
    assert ("capacitance_left_out" in warning_codes(result)) == warns


def test_a_low_voltage_cables_default_zero_sequence_is_called_rough():
    cable = branch("C", "A", "B", length_km=0.1, r_ohm_per_km=0.3, x_ohm_per_km=0.06)
    assert "rough_zero_sequence" in warning_codes(solve(feeder(0.4, cables=[cable]), kind="single_phase"))
    assert "rough_zero_sequence" not in warning_codes(solve(feeder(cables=[cable]), kind="single_phase"))


def test_the_least_current_of_a_four_wire_line_returns_by_its_neutral():
    wire = branch("L", "A", "B", length_km=0.5, r_ohm_per_km=1.2, x_ohm_per_km=0.3)
    grid = feeder(0.4, {"short_circuit_mva": 1e9}, lines=[wire])
    least, most = (solve(grid, kind="single_phase", regime=regime, buses=["B"]) for regime in ("min", "max"))
    assert least["initial_current_ka"] == approx([0.4 / sqrt(3) / abs(2 * (0.6 + 0.15j))])
    assert ohm(most, 0) == approx(0.5 * (1.35 + 0.9j))
    assert "rough_zero_sequence" in set(warning_codes(least)) & set(warning_codes(most))
    wire["conductor"] = {"material": "aluminium", "temperature_c": 70}
    hot = solve(grid, kind="single_phase", regime="min")
    assert ohm(hot, 0).real == approx(4 * ohm(hot).real)


@pytest.mark.parametrize(("least_mva", "warns"), [(80, False), (120, True)])
def test_a_system_that_is_stronger_in_the_min_regime_is_named(least_mva, warns):
    power = {"short_circuit_mva": {"min_regime": least_mva, "max_regime": 100}}
    assert ("unusual_value" in warning_codes(solve(feeder(source=power)))) == warns


def test_shunts_loads_and_a_source_in_the_zero_sequence():
    load = {"id": "N", "bus": "A", "rating_mva": 10, "typical_node": 2, "x0_pu": 0.5, "r0_pu": 0.1}
    shunts = [{"id": "E", "bus": "A", "x0_ohm": 6, "r0_ohm": 3}, {"id": "C", "bus": "A", "x_ohm": -50}]
    grid = feeder(10, {"z0_to_z1": None, "x0_to_x1": 3, "r0_to_x0": 0.5}, loads=[load], shunts=shunts)
    result = solve(grid, kind="single_phase", buses=["A"])
    assert ohm(result, 0) == approx(1 / (1 / (1.5 + 3j) + 1 / (1 + 5j) + 1 / (3 + 6j)))
    assert ohm(result) == approx(1 / (1 / 1j + 1 / (0.3 + 1.7j) + 1 / -50j))


@pytest.mark.parametrize(
    ("more", "z0_ohm"),
    [
        ({"r0_ohm": 2, "x0_ohm": 30}, 0.02 + 0.4j),
        ({"zero_sequence": {"uk_percent": 5, "ur_percent": 3}}, 0.12 + 0.26j),
        ({"zero_sequence": {"magnetising_percent": 50, "hv_share": 0.75}}, 0.1j + 1 / (1 / 2j + 1 / 0.4j)),
    ],
)
def test_two_earthed_windings_with_their_own_zero_sequence(more, z0_ohm):
    assert ohm(solve(step_down(vector_group="YNyn0", **more), kind="single_phase"), 0) == approx(z0_ohm)


@pytest.mark.parametrize("kind", KINDS)
def test_a_converter_adds_a_current_with_no_offset(kind):
    plain = feeder(10, impedances=[branch("Z", "A", "B", x_ohm=3)])
    grid = plain | {"converters": [{"id": "PV", "bus": "A", "rating_mva": 10, "fault_current_pu": 1.2}]}
    before, after = (
        solve(one, kind=kind, buses=["B"], time_s=0.1, distribution=True) for one in (plain, grid)
    )
    added_ka = 0.12 * before["initial_current_ka"][0]  # 1.2/√3 kA behind 1 Ω, beside 10/√3 kV
    assert after["converter_current_ka"] == approx([added_ka])
    assert after["peak_current_ka"] == approx([before["peak_current_ka"][0] + sqrt(2) * added_ka])
    assert after["aperiodic_current_ka"] == approx(before["aperiodic_current_ka"])
    assert sum(phases for (_, bus), phases in currents(after).items() if bus == "A") == approx(0, abs=1e-9)
    assert (
        solve(grid, kind=kind, buses=["B"], regime="min")["initial_current_ka"]
        == before["initial_current_ka"]
    )


def test_sixty_hertz():
    grid = feeder(115, lines=[branch("L", "A", "B", length_km=10, type="AS-70-110kV")]) | {"frequency_hz": 60}
    result, x_ohm = solve(grid, buses=["B"]), 1 + 1.2 * 4.44
    assert ohm(result) == approx(complex(4.28, x_ohm))
    assert result["time_constant_s"] == approx([x_ohm / 4.28 / (120 * pi)])
    assert result["peak_factor"] == approx([1.02 + 0.98 * exp(-3 * 4.28 / x_ohm)])


@pytest.mark.parametrize(
    ("more", "z_ohm"),
    [
        ({"uk_percent": -1}, 0.06j),
        ({"uk_percent": 500, "load_loss_kw": 75_000}, 12 + 16.1j),
        ({"uk_percent": 5, "load_loss_kw": -750}, -0.12 + 0.26j),
    ],
)
def test_an_equivalents_values_are_served_with_a_warning(more, z_ohm):
    result = solve(step_down(**more))
    assert ohm(result) == approx(z_ohm)
    assert "equivalent_value" in warning_codes(result)


def test_an_impedance_across_voltages():
    grid = step_down() | {
        "transformers": [],
        "impedances": [branch("Z", "A", "B", x_ohm=40, across_voltages=True)],
    }
    assert solve(grid, buses=["B"])["initial_current_ka"] == approx([10 / sqrt(3) / 0.5])


def test_an_industry_is_its_mix():
    mix = {"lv_induction_percent": 5, "filament_lamps_percent": 5, "converters_percent": 90}
    named, spelt = (
        solve(feeder(loads=[{"id": "N", "bus": "A", "rating_mva": 20, **load}]), buses=["A"])
        for load in ({"industry": "electric_traction"}, {"mix": mix})
    )
    assert named["initial_current_ka"] == approx(spelt["initial_current_ka"])
    assert sorted(total for row in INDUSTRIES.values() if (total := sum(row)) != 100) == [95, 95, 95, 105]


def test_the_shortcut_keeps_a_loads_impedance():
    load = {"id": "N", "bus": "A", "rating_mva": 10, "emf_pu": 0.9, "x_pu": 0.4}
    result = solve(feeder(10, loads=[load]), buses=["A"], prefault_voltage_pu=1)
    assert result["initial_current_ka"] == approx([10 / sqrt(3) * (1 + 1 / 4)])


def test_a_reactance_by_spacing():
    wire = branch(
        "L", "A", "B", length_km=1, type="AS-95", r_ohm_per_km=0.3, phase_spacing_m=sqrt(12.25 * 0.75)
    )
    assert ohm(solve(feeder(lines=[wire]))).imag == approx(
        1.397 + 0.145 * log10(wire["phase_spacing_m"] / 3), abs=1e-4
    )
    assert (
        "2 to 5 m"
        in refused(PATH, {"grid": feeder(lines=[wire | {"phase_spacing_m": 1}])})[
            "/grid/lines/0/phase_spacing_m"
        ]
    )
    assert "/grid/lines/0/phase_spacing_m" in refused(
        PATH, {"grid": feeder(lines=[line("L", "A", "B", phase_spacing_m=3)])}
    )


@pytest.mark.parametrize("row", catalog.rows("lines", "spacing"), ids=lambda row: row.type)
def test_every_reactance_by_spacing_follows_the_logarithm(row):
    spacings, reactances = (
        np.array(row.values[name].split(","), float) for name in ("spacings_m", "reactances_ohm_per_km")
    )
    assert np.ptp(reactances - 0.145 * np.log10(spacings)) < 0.006
