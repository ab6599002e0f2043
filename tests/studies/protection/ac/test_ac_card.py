import random

import pytest

from tests.support import ac_zones, zones
from tests.support.calls import example, patched, post, refused, warning_codes

PATH = "/settings/card"
LOADS = {"substation": {"max_current_a": 700}, "sectioning_post": {"max_current_a": 500}}


def plain(**more):
    return {"zone": ac_zones.nodal_zone(), "loads_by_kind": LOADS, **more}


def by_breaker(sheet):
    return {card["breaker"]: card for card in sheet["breakers"]}


def test_the_example_passes_in_the_shape_of_a_dc_card():
    result, dc = (post(PATH, example(PATH, name)) for name in ("ac-zone", "dc-zone"))
    assert (result["system"], result["passed"], result["uncleared"]) == ("ac", True, [])
    assert {card["main"] for card in result["breakers"]} == {"ac-distance"}
    assert [spare["node"] for spare in result["spare_breakers"]] == ["West", "East"]
    assert result.keys() == dc.keys()
    assert result["breakers"][0]["protections"][0].keys() == dc["breakers"][0]["protections"][0].keys()


def test_the_card_gives_what_each_route_gives():
    request = example(PATH, "ac-zone") | {"post_out": False}
    for card in post(PATH, request)["breakers"]:
        alone = {key: request[key] for key in ("zone", "fault_resistance_ohm")}
        alone |= {"breaker": card["breaker"], "load": card["load"]}
        for verdict in card["protections"]:
            result = post(f"/settings/{verdict['protection']}", alone)
            same = result["stages"][verdict["stage"] - 1] if verdict["stage"] else result
            fields = ("setting", "delay_s", "sector", "passed")
            assert [same[name] for name in fields] == [verdict[name] for name in fields]


@pytest.mark.parametrize("seed", range(8))
def test_each_design_fault_gives_the_same_figures_on_the_fault_route(seed):
    rng = random.Random(seed)
    request = ac_zones.random_card_request(rng)
    result = post(PATH, request)
    faults = [
        (card, fault)
        for sheet in [result, *result["forced"]]
        for card in sheet["breakers"]
        for verdict in card["protections"]
        for fault in verdict["design_faults"]
    ]
    for card, fault in rng.sample(faults, min(20, len(faults))):
        solved = post("/ac/fault", {"zone": request["zone"], **fault["request"]})
        for quantity in ("current_a", "impedance_ohm", "impedance_deg"):
            assert solved[f"breaker_{quantity}"][card["breaker"]] == pytest.approx(
                [fault[quantity]], abs=1e-6
            )
        assert solved["bus_voltage_v"][card["node"]] == pytest.approx([fault["voltage_v"]], abs=1e-5)


@pytest.mark.parametrize("regime", ["min", "max"])
@pytest.mark.parametrize("seed", [0, 4, 7, 13, 16, 58, 64, 211])
def test_without_paralleling_points_only_the_faulted_section_trips(seed, regime):
    rng = random.Random(seed)
    body = ac_zones.random_card_request(rng, rng.choice(["SS", "SPS", "SPS", "SPPS", "SPE"]))
    settings = post(PATH, body | {"forced": False})["settings"]
    path = {key: body[key] for key in ("zone", "fault_resistance_ohm")}
    result = post("/ac/trips", path | {"settings": settings, "regime": regime, "breaker_failure": False})
    assert (result["uncleared"], result["needless_trips"]) == ([], [])


def test_a_stretch_that_no_relay_sees_is_reported():
    """With cutoffs alone, the stretch begins where the current from A falls to the setting."""
    zone = ac_zones.zone([ac_zones.substation("A", 0, reactance_ohm=6), zones.node("E", "E", 30)], tracks=1)
    result = post(PATH, {"zone": zone, "loads_by_kind": LOADS, "protections": ["ac-cutoff"]})
    (stretch,), (cutoff,) = result["uncleared"], result["settings"]["A/1/right"]
    loop_ohm = 6j + stretch["from_km"] * (ac_zones.CATENARY + ac_zones.RAILS)
    assert 26_200 / abs(loop_ohm) == pytest.approx(cutoff["setting"], rel=1e-5)
    assert (stretch["to_km"], result["passed"]) == (30, False)


