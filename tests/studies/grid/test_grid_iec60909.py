"""IEC 60909 against hand calculations. tests/oracles has the comparison with pandapower."""

from math import exp, log, pi, sqrt

import pytest
from pytest import approx  # noqa: PT013

from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.grids import PATH, buses, line, solve, system

GENERATOR = {
    "id": "G",
    "bus": "A",
    "rating_mw": 8,
    "power_factor": 0.8,
    "subtransient_x_pu": 0.2,
    "rated_kv": 10.5,
}
MOTOR = {
    "id": "M",
    "bus": "A",
    "rating_mw": 1.44,
    "power_factor": 0.8,
    "efficiency_percent": 90,
    "starting_current_pu": 5,
}


def iec(grid, **request):
    return solve(grid, standard="iec_60909", **request)


def factors(result):
    return {(factor["element"], factor["name"]): factor["value"] for factor in result["correction_factors"]}


@pytest.mark.parametrize(
    ("kv", "more", "c"),
    [
        (20, {}, 1.1),
        (20, {"regime": "min"}, 1),
        (1, {"regime": "min"}, 0.9),
        (0.4, {"lv_tolerance_percent": 6}, 1.05),
    ],
)
def test_a_system_gives_its_own_current_whatever_c_is(kv, more, c):
    result = iec({"buses": buses(A=kv), "sources": [{"id": "Q", "bus": "A", "short_circuit_ka": 12}]}, **more)
    assert (result["initial_current_ka"], result["voltage_factor"]) == (approx([12]), [c])


def test_two_phases_to_earth_behind_a_hot_line():
    grid = {
        "buses": buses(A=110, B=110),
        "sources": [system("A", 110, 1 + 10j)],
        "lines": [line("L", "A", "B", 10)],
    }
    result = iec(grid, kind="two_phase_earth", regime="min", buses=["B"], end_temperature_c=145)
    z1, z0, a = 2.5 + 14j, 5.5 + 22j, complex(-0.5, sqrt(3) / 2)
    phases = [110 * abs(z0 - turn * z1) / abs(z1**2 + 2 * z1 * z0) for turn in (a, a * a)]
    assert result["initial_current_ka"] == approx([max(phases)])
    assert result["earth_current_ka"] == approx([sqrt(3) * 110 / abs(z1 + 2 * z0)])
    assert result["peak_factor"] == approx([1.02 + 0.98 * exp(-3 * 2.5 / 14)])
    assert assumed(iec(grid, regime="min"))["end_temperature_c"] == 200


@pytest.mark.parametrize("hz", [50, 60])
def test_a_generator_at_its_terminals(hz):
    grid = {"frequency_hz": hz, "buses": buses(A=10), "generators": [GENERATOR | {"r_pu": 0.004}]}
    result, kg = iec(grid, time_s=0.1), 10 / 10.5 * 1.1 / 1.12
    ka, kappa = 11 / sqrt(3) / (kg * abs(0.004 + 0.2j) * 11.025), 1.02 + 0.98 * exp(-0.21)
    m = (exp(0.4 * hz * log(kappa - 1)) - 1) / (0.2 * hz * log(kappa - 1))
    assert factors(result) == approx({("G", "KG"): kg})
    assert result["peak_current_ka"] == approx([sqrt(2) * kappa * ka])
    assert result["periodic_current_ka"] == approx([ka * (0.62 + 0.72 * exp(-0.32 * ka * sqrt(3) * 1.05))])
    assert result["aperiodic_current_ka"] == approx([sqrt(2) * ka * exp(-2 * pi * hz * 0.1 * 0.02)])
    assert result["thermal_current_ka"] == approx([ka * sqrt(m + 1)])
    assert iec(grid, time_s=0.1, kind="two_phase")["decay_factor"] == [1]


