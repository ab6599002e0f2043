"""The aperiodic current, the peak, the machines' decay, heating and the arc, against hand calculations."""

from math import atan, exp, log, pi, sqrt

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.integrate import quad

from service.engine.grid.aperiodic import transient_offset
from service.engine.grid.network import scaled
from tests.support.calls import assumed, example, post, warning_codes
from tests.support.grids import KINDS, PATH, branch, buses, line, solve, system

W = 100 * pi


def one_bus(ohm, kv=10, **elements):
    return {"buses": buses(A=kv), "sources": [system("A", kv, ohm)], **elements}


def behind(ohm, grid):
    """The grid with a bus K behind an impedance from A."""
    far = buses(K=grid["buses"][0]["voltage_kv"])
    return grid | {
        "buses": grid["buses"] + far,
        "impedances": [branch("Z", "A", "K", r_ohm=ohm.real, x_ohm=ohm.imag)],
    }


@pytest.mark.parametrize(
    ("method", "ms"), [("impedance_50_hz", 22.5), ("separate_r_x", 61.3), ("impedance_20_hz", 25.8)]
)
def test_the_three_time_constants(method, ms):
    grid = one_bus(1j, sources=[system("A", 10, 0.1 + 4j), system("A", 10, 1 + 3j, "S2")])
    result = solve(behind(0.05 + 1j, grid), buses=["K"], time_constant_method=method)
    assert result["time_constant_s"] == approx([ms / 1e3], abs=5e-5)


def test_the_default_time_constant_warns_where_it_is_too_short():
    """The exact transient leaves 0.34 of the aperiodic current after 50 ms, and (5.14) only 0.14."""
    grid = behind(0.05 + 1j, one_bus(1j, sources=[system("A", 10, 0.1 + 4j), system("A", 10, 1 + 3j, "S2")]))
    assert "mixed_time_constants" in warning_codes(solve(grid, buses=["K"], time_s=0.05))
    assert "mixed_time_constants" not in warning_codes(solve(one_bus(1 + 20j), time_s=0.05))


@pytest.mark.parametrize("times_s", [[0.01], [0.1], [0.02, 0.06, 0.5]])
def test_the_transient_offset_is_the_sum_of_parallel_branches(times_s):
    ohms = np.array([0.05 + 6j, 2 + 1j, 0.4 + 3j])
    offset = transient_offset(
        lambda r, x: 1 / (1 / scaled(ohms[None], r, x)).sum(axis=1), 100 * pi, np.array(times_s)
    )
    exact = [
        abs((np.exp(-100 * pi * t * ohms.real / ohms.imag) / ohms).sum() / (1 / ohms).sum()) for t in times_s
    ]
    assert offset[:, 0] == approx(exact, abs=0.02)


@pytest.mark.parametrize("method", [None, "impedance_50_hz"])
def test_a_weak_slow_source_beside_a_strong_fast_one_is_warned_of(method):
    """After 0.1 s the slow one still gives 0.2 of the initial offset, and either method next to none."""
    grid = one_bus(1j, sources=[system("A", 10, 0.05 + 8j), system("A", 10, 2 + 1j, "S2")])
    assert "mixed_time_constants" in warning_codes(solve(grid, time_s=0.1, time_constant_method=method))


def test_leaving_r_out_shorts_a_resistor_and_leaving_x_out_a_reactor():
    result = solve(behind(2 + 0j, one_bus(6j)), buses=["K"], time_constant_method="separate_r_x")
    assert result["time_constant_s"] == approx([3 / W])


@pytest.mark.parametrize(
    ("formula", "factor"),
    [
        ("5.17", 1.02 + 0.98 * exp(-3 / 4)),
        ("5.18", 1 + exp(-(pi / 2 + atan(4)) / 4)),
        ("5.20", 1 + exp(-pi / 4)),
        ("6.18", 1 + 4 / sqrt(17) * exp(-(pi / 2 + atan(4)) / 4)),
    ],
)
def test_peak_formulas(formula, factor):
    result = solve(one_bus(1 + 4j), peak_formula=formula)
    assert result["peak_current_ka"] == approx([sqrt(2) * factor * 10 / sqrt(3 * 17)])