def test_a_high_resistance_fed_from_both_ends_is_a_blind_spot():
    """Each end sees 10 Ω doubled by the other's current, though alone it would see the fault."""
    loads = {kind: {"max_current_a": 300} for kind in LOADS}
    request = plain(fault_resistance_ohm=10, loads_by_kind=loads, protections=["ac-distance"], post_out=False)
    request["zone"] = ac_zones.zone([ac_zones.substation("A", 0), ac_zones.substation("B", 10)], tracks=1)
    result = post(PATH, request)
    (stretch,) = result["uncleared"]
    assert stretch["from_km"] + stretch["to_km"] == pytest.approx(10, abs=1e-3)
    assert "blind_spot" in warning_codes(result)


def test_overcurrent_is_the_main_protection_where_no_distance_is_fitted():
    result = post(
        PATH,
        plain(
            protections=["ac-overcurrent"], post_out=False, forced=False, loads={"PS": {"max_current_a": 300}}
        ),
    )
    assert (result["passed"], {card["main"] for card in result["breakers"]}) == (True, {"ac-overcurrent"})


def test_a_very_long_line_on_a_shared_supply_is_refused():
    request = ac_zones.random_card_request(random.Random(1), "SP" * 99 + "S", 4)
    assert "in parts" in refused(PATH, request)["/zone"]


def test_loads_are_layered():
    loads = {"A": {"min_voltage_v": 25_000}, "A/2/right": {"max_current_a": 900}}
    cards = by_breaker(post(PATH, plain(loads=loads)))
    assert cards["A/2/right"]["load"] == {
        "max_current_a": 900,
        "min_voltage_v": 25_000,
        "max_angle_deg": None,
    }
    assert cards["A/1/right"]["load"]["max_current_a"] == 700


def test_a_forced_sheet_sets_the_breakers_for_the_longer_zone():
    nodes = [ac_zones.substation(name, km) for name, km in (("A", 0), ("B", 40), ("C", 85))]
    request = plain(forced_loads={"A": {"max_current_a": 400}}) | {"zone": ac_zones.zone(nodes)}
    forced, _, _ = post(PATH, request)["forced"]
    card = by_breaker(forced)["A/1/right"]
    assert (forced["bypassed"], card["load"]["max_current_a"]) == (["B"], 400)
    assert card["protections"][1]["lower_bound"] == pytest.approx(
        1.25 * 85 * abs(ac_zones.CATENARY + ac_zones.RAILS)
    )


def test_a_failing_breaker_has_remedies_that_work():
    request = plain(fault_resistance_ohm=6, loads={"A": {"max_current_a": 1500}}, remedies=True)
    card = by_breaker(post(PATH, request))["A/1/right"]
    remedies = card["protections"][1]["remedies"]
    assert (card["passed"], len(remedies)) == (False, 2)
    alone = {"zone": request["zone"], "breaker": "A/1/right", "load": card["load"], "fault_resistance_ohm": 6}
    for remedy in remedies:
        assert post("/settings/ac-distance", patched(alone, remedy["changes"]))["passed"]


@pytest.mark.parametrize(
    ("name", "changes", "at", "cause"),
    [
        ("ac-zone", {"/zone/catenary/x_ohm_per_km": None}, "/zone/catenary/x_ohm_per_km", "Required"),
        (
            "ac-zone",
            {"/zone/nodes/0/source/rectifier": {}},
            "/zone/nodes/0/source/rectifier",
            "Unknown field",
        ),
        ("ac-zone", {"/cutoff_directon": "both"}, "/cutoff_directon", "'cutoff_direction'"),
        ("ac-zone", {"/arc_voltage_v": 420}, "/arc_voltage_v", "Unknown field"),
        ("ac-zone", {"/protections": ["distance"]}, "/protections/0", "ac-distance"),
        ("ac-zone", {"/loads": {"Wes": {}}}, "/loads/Wes", "'West'"),
        ("ac-zone", {"/loads_by_kind": {}}, "/loads", "max_current_a"),
        ("dc-zone", {"/zone/catenary/x_ohm_per_km": 0.3}, "/zone/catenary/x_ohm_per_km", "Unknown field"),
        ("dc-zone", {"/zone": {}}, "/zone", "DC or AC"),
        ("dc-zone", {"/zone": 5}, "/zone", "an object"),
    ],
)
def test_a_mistake_is_reported_against_the_system_that_was_meant(name, changes, at, cause):
    edits = [{"op": "add", "path": path, "value": value} for path, value in changes.items()]
    problems = refused(PATH, patched(example(PATH, name), edits))
    assert list(problems) == [at]
    assert cause in problems[at]
