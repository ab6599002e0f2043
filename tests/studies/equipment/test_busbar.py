"""Expected values are worked by hand from RD 153 chapter 7."""

import random
from math import exp, pi, sqrt

import pytest

from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.equipment import BUSBAR, checks

TUBE = {"shape": "round_tube", "diameter_mm": 100, "wall_mm": 5, "material": "AD31T1"}
STRIP = {"shape": "rectangle", "width_mm": 10, "height_mm": 100, "material": "MGT"}
TUBE_J = pi * (100**4 - 90**4) / 64
TUBE_W = TUBE_J / 50
FORCE_N = sqrt(3) * 1e-7 * 2 * 50e3**2  # 50 kA, spans of 2 m, phases 1 m apart
BASE = {"fault": {"peak_current_ka": 50}, "bar": TUBE, "span_m": 2, "spacing_m": 1, "scheme": "clamped"}
POST = {"breaking_load_n": 4000}


def still(**changes):
    return post(BUSBAR, BASE | {"static": True} | changes)


@pytest.mark.parametrize(
    ("scheme", "divisor", "beta", "root"),
    [
        ("pinned", 8, 1, 3.14),
        ("clamped_pinned", 8, 1.25, 3.93),
        ("clamped", 12, 1, 4.73),
        ("two_spans", 8, 1.25, 3.93),
    ],
)
def test_support_schemes(scheme, divisor, beta, root):
    result = still(scheme=scheme)
    assert result["span"]["stress_mpa"] == pytest.approx(FORCE_N * 2000 / (divisor * TUBE_W))
    assert result["span"]["insulator_load_n"] == pytest.approx(beta * FORCE_N)
    mass = 2700e-6 * pi * (100**2 - 90**2) / 4
    assert result["phase"]["frequency_hz"] == pytest.approx(
        root**2 / (8 * pi) * sqrt(7e10 * TUBE_J * 1e-12 / mass)
    )
    assert (result["end_span"], result["unchecked"]) == (None, ["insulator_load"])


def test_a_two_phase_fault():
    assert still(fault={"kind": "two_phase", "peak_current_ka": 50})["phase"]["force_n"] == pytest.approx(
        1000
    )


def test_the_peak_follows_from_the_initial_current():
    result = still(fault={"initial_current_ka": 20, "time_constant_s": 0.05})
    assert assumed(result)["fault.peak_current_ka"] == pytest.approx(
        sqrt(2) * 20 * (1.02 + 0.98 * exp(-0.6 / pi))
    )


@pytest.mark.parametrize(
    ("layout", "round_factor", "square_factor", "static_bending", "bending", "axial"),
    [
        ("equilateral", 1, 1.39, 0.94, 1, 1),
        ("right_triangle", 0.95, 1.16, 0.93, 0.95, 0.87),
        ("equilateral_symmetric", 1, 1.21, 0.5, 1, 1),
    ],
)
def test_triangles(layout, round_factor, square_factor, static_bending, bending, axial):
    insulator = POST | {"axial_breaking_load_n": 1300}
    found = checks(still(layout=layout, insulator=insulator))
    assert found["stress"][0] == pytest.approx(round_factor * FORCE_N * 2000 / (12 * TUBE_W))
    assert found["insulator_load"][0] == pytest.approx(static_bending * FORCE_N)
    assert found["insulator_axial_load"] == (pytest.approx(axial * FORCE_N), 780, axial < 0.9)

    square = {"shape": "square_tube", "width_mm": 100, "wall_mm": 10, "material": "AD31T"}
    result = post(BUSBAR, BASE | {"layout": layout, "bar": square, "dynamic_factor": 1, "insulator": POST})
    assert result["span"]["stress_mpa"] == pytest.approx(square_factor * FORCE_N * 2000 / (12 * 98_400))
    assert result["span"]["insulator_load_n"] == pytest.approx(bending * FORCE_N)
    assert result["unchecked"] == ["insulator_axial_load"]


def test_a_triangle_does_not_lessen_the_force_between_two_phases():
    result = still(layout="right_triangle", fault={"kind": "two_phase", "peak_current_ka": 50})
    assert result["span"]["insulator_load_n"] == pytest.approx(1000)


def test_a_rectangle_in_a_triangle_bends_about_its_weak_axis():
    result = still(layout="equilateral", bar=STRIP | {"width_mm": 100, "height_mm": 10})
    assert result["phase"]["section_modulus_mm3"] == pytest.approx(100 * 10**2 / 6)
    assert "outside_method" in warning_codes(result)