def test_an_earth_faults_time_constant_is_its_loops():
    result = solve(one_bus(1 + 10j), kind="single_phase", fault_resistance_ohm=1, fault_reactance_ohm=2)
    assert result["time_constant_s"] == approx([6 / W])


def test_a_remote_faults_aperiodic_current_and_joule_integral():
    result, current, ta = solve(one_bus(1 + 20j), time_s=0.06), 10 / sqrt(3 * 401), 20 / W
    assert result["aperiodic_current_ka"] == approx([sqrt(2) * current * exp(-0.06 / ta)])
    # By (8.4).
    assert result["joule_integral_ka2_s"] == approx([current**2 * (0.06 + ta * (1 - exp(-0.12 / ta)))])


def test_with_no_resistance_nothing_decays():
    result = solve(one_bus(10j), time_s=0.5)
    assert (result["time_constant_s"], result["peak_factor"]) == ([None], approx([2]))
    assert result["joule_integral_ka2_s"] == approx([3 * 0.5 / 3])
    assert "no_resistance" in warning_codes(result)


def generator(name="G", **more):
    """10 MVA at 10 kV, with E″ = 1 behind j2 Ω."""
    return {
        "id": name,
        "bus": "A",
        "rating_mw": 8,
        "power_factor": 0.8,
        "subtransient_x_pu": 0.2,
        "emf_pu": 1,
    } | more


def mu(ratio):
    return [
        1,
        *(a + b * exp(-c * ratio) for a, b, c in [(0.84, 0.26, 0.26), (0.71, 0.51, 0.3), (0.62, 0.72, 0.32)]),
    ]


def test_a_generator_and_a_system_as_independent_parts():
    """(5.15), (5.21) and (8.13). Both have X/R high enough for their currents to add as numbers."""
    grid = one_bus(0.05 + 1j, generators=[generator(armature_time_constant_s=0.2)])
    result = solve(grid, time_s=0.1, sum_parts=True)
    parts = [(10 / sqrt(3) / abs(0.05 + 1j), 20 / W), (10 / sqrt(3) / abs(2 / W / 0.2 + 2j), 0.2)]

    def aperiodic(t):
        return sum(sqrt(2) * ka * exp(-t / ta) for ka, ta in parts)

    def periodic(t):
        return parts[0][0] + parts[1][0] * np.interp(t, [0, 0.02, 0.05, 0.1], mu(5))

    assert result["peak_current_ka"] == approx(
        [sum(sqrt(2) * ka * (1.02 + 0.98 * exp(-3 / W / ta)) for ka, ta in parts)]
    )
    assert result["aperiodic_current_ka"] == approx([aperiodic(0.1)])
    assert result["periodic_current_ka"] == approx([periodic(0.1)], rel=2e-4)
    joule = quad(lambda t: periodic(t) ** 2 + aperiodic(t) ** 2, 0, 0.1, points=[0.02, 0.05])[0]
    assert result["joule_integral_ka2_s"] == approx([joule], rel=3e-4)


def test_a_ring_is_one_part():
    grid = example(PATH, "substation")["grid"]
    assert solve(grid, sum_parts=True)["peak_current_ka"] == approx(solve(grid)["peak_current_ka"])


def test_like_machines_decay_as_one():
    """5.5.6: two machines of j2 Ω behind j1 Ω give 2.5 times their rated current."""
    grid = behind(1j, {"buses": buses(A=10), "generators": [generator("G1"), generator("G2")]})
    result = solve(grid, buses=["K"], time_s=0.05)
    assert result["decay_factor"] == approx([mu(2.5)[2]])
    assert assumed(result)["decay_factor"] == "μ"


def test_a_remote_machine_does_not_decay():
    grid = behind(4j, {"buses": buses(A=10), "generators": [generator(decay_factor=0.5)]})
    assert solve(grid, time_s=0.2)["decay_factor"] == approx([0.5, 1])


def test_an_unbalanced_fault_is_judged_by_its_positive_sequence():
    grid = {"buses": buses(A=10), "generators": [generator()]}
    assert solve(grid, kind="two_phase", time_s=0.1)["periodic_current_ka"] == approx([2.5 * mu(2.5)[3]])


