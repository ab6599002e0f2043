"""A distance stage's limits, sector, shape and release, against hand calculations and by their effect."""

import cmath
import math

import pytest

from tests.support import zones
from tests.support.ac_zones import CATENARY, RAILS, nodal_zone, per_km, substation, zone
from tests.support.calls import assumed, patched, post, refused, warning_codes
from tests.support.cards import CARD, Page, report
from tests.support.plain_trips import picks_up

DISTANCE = "/settings/ac-distance"
ALONE, SHARING = CATENARY + RAILS, CATENARY + 2 * RAILS


def asking(breaker="A/1/right", load_a=800, **more):
    """Each substation is 6 Ω; the post is at km 21 of 48."""
    return {
        "zone": nodal_zone(reactance_ohm=6),
        "breaker": breaker,
        "load": {"max_current_a": load_a},
        **more,
    }


def card_of(made, load_a=600, **more):
    loads = {kind: {"max_current_a": load_a} for kind in ("substation", "sectioning_post")}
    return {"zone": made, "loads_by_kind": loads, "forced": False, **more}


def stub(length_km=20):
    return zone([substation("A", 0, reactance_ohm=6), zones.node("E", "E", length_km)], tracks=1)


def limits(verdict):
    return {check["name"]: check["limit"] for check in verdict["checks"]}


def failed(result):
    return [check["name"] for check in result["checks"] if not check["passed"]]


def uncleared_km(made, settings, **more):
    body = {"zone": made, "settings": settings, "breaker_failure": False, **more}
    stretches = post("/ac/trips", body)["stretches"]
    return sum(each["to_km"] - each["from_km"] for each in stretches if each["cleared_s"] is None)


def test_the_relay_s_limits_follow_its_transformers():
    transformers = {
        "current_transformer": {"primary_a": 1500, "secondary_a": 5},
        "voltage_transformer": {"primary_v": 33_000, "secondary_v": 110},
    }
    card = post(CARD, card_of(stub(), breaker_types={"A": transformers}))
    stage = card["breakers"][0]["protections"][1]
    assert stage["least_current_a"] == 150
    assert limits(stage)["greatest_reach"] == pytest.approx(50 * 300 / 300)


def test_without_transformers_the_limits_are_assumed_and_said():
    result = post(DISTANCE, asking())
    assert (result["least_current_a"], assumed(result)["current_transformer_primary_a"]) == (50, 500)
    assert limits(result)["stage_2_greatest_reach"] == pytest.approx(250 * 275 / 500)


@pytest.mark.parametrize("limit", [{"greatest_reach_ohm": 30}, {"least_current_a": 600}])
def test_a_far_fault_that_the_relay_cannot_measure_sets_nothing(limit):
    """At the far bus it measures 27.7 Ω, and 26.2 kV drive about 670 A through each track."""
    result = post(DISTANCE, asking(**limit))
    assert (result["stages"][2]["setting"], result["passed"]) == (11.7, True)
    assert warning_codes(result) == {"not_measured"}


@pytest.mark.parametrize(
    ("limit", "name"),
    [({"greatest_reach_ohm": 11}, "greatest_reach"), ({"least_current_a": 1500}, "least_current")],
)
def test_a_fault_on_its_own_track_that_the_relay_cannot_measure_fails_it(limit, name):
    assert f"stage_2_{name}" in failed(post(DISTANCE, asking(**limit)))


def test_a_stage_does_not_act_below_its_least_current():
    """26.2 kV drive 2000 A through 13.1 Ω, which lie at km 16.6."""
    stage = {"protection": "ac-distance", "stage": 2, "setting": 30, "sector": {"from_deg": 0, "to_deg": 110}}
    found_km = 20 - uncleared_km(stub(), {"A/1/right": [stage | {"least_current_a": 2000}]})
    assert abs(6j + found_km * ALONE) == pytest.approx(26_200 / 2000, rel=2e-3)