@pytest.mark.parametrize(
    ("sizes", "composite", "modulus"),
    [
        ({}, {}, 2 * 100 * 10**2 / 6),
        ({}, {"welded": True}, 1000 * 1300 / 90),
        ({"width_mm": 100, "height_mm": 10}, {"stacked": "across_force"}, 2 * 10 * 100**2 / 6),
    ],
)
def test_two_strips(sizes, composite, modulus):
    result = still(
        bar=STRIP | sizes, composite={"count": 2, "pitch_mm": 20, "spacer_distance_m": 0.5} | composite
    )
    within = 2e-7 * 0.42067 * 25e3**2 / 0.02 * 0.5**2 / 12 / (100 * 10**2 / 6e9) / 1e6
    assert result["element"]["stress_mpa"] == pytest.approx(within, rel=1e-4)
    assert result["span"]["stress_mpa"] == pytest.approx(FORCE_N * 2000 / (12 * modulus) + within, rel=2e-3)
    assert result["phase"]["mass_kg_per_m"] == pytest.approx(17.8)


def test_the_outer_bar_of_three_is_pulled_by_both_others():
    result = still(composite={"count": 3, "pitch_mm": 150, "spacer_distance_m": 1})
    assert result["element"]["stress_mpa"] == pytest.approx(
        2e-7 * (50e3 / 3) ** 2 * (1 / 0.15 + 1 / 0.3) * 1000 / 12 / TUBE_W
    )


@pytest.mark.parametrize(
    ("insulator", "limit"),
    [
        ({}, 2400),
        ({"mounting": "paired"}, 4000),
        ({"mounting": "suspended"}, 1200),
        ({"load_factor": 0.5, "height_mm": 300, "bar_offset_mm": 100}, 1500),
        ({"lower_tiers": [{"breaking_load_n": 6000, "height_mm": 1000, "bar_offset_mm": 1000}]}, 1800),
    ],
)
def test_permitted_load_of_insulators(insulator, limit):
    assert checks(still(insulator=POST | insulator))["insulator_load"][1] == pytest.approx(limit)


def test_bushing_weld_weight_and_clearance():
    result = still(
        bushing={"distance_m": 1, "breaking_load_n": 300},
        weld={"distance_m": 1},
        weight_and_wind_n_per_m=60,
        min_clearance_m=0.9,
    )
    moment = (FORCE_N + 120) * 2000
    assert checks(result) == {
        "stress": (pytest.approx(moment / 12 / TUBE_W), 137, True),
        "weld_stress": (pytest.approx(moment / 24 / TUBE_W), 84, True),
        "clearance": (pytest.approx(0.9 - 2e-3 * FORCE_N * 2000**3 / (384 * 70_000 * TUBE_J)), 0.9, False),
        "bushing_load": (pytest.approx(FORCE_N / 4), 180, False),
    }
    assert (result["longest_span_m"], result["passing_spans"]) == (None, [])


def test_a_longest_span_so_short_that_the_search_steps_by_millimetres():
    result = still(insulator={"breaking_load_n": 50})
    assert result["longest_span_m"] == 0.069  # 30 N at 433 N/m


def test_fast_reclosing():
    body = BASE | {"span_m": 8}
    once = post(BUSBAR, body)
    theta = 1 + exp(-0.1 * once["phase"]["frequency_hz"] * 0.3)
    for reclosing, factor in [({"dead_time_s": 0.3}, theta), ({"dead_time_s": 3}, 1), ({"factor": 1.4}, 1.4)]:
        twice = post(BUSBAR, body | {"reclosing": reclosing})
        assert twice["span"] == pytest.approx({name: factor * value for name, value in once["span"].items()})


def test_three_ways_to_give_a_support_s_mass():
    ways = [
        {"frequency_hz": 100 / pi},
        {"reduced_mass_kg": 25},
        {"mass_kg": 100, "mass_height_mm": 500, "bar_height_mm": 1000},
    ]
    for way in ways:
        result = post(
            BUSBAR, BASE | {"elastic_supports": {"stiffness_n_per_m": 1e6} | way, "dynamic_factor": 1}
        )
        assert result["supports"]["reduced_mass_kg"] == pytest.approx(25)


def test_resonance_fails_a_span_shorter_than_the_longest():
    body = BASE | {"insulator": {"breaking_load_n": 5000}}
    resonant = post(BUSBAR, body | {"span_m": 2.47})
    assert resonant["phase"]["frequency_hz"] == pytest.approx(100, abs=0.5)
    assert resonant["phase"]["dynamic_factor"] == pytest.approx(9.18, rel=0.01)
    assert not resonant["passed"]
    assert resonant["longest_span_m"] == pytest.approx(3000 / (FORCE_N / 2), abs=1e-3)
    assert {"resonance", "shorter_span_fails"} <= warning_codes(resonant)