@pytest.mark.parametrize(
    ("more", "regime", "q"),
    [({"pole_pairs": 2}, "max", 0.57 + 0.12 * log(3.6)), ({}, "max", 1), ({}, "min", 0)],
)
def test_motors_and_a_system_behind_a_common_reactance(more, regime, q):
    """(5.27) and (5.28), with a 10 MVA motor of j2 Ω. Decayed, it is the j29 Ω that it was before the fault."""
    motor = {
        "rating_mw": 7.2,
        "power_factor": 0.8,
        "efficiency_percent": 90,
        "starting_current_pu": 5,
        "emf_pu": 0.9,
    }
    grid = behind(0.3j, one_bus(1j, induction_motors=[{"id": "M", "bus": "A", **motor, **more}]))
    motor_ka = (9 - 10 * 0.3 / 1.3) / (0.3 / 1.3 + 2) / sqrt(3)
    gamma = mu(motor_ka * sqrt(3))[3] * q
    result = solve(grid, buses=["K"], time_s=0.1, regime=regime)
    loop_ohm = 1.3 + 0.3 / 29 if regime == "min" else 1.3
    assert result["periodic_current_ka"] == approx([(10 / sqrt(3) + gamma * motor_ka) / loop_ohm])


def test_a_low_voltage_motors_peak():
    """(6.24) to (6.32), in the standard's own units."""
    kw, volts, cos, efficiency, k, torque, slip = 132, 400, 0.9, 0.93, 7, 1.6, 0.017
    rated_a = 1e3 * kw / (sqrt(3) * volts * cos * efficiency)
    rotor = 0.36e6 * torque * (kw + 2) / ((k * rated_a) ** 2 * (1 - slip))
    stator = slip * volts**2 * cos * efficiency / kw
    r = stator + 0.96 * rotor
    x = sqrt((1e3 * volts / sqrt(3) / (k * rated_a)) ** 2 - r**2)
    emf = np.hypot(
        volts / sqrt(3) * cos - rated_a * r / 1e3, volts / sqrt(3) * sqrt(1 - cos**2) - rated_a * x / 1e3
    )
    peak_ka = (
        sqrt(2)
        * emf
        / abs(complex(r + 3, x + 1))
        * (exp(-pi * rotor / (x + 1)) + exp(-pi * (stator + 3) / (x + 1)))
    )

    motor = {"id": "M", "bus": "K", "rating_mw": 0.132, "power_factor": cos, "efficiency_percent": 93}
    motor |= {
        "starting_current_pu": k,
        "starting_torque_pu": torque,
        "slip_percent": 1.7,
        "mechanical_loss_kw": 2,
    }
    grid = behind(0.003 + 0.001j, one_bus(0.002 + 0.01j, 0.4))
    with_motor, without = (
        solve(grid | {"induction_motors": m}, buses=["A"], sum_parts=True) for m in ([motor], [])
    )
    assert with_motor["peak_current_ka"][0] - without["peak_current_ka"][0] == approx(peak_ka)


def test_an_arc_in_a_cable_has_a_constant_voltage():
    result = solve(one_bus(0.2j, 6.3), arc={})
    assert result["initial_current_ka"] == approx([sqrt(6.3**2 / 3 - 1.12**2) / 0.2])
    assert assumed(result)["voltage_kv"] == 1.12


def test_an_arc_in_the_open_grows_in_the_wind():
    result = solve(one_bus(1 + 8j, 115), arc={"length_m": 5}, time_s=0.5)
    (ohm,), (ka,) = result["arc_resistance_ohm"], result["periodic_current_ka"]
    assert ohm == approx(28710 * 17 / (1e3 * ka) ** 1.4)
    assert ka == approx(115 / sqrt(3) / abs(1 + ohm + 8j))
    assert result["initial_arc_resistance_ohm"] == approx(
        [28710 * 5 / (1e3 * result["initial_current_ka"][0]) ** 1.4]
    )


