"""Settings, cards and trips on lines that are given by their conductors, checked against `/ac/fault`."""

import random

import numpy as np
import pytest

from tests.support import ac_zones, cross_sections
from tests.support.calls import example, post, warning_codes

LOADS = {
    "substation": {"max_current_a": 600},
    "sectioning_post": {"max_current_a": 400},
    "paralleling_point": {"max_current_a": 250},
}
SWEEP_ERROR = 2e-3


def card_of(zone, **fields):
    return post("/settings/card", {"zone": zone, "loads_by_kind": LOADS, "forced": False, **fields})


def seen(zone, breaker, track, ends_km, state):
    """The relay's current and impedance for the faults ahead of it, of every kind, 20 m or less apart."""
    start, end = sorted(ends_km)
    sweep = {"track": track, "from_km": start + 1e-3, "to_km": end - 1e-3, "points": 700}
    found = []
    for kind in cross_sections.kinds_of(zone):
        body = {
            "zone": zone,
            **state,
            "faults": None,
            "sweep": sweep,
            "fault_kind": kind,
            "breakers": [breaker],
        }
        result = post("/ac/fault", body)
        current_a = (result["relay_current_a"] or result["breaker_current_a"])[breaker]
        columns = (
            current_a,
            result["breaker_impedance_ohm"][breaker],
            result["breaker_impedance_deg"][breaker],
        )
        found.append(np.array(columns, float))
    current_a, ohm, angle_deg = np.hstack(found)
    ahead = (angle_deg >= -30) & (angle_deg <= 150)
    return current_a[ahead], ohm[ahead]


def by_function(card):
    return {(each["protection"], each["stage"]): each for each in card["protections"]}


def test_a_single_track_is_set_from_the_hump_and_not_from_its_end():
    zone = cross_sections.zone(posts=1) | {
        "tracks": 1,
        "cross_section": cross_sections.cross_section(tracks=1),
    }
    breaker, ends_km = "SS/1/right", (0, 12)
    _, ohm = seen(zone, breaker, 1, ends_km, {})
    at_the_end = seen(zone, breaker, 1, (11.99, 12), {})[1].max()
    assert ohm.max() > 1.1 * at_the_end

    result = post("/settings/ac-distance", {"zone": zone, "breaker": breaker, "load": {"max_current_a": 400}})
    closed = [each for each in result["stages"][1]["design_faults"] if not each["request"]["open"]]
    assert result["setting"] >= 1.25 * ohm.max()
    assert all(each["impedance_ohm"] <= ohm.max() * (1 + SWEEP_ERROR) for each in closed)


@pytest.mark.parametrize("seed", range(6))
def test_settings_hold_against_a_dense_sweep_of_a_random_line(seed):
    rng = random.Random(seed)
    zone = cross_sections.random_zone(rng, ["SPS", "SpPS", "SPP|PS"][seed % 3], two_poles=seed != 3)
    result, nodes = card_of(zone, post_out=False), zone["nodes"]
    next_post = next(index for index, node in enumerate(nodes) if node["kind"] == "sectioning_post")
    own_km, beyond_km = (nodes[0]["km"], nodes[next_post]["km"]), [n["km"] for n in nodes[next_post:][:2]]
    breaker = "N0/1/right"
    stages = by_function(next(each for each in result["breakers"] if each["breaker"] == breaker))

    state = stages["ac-distance", 2]["design_faults"][0]["request"]
    state |= {"open": [f"N{index}/1" for index in range(1, next_post)] + [f"N{next_post}/1/left"]}
    current_a, ohm = seen(zone, breaker, 1, own_km, state)
    assert stages["ac-distance", 2]["lower_bound"] >= 1.25 * ohm.max() * (1 - SWEEP_ERROR)
    assert stages["ac-overcurrent", None]["upper_bound"] <= current_a.min() / 1.2 * (1 + SWEEP_ERROR)

    for track in range(1, zone["tracks"] + 1):
        for opened in ([], [f"N0/{other}/right" for other in range(2, zone["tracks"] + 1)]):
            current_a, ohm = seen(zone, breaker, track, beyond_km, {"regime": "max", "open": opened})
            assert stages["ac-distance", 1]["upper_bound"] <= 0.85 * ohm.min() * (1 + SWEEP_ERROR)
            assert stages["ac-cutoff", None]["lower_bound"] >= 1.3 * current_a.max() * (1 - SWEEP_ERROR)

    assert result["passed"]
    trips = post("/ac/trips", {"zone": zone, "settings": result["settings"], "breaker_failure": False})
    assert trips["passed"]
    kinds = cross_sections.kinds_of(zone)
    assert {each["fault_kind"] for each in trips["stretches"]} == (set(kinds) if len(kinds) > 1 else {None})