@pytest.mark.parametrize(("line_deg", "load_deg", "from_deg"), [(44, 18, 31), (52, 36, 44), (80, 60, 65)])
def test_a_narrow_sector_starts_between_the_load_and_the_line(line_deg, load_deg, from_deg):
    half = per_km(cmath.rect(0.25, math.radians(line_deg)))
    load = {"max_current_a": 1500, "max_angle_deg": load_deg}
    result = post(DISTANCE, asking() | {"zone": stub(30) | {"catenary": half, "rails": half}, "load": load})
    assert (result["passed"], result["sector"]) == (True, {"from_deg": from_deg, "to_deg": 95})


def test_a_quadrilateral_is_set_by_reactance_and_its_blinder_by_the_load():
    first, second, third = post(DISTANCE, asking(distance_shape="quadrilateral"))["stages"]
    assert first["upper_bound"] == pytest.approx(0.85 * 21 * ALONE.imag)
    assert second["lower_bound"] == pytest.approx(1.25 * 21 * ALONE.imag)
    assert third["lower_bound"] == pytest.approx(1.2 * 48 * SHARING.imag)
    assert third["blinder_deg"] == 65  # of 0.186 + j0.405
    load_ohm, lean = 21_000 / (1.2 * 1.1 * 800), 1 / math.tan(math.radians(65))
    at_40_deg = cmath.rect(load_ohm, math.radians(40))
    assert limits(third)["resistive_load"] == pytest.approx(at_40_deg.real - lean * at_40_deg.imag)
    # Stage 2 reaches 10.7 Ω, so the load rises past it at less than 40°.
    assert limits(second)["resistive_load"] == pytest.approx(math.sqrt(load_ohm**2 - 10.7**2) - lean * 10.7)
    assert [each["resistive_reach_ohm"] for each in (second, third)] == [11.7, 9.2]


def test_under_a_light_load_stage_1_keeps_its_resistive_ratio():
    first = post(DISTANCE, asking(load_a=100, distance_shape="quadrilateral"))["stages"][0]
    assert (first["setting"], first["resistive_reach_ohm"]) == (7.2, 32.4)


@pytest.mark.parametrize(
    ("given", "broken"),
    [
        ({"stage_2": {"resistive_reach_ohm": 6}}, []),
        ({"stage_2": {"resistive_reach_ohm": 3}}, ["stage_2_resistive_sensitivity"]),
        ({"stage_1": {"reach_ohm": 2, "resistive_reach_ohm": 9.5}}, ["stage_1_resistive_ratio"]),
        (
            {"stage_3": {"resistive_reach_ohm": 12, "sector": {"from_deg": 0, "to_deg": 110}}},
            ["stage_3_resistive_load"],
        ),
    ],
)
def test_a_given_resistive_reach_is_checked(given, broken):
    result = post(DISTANCE, asking(fault_resistance_ohm=3, **given))
    assert failed(result) == broken
    assert not broken or "The resistive reach is" in result["reason"]


def test_a_resistive_reach_must_lie_on_the_relay_s_step():
    types = {"A": {"ranges": {"ac-distance": {"step": 0.5}}}}
    body = card_of(stub(), distance_shape="quadrilateral", breaker_types=types)
    stage = post(CARD, body)["settings"]["A/1/right"][1]
    assert stage["resistive_reach_ohm"] % 0.5 == 0
    audit = post(CARD, body | {"settings": {"A/1/right": [stage | {"resistive_reach_ohm": 7.3}]}})
    assert failed(audit["breakers"][0]["protections"][0]) == ["resistive_relay_step"]


def test_a_non_directional_stage_is_released_above_the_current_into_its_own_bus():
    request = asking(first_stage_direction="both") | {
        "zone": zone([substation("A", 0, reactance_ohm=6), substation("B", 40, reactance_ohm=6)], tracks=1)
    }
    first = post(DISTANCE, request)["stages"][0]
    assert limits(first)["release_reverse_fault"] == pytest.approx(1.3 * 28_200 / abs(6j + 40 * ALONE))
    assert (first["sector"], first["least_current_a"], first["passed"]) == (None, 1570, True)