@pytest.mark.parametrize("name", ["rd153-example-7.6.1", "rd153-example-7.6.2", "triangle-with-reclosing"])
def test_the_passing_spans_are_those_that_pass(name):
    body, rng = example(BUSBAR, name), random.Random(name)
    ranges = [(found["from_m"], found["to_m"]) for found in post(BUSBAR, body)["passing_spans"]]
    spans = [span for _, end in ranges for span in (end, round(end + 0.001, 3))]
    for span in spans + [rng.uniform(ranges[0][0], 1.2 * ranges[-1][1]) for _ in range(5)]:
        expected = any(start <= span <= end for start, end in ranges)
        assert post(BUSBAR, body | {"span_m": span})["passed"] == expected


@pytest.mark.parametrize("name", ["АД31Т1", "ad31t1", "AД31T1", "АД 31Т1"])
def test_a_grade_in_either_alphabet(name):
    assert checks(still(bar=TUBE | {"material": name}))["stress"][1] == 137


def test_a_bar_of_the_user_s_own_metal():
    own = {"material": None, "tensile_strength_mpa": 300, "elastic_modulus_mpa": 2e5, "mass_kg_per_m": 11.7}
    assert checks(still(bar=TUBE | own))["stress"][1] == pytest.approx(210)


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"bar": TUBE | {"material": "AD31X1"}}, "/bar/material", "'AD31T1'"),
        ({"bar": TUBE | {"wall_mm": 50}}, "/bar/wall_mm", "less than half"),
        ({"bar": TUBE | {"height_mm": 50}}, "/bar/height_mm", "Not used"),
        ({"bar": TUBE | {"material": None}}, "/bar/mass_kg_per_m", "Required"),
        ({"spacing_m": 0.1}, "/spacing_m", "touch"),
        ({"fault": {}}, "/fault/peak_current_ka", "Required"),
        ({"fault": {"initial_current_ka": 20}}, "/fault/time_constant_s", "unless `peak_current_ka`"),
        ({"fault": {"kind": "single_phase", "peak_current_ka": 50}}, "/fault/kind", "three-phase"),
        ({"composite": {"count": 2, "pitch_mm": 90, "spacer_distance_m": 1}}, "/composite/pitch_mm", "touch"),
        ({"bar": STRIP, "weld": {"distance_m": 1}}, "/weld/permitted_stress_mpa", "no value"),
        ({"weld": {"distance_m": 3}}, "/weld/distance_m", "within the span"),
        ({"static": True, "reclosing": {"dead_time_s": 1}}, "/reclosing", "Not used"),
        ({"dynamic_factor": 1, "damping_decrement": 0.2}, "/damping_decrement", "Not used"),
        ({"insulator": POST | {"axial_breaking_load_n": 1}}, "/insulator/axial_breaking_load_n", "flat"),
        ({"insulator": POST | {"bar_offset_mm": 50}}, "/insulator/height_mm", "Required"),
    ],
)
def test_refusals(changes, pointer, cause):
    assert cause in refused(BUSBAR, BASE | changes)[pointer]


def test_clearance_to_earth_takes_one_deflection_and_limits_the_span():
    """A pinned beam bends by 5·q·l⁴/(384·E·J), with q = √3·0.1·20²/1 N/m and E·J = 70 GPa·π·20⁴/64 mm⁴."""
    body = {
        "fault": {"peak_current_ka": 20},
        "bar": {"shape": "round", "diameter_mm": 20, "material": "1915T"},
        "span_m": 2,
        "spacing_m": 1,
        "scheme": "pinned",
        "static": True,
        "earthed_part": {"distance_m": 0.3, "min_clearance_m": 0.28},
    }
    result = post(BUSBAR, body)
    assert checks(result)["earth_clearance"] == (pytest.approx(0.3 - 0.01 - 0.026254, abs=1e-6), 0.28, False)
    assert result["longest_span_m"] == 1.571  # 2·(0.01/0.026254)^¼
    assert "clearance" in result["unchecked"]
    assert (
        "earth_clearance" in post(BUSBAR, body | {"earthed_part": None, "min_clearance_m": 0.3})["unchecked"]
    )


@pytest.mark.parametrize(("share", "decides"), [(1.1, False), (0.8, True), (0.05, False)])
def test_a_slow_bar_that_fails_only_by_the_floor_on_the_dynamic_factor_says_so(share, decides):
    """The span vibrates at about 2.5 Hz, and is permitted a share of its static stress."""
    static_mpa = FORCE_N * 8 * 16e3 / 12 / TUBE_W
    result = post(BUSBAR, BASE | {"span_m": 16, "bar": TUBE | {"permitted_stress_mpa": share * static_mpa}})
    assert result["passed"] == (share > 1)
    assert ("dynamic_factor_floor" in warning_codes(result)) == decides