def test_an_arc_that_cannot_burn():
    result = solve(one_bus(0.2j, 6.3), arc={"voltage_kv": 4})
    assert (result["initial_current_ka"], result["initial_arc_resistance_ohm"]) == ([0], [None])
    assert "arc_goes_out" in warning_codes(result)


@pytest.mark.parametrize(
    ("kind", "mohm"), [("three_phase", 50), ("two_phase", 100 / sqrt(3)), ("single_phase", 50)]
)
def test_a_low_voltage_arc_leaves_k_of_the_current(kind, mohm):
    result = solve(one_bus(0.03 + 0.04j, 0.4), kind=kind, arc={})
    factor = 0.6 - 0.0025 * mohm + 0.114 * mohm**0.5 - 0.13 * mohm ** (1 / 3)  # (6.38)
    assert result["initial_current_ka"] == approx([factor * 400 / sqrt(3) / mohm])


def test_the_arcs_fit_is_held_at_its_end():
    result = solve(one_bus(0.3 + 0.4j, 0.4), arc={"current": "min"}, time_s=0.2)
    assert result["periodic_current_ka"][0] / result["periodic_current_without_arc_ka"][0] == approx(
        0.632, abs=5e-4
    )
    assert "arc_beyond_fit" in warning_codes(result)


def wire(**more):
    return {"material": "aluminium", "section_mm2": 70, **more}


def heating_factor(ka, time_s):
    return (236 + 248 * exp((1e3 * ka / 148 / 70) ** 2 * time_s) - 228) / 256


def test_each_side_of_a_line_fault_heats_with_its_own_current():
    sources = [system("A", 115, 4j), system("B", 115, 8j, "S2")]
    grid = {
        "buses": buses(A=115, B=115),
        "sources": sources,
        "lines": [line("L", "A", "B", 20, conductor=wire())],
    }
    result = solve(grid, line_faults=[{"line": "L", "distance_km": 5}], time_s=0.4, heating={})
    sides = [(0.5, 6), (1.5, 14)]
    factors = [heating_factor(115 / sqrt(3) / abs(complex(*side)), 0.4) for side in sides]
    hot_ka = sum(
        115 / sqrt(3) / complex(r * factor, x) for (r, x), factor in zip(sides, factors, strict=True)
    )
    assert result["periodic_current_ka"] == approx([abs(hot_ka)])
    assert result["heating_factor"] == {"L": approx([factors[0]])}


def test_the_earth_under_a_line_stays_cold():
    grid = one_bus(4j, 115) | {
        "buses": buses(A=115, B=115),
        "lines": [line("L", "A", "B", 10, conductor=wire())],
    }
    result = solve(grid, kind="single_phase", buses=["B"], time_s=1, heating={})
    added = heating_factor(115 * sqrt(3) / abs(5 + 32j), 1) - 1
    assert result["periodic_current_ka"] == approx([115 * sqrt(3) / abs(5 + 3 * added + 32j)])


def test_a_loaded_conductor_starts_warm():
    loading = {
        "current_a": 100,
        "permitted_current_a": 200,
        "permitted_c": 70,
        "rated_ambient_c": 25,
        "ambient_c": 30,
    }
    grid = one_bus(4j, 115) | {
        "buses": buses(A=115, B=115),
        "lines": [line("L", "A", "B", conductor=wire(loading=loading))],
    }
    assert solve(grid, buses=["B"])["r1_ohm"] == approx([5 * (236 + 41.25) / 256])  # (5.46) and (5.47)


@pytest.mark.parametrize("kind", KINDS)
def test_one_step_errs_toward_less_current(kind):
    request = example(PATH, "rd153-example-6.11") | {"kind": kind}
    coupled = post(PATH, request | {"heating": {"method": "coupled"}})
    one_step = post(PATH, request | {"heating": {}})
    assert one_step["periodic_current_ka"] < coupled["periodic_current_ka"] < coupled["initial_current_ka"]


def test_a_conductor_that_melts_is_reported():
    result = post(PATH, example(PATH, "rd153-example-6.11") | {"time_s": 5})
    assert result["conductor_temperature_c"]["cable 2"] == [660]
    assert "conductor_melts" in warning_codes(result)