def test_stage_1_stops_short_of_an_autotransformer_beyond_the_next_bus():
    """The post has none, so a fault at the autotransformer just past it looks nearer than one on its bus."""
    nodes = [
        cross_sections.substation("SS", 0),
        {"id": "P", "kind": "sectioning_post", "km": 12},
        cross_sections.post_with_autotransformer("AT", 13),
    ]
    zone = {"tracks": 1, "cross_section": cross_sections.cross_section(tracks=1), "nodes": nodes}
    result = post(
        "/settings/ac-distance", {"zone": zone, "breaker": "SS/1/right", "load": {"max_current_a": 400}}
    )
    _, ohm = seen(zone, "SS/1/right", 1, (12, 13), {"regime": "max"})
    assert result["stages"][0]["upper_bound"] == pytest.approx(0.85 * ohm.min(), rel=SWEEP_ERROR)


@pytest.mark.parametrize("seed", [7, 9])
def test_each_design_fault_is_a_request_that_gives_it_again(seed):
    zone = cross_sections.random_zone(random.Random(seed))
    faults = {
        (card["breaker"], fault["name"]): fault
        for card in card_of(zone)["breakers"][::3]
        for verdict in card["protections"]
        for fault in verdict["design_faults"]
    }
    assert any("moved to" in name for _, name in faults)
    for (breaker, _), fault in faults.items():
        result = post("/ac/fault", {"zone": zone, **fault["request"]})
        assert result["relay_current_a"][breaker] == pytest.approx([fault["current_a"]], rel=1e-6, abs=1e-3)
        assert result["bus_voltage_v"][breaker.split("/")[0]] == pytest.approx([fault["voltage_v"]], abs=1e-2)


@pytest.mark.parametrize("phases", ["BC", "CA", "BA"])
def test_an_arm_on_other_phases_clears_a_bolted_fault_at_its_terminals(phases):
    request = example("/settings/card", "autotransformers")
    request["zone"]["nodes"][-1]["source"]["phases"] = phases
    request |= {"protections": ["ac-distance"], "max_clearing_s": None, "forced": False}
    result = post("/settings/card", request)
    assert result["passed"]
    assert [row["uncleared_km"] for row in result["proof"] if row["required"]] == [0, 0]


def test_a_fault_on_its_own_bus_is_not_ahead_of_a_breaker_that_looks_left():
    section = {"type": "double_track", "wires": {"contact": "AC-100", "messenger": "Cu-95", "rail": "60E1"}}
    nodes = [ac_zones.substation(name, km, reactance_ohm=5) for name, km in (("A", 0), ("B", 24))]
    settings = card_of({"tracks": 2, "cross_section": section, "nodes": nodes})["settings"]
    assert settings["B/1/left"][0]["stage"] == 1
    assert settings["B/2/left"] == settings["A/2/right"]


def test_a_post_that_looks_toward_the_only_source_reaches_no_farther_than_its_track():
    """Toward the far bus it carries only what goes round by the other track, so that looks ever farther."""
    zone = cross_sections.zone(posts=2)
    for node in zone["nodes"][1:]:
        node["kind"] = "sectioning_post"
    result = card_of(zone, post_out=False)
    first, second, third = result["settings"][f"{zone['nodes'][1]['id']}/1/left"][:3]
    assert first["setting"] == second["setting"] == third["setting"]
    assert "not_measured" not in warning_codes(result)


def test_a_single_track_has_no_other_tracks_to_see():
    single = {"tracks": 1, "cross_section": cross_sections.cross_section(tracks=1)}
    assert "sees_other_tracks" in warning_codes(card_of(cross_sections.zone(posts=2)))
    assert "sees_other_tracks" not in warning_codes(card_of(cross_sections.zone(posts=2) | single))