def test_a_motor_counts_only_in_the_max_regime():
    grid = {
        "buses": buses(A=10),
        "sources": [system("A", 10, 0.15 + 1j)],
        "induction_motors": [MOTOR | {"pole_pairs": 2}],
    }
    system_ka, motor_ka = 10 / sqrt(3) / abs(0.15 + 1j), 1.1 / sqrt(3)
    left = (0.71 + 0.51 * exp(-0.3 * 5.5)) * (0.79 + 0.12 * log(0.72))
    assert iec(grid, time_s=0.05)["periodic_current_ka"] == approx([system_ka + left * motor_ka])
    assert iec(grid, regime="min")["initial_current_ka"] == approx([system_ka])


def test_a_unit_has_one_factor_and_no_fault_inside():
    request = example(PATH, "iec60909-power-station")
    result = post(PATH, request | {"buses": None})
    ks = (110 / 10.5 * 10.5 / 115) ** 2 * 1.1 / (1 + (0.17 - sqrt(0.12**2 - 0.003**2)) * 0.6)
    assert factors(result)["G", "KS"] == factors(result)["unit", "KS"] == approx(ks)
    assert "generator" not in result["bus"]
    assert "inside_unit" in warning_codes(result)
    assert "KS and KSO" in refused(PATH, request | {"buses": ["station", "generator"]})["/buses/1"]


def test_what_only_rd_153_uses_is_named():
    load = {"id": "N", "bus": "A", "rating_mva": 5, "industry": "food"}
    grid = {"buses": buses(A=10.5), "sources": [system("A", 10.5, 1j, emf_kv=11)], "loads": [load]}
    assert {warning["pointer"] for warning in iec(grid)["warnings"]} >= {
        "/grid/loads/0",
        "/grid/sources/0/emf_kv",
        "/grid/buses/0/voltage_kv",
    }
    assert set(refused(PATH, {"grid": grid, "standard": "iec_60909", "arc": {}, "sum_parts": True})) == {
        "/arc",
        "/sum_parts",
    }


@pytest.mark.parametrize(("kv", "warns"), [(37, True), (115, False), (230, False)])
def test_a_mean_voltage_is_named_unless_it_is_nominal_somewhere(kv, warns):
    result = iec({"buses": buses(A=kv), "sources": [system("A", kv, 1 + 10j)]})
    assert ("mean_voltage" in warning_codes(result)) == warns


def test_unlike_branches_are_warned_of_and_their_duties_add_up_to_the_aperiodic_current():
    slow, fast = system("A", 20, 0.02 + 2j, "slow"), system("A", 20, 1 + 1j, "fast")
    result = iec({"buses": buses(A=20), "sources": [slow, fast]}, time_s=0.01, duties=True)
    exact_ka = sum(sqrt(2 / 3) * 20 / abs(z) * exp(-pi * z.real / z.imag) for z in (0.02 + 2j, 1 + 1j))
    assert "mixed_time_constants" in warning_codes(result)
    assert sum(result["duties"]["instants"][0]["aperiodic_current_ka"][:2]) == approx(exact_ka)
    alike = iec({"buses": buses(A=20), "sources": [slow, slow | {"id": "twin"}]}, time_s=0.01)
    assert "mixed_time_constants" not in warning_codes(alike)


def test_a_unit_transformer_must_be_the_generator_s_own():
    unit = {"hv_bus": "H", "rating_mva": 10, "uk_percent": 10, "hv_kv": 110, "lv_kv": 10.5}
    grid = {
        "buses": buses(H=110, A=10.5, B=10.5, C=10.5),
        "transformers": [unit | {"id": "T1", "lv_bus": "B"}, unit | {"id": "T2", "lv_bus": "C"}],
        "lines": [line("duct", "A", "B", 0.01)],
        "generators": [GENERATOR | {"unit_transformer": "T1"}],
    }
    assert ("T1", "KSO") in factors(iec(grid))
    grid["generators"][0]["unit_transformer"] = "T2"
    errors = refused(PATH, {"grid": grid, "standard": "iec_60909"})
    assert "joined to 'T1'" in errors["/grid/generators/0/unit_transformer"]