def test_with_no_source_ahead_the_release_still_clears_the_load():
    first = post(DISTANCE, asking(first_stage_direction="both") | {"zone": stub()})["stages"][0]
    assert first["least_current_a"] == 1.2 * 800


def test_where_no_current_can_release_it_the_stage_must_be_directional():
    """At the post, the nearer substation lies behind the breaker that looks left."""
    request = asking("PS/1/right", 500, first_stage_direction="both")
    request["zone"]["nodes"][1]["km"] = 40
    result = post(DISTANCE, request)
    assert failed(result) == ["stage_1_release_close_fault"]
    (remedy,) = result["remedies"]
    assert post(DISTANCE, patched(request, remedy["changes"]))["passed"]

    card = post(CARD, card_of(request["zone"], first_stage_direction="both"))
    directions = {name: own[0]["direction"] for name, own in card["settings"].items() if own[0]["stage"] == 1}
    assert (directions["A/1/right"], directions["PS/1/right"]) == ("both", "forward")
    assert (card["passed"], card["proof"][1]["regime"]) == (True, "max")
    directional = post(CARD, card_of(request["zone"]))
    assert card["proof"][1]["unselective_breakers"] == directional["proof"][1]["unselective_breakers"]


@pytest.mark.parametrize(
    ("given", "at"),
    [
        ({"direction": "both"}, "least_current_a"),
        ({"direction": "both", "least_current_a": 900, "blinder_deg": 60}, "blinder_deg"),
        ({"sector": {"from_deg": 0, "to_deg": 110}, "resistive_reach_ohm": 5}, "blinder_deg"),
    ],
)
def test_an_incomplete_stage_is_refused(given, at):
    settings = {"A/1/right": [{"protection": "ac-distance", "stage": 1, "setting": 7, **given}]}
    assert list(refused(CARD, card_of(stub(), settings=settings))) == [f"/settings/A~11~1right/0/{at}"]


def test_a_quadrilateral_clears_the_same_resistance_all_along_its_track():
    """On a line at 65.3°, a blinder at 65° gives nearly its whole reach to the fault's resistance."""
    stage = {
        "protection": "ac-distance",
        "stage": 2,
        "setting": 9,
        "sector": {"from_deg": -15, "to_deg": 110},
    }
    settings = {"A/1/right": [stage | {"resistive_reach_ohm": 12, "blinder_deg": 65}]}
    assert uncleared_km(stub(), settings, fault_resistance_ohm=11.9) == 0
    assert uncleared_km(stub(), settings, fault_resistance_ohm=12.1) == pytest.approx(20)
    assert uncleared_km(stub(30), settings) == pytest.approx(30 - 9 / ALONE.imag, abs=1e-3)


@pytest.mark.parametrize(
    "options", [{}, {"distance_shape": "quadrilateral"}, {"first_stage_direction": "both"}]
)
def test_another_model_of_the_relay_answers_each_injection_as_the_plan_expects(options):
    card = post(CARD, card_of(nodal_zone(reactance_ohm=6), 900, commissioning=True, **options))
    assert ("the resistive reach" in {test["checks"] for test in card["commissioning"]}) == (
        "distance_shape" in options
    )
    for test in card["commissioning"]:
        own = card["settings"][test["breaker"]]
        relay = next(
            each for each in own if (each["protection"], each["stage"]) == (test["protection"], test["stage"])
        )
        for name, trips in (("must_trip", True), ("must_not_trip", False)):
            current_a = cmath.rect(test[name]["current_a"], -math.radians(test[name]["angle_deg"]))
            picked = [
                each for each in own if picks_up(test["breaker"], each, current_a, test[name]["voltage_v"])
            ]
            assert (relay in picked, len(picked)) == (trips, trips + len(test[name]["also_picks_up"])), test


def test_the_page_shows_a_quadrilateral_s_own_values():
    body = card_of(nodal_zone(1, reactance_ohm=6), distance_shape="quadrilateral", unequal_voltages=True)
    stage = post(CARD, body)["settings"]["A/1/right"][1]
    assert f"R {stage['resistive_reach_ohm']:g}" in Page(report(CARD, body, "html")).text
