"""A long line is solved in parts. Its answers must be those of the whole line."""

import gc
import random

import pytest

from service.engine.protection import coverage
from service.engine.protection.coverage import Piece, ScanSegment
from service.engine.traction import subnetwork
from service.studies.protection.proof.stretches import length_km
from service.studies.traction.line_model import LineModel
from tests.contract.answers import differences
from tests.support import cross_sections, zones
from tests.support.calls import assumed, example, post, refused
from tests.support.cards import CARD, on_shared_supply, usual_card


def long_card(supply, shape):
    body = usual_card(random.Random(3), 3000 if supply == "dc" else 25_000, [shape])
    body["zone"]["tracks"] = 1
    return on_shared_supply(body) if supply == "shared" else body


def solved_whole(path, body):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subnetwork, "_SUBSTATIONS_OF_A_SHORT_LINE", 1000)
        return post(path, body)


@pytest.mark.parametrize("supply", ["dc", "shared"])
def test_a_card_is_that_of_the_whole_line_and_its_design_faults_can_be_repeated(supply):
    body = long_card(supply, "SSPSSSSPSS")
    card = post(CARD, body)
    assert list(differences(solved_whole(CARD, body), card)) == []
    assert "nodes_solved" not in assumed(card)
    assert "outages_tried" in assumed(card)

    shortened = set()
    for breaker in (card["breakers"][0], card["breakers"][-1]):
        for fault in (fault for verdict in breaker["protections"] for fault in verdict["design_faults"]):
            state = fault["request"]
            again = post("/dc/fault" if supply == "dc" else "/ac/fault", {"zone": body["zone"], **state})
            assert again["breaker_current_a"][breaker["breaker"]] == [pytest.approx(fault["current_a"])]
            assert len(state["sources_off"]) <= 5
            shortened |= {state["sources_off_before"], state["sources_off_after"]}
    assert {"N4", "N5"} <= shortened


@pytest.mark.parametrize(("supply", "share"), [("dc", 0.01), ("ac", 0.02), ("shared", 0.05)])
@pytest.mark.parametrize("seed", range(8))
def test_an_outage_hardly_reaches_the_first_section_in_which_it_is_not_tried(supply, share, seed):
    body = usual_card(random.Random(seed), 3000 if supply == "dc" else 25_000, ["SP" * 5 + "S"])
    zone = (on_shared_supply(body) if supply == "shared" else body)["zone"]
    path = "/dc/fault" if supply == "dc" else "/ac/fault"
    for outage, first in (({"sources_off": ["N0"]}, 4), ({"bypassed": ["N1"]}, 4), ({"bypassed": ["N2"]}, 6)):
        start_km, end_km = (node["km"] for node in zone["nodes"][first : first + 2])
        sweep = {"track": 1, "from_km": start_km + 0.001, "to_km": end_km - 0.001, "points": 20}
        request = {"zone": zone, "sweep": sweep, "fault_resistance_ohm": 0.1}
        normal, out = (post(path, request | state)["breaker_current_a"] for state in ({}, outage))
        for breaker in (f"N{first}/1/right", f"N{first + 1}/1/left"):
            assert out[breaker] == pytest.approx(normal[breaker], rel=share)


def uniform_line(far_setting_a):
    """15 substations. Faults lie between the first two."""
    line = zones.zone([zones.substation(f"S{number}", 12 * number) for number in range(15)], tracks=1)
    settings = {name: [{"protection": "overcurrent", "setting": 2500}] for name in zones.breakers_of(line)}
    for name, setting_a in far_setting_a.items():
        settings[name] = [{"protection": "overcurrent", "setting": setting_a}]
    return {"zone": line, "settings": settings, "fault_resistance_ohm": 0.05, "to_km": 12, "step_km": 1}


def test_a_sensitive_relay_four_substations_away_is_seen_to_trip():
    body = uniform_line({"S4/1/left": 5})
    result = post("/dc/trips", body)
    assert "S4/1/left" in {each["breaker"] for each in result["needless_trips"]}
    assert list(differences(solved_whole("/dc/trips", body), result)) == []
    assert "nodes_solved" not in assumed(result)


def test_one_that_is_too_far_to_be_followed_is_owned_up_to():
    assert "nodes_solved" in assumed(post("/dc/trips", uniform_line({"S7/1/left": 0.001})))


@pytest.mark.parametrize("supply", ["dc", "shared"])
def test_trips_with_breaker_failure_are_those_of_the_whole_line(supply):
    body = long_card(supply, "S" * 14)
    settings = post(CARD, body | {"forced": False})["settings"]
    del body["loads_by_kind"]
    body |= {"settings": settings, "breaker_failure_delay_s": 0.2, "sources_off": ["N5"], "step_km": 2}
    path = "/dc/trips" if supply == "dc" else "/ac/trips"
    assert list(differences(solved_whole(path, body), post(path, body))) == []


def test_a_place_counts_once_whatever_the_kinds_of_fault():
    def piece(segment, kind, start, end):
        return Piece(ScanSegment(segment, 10, 0, fault_kind=kind), start, end, None, 0, [], True)

    pieces = [piece(0, 0, 0.1, 0.4), piece(0, 1, 0.3, 0.6), piece(0, 2, 0.35, 0.38), piece(1, 1, 0.2, 0.3)]
    assert length_km(pieces) == pytest.approx(5 + 1)


def test_a_line_is_freed_without_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        before = sum(isinstance(each, LineModel) for each in gc.get_objects())
        post("/dc/fault", example("/dc/fault", "r606-example-5.1"))
        assert sum(isinstance(each, LineModel) for each in gc.get_objects()) == before
    finally:
        gc.enable()


def test_a_fine_step_gives_the_stretches_of_a_coarse_one():
    """So many faults are simulated in several parts, of which only the telling ones are kept."""
    body = example("/dc/trips", "field-settings") | {"breaker_failure": False, "tracks": [1]}
    coarse = post("/dc/trips", body)["stretches"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coverage, "_NUMBERS_AT_ONCE", 20_000)
        fine = post("/dc/trips", body | {"step_km": 0.003})["stretches"]
    assert [each["trips"] for each in fine] == [each["trips"] for each in coarse]
    assert [each["to_km"] for each in fine] == pytest.approx([each["to_km"] for each in coarse], abs=2e-5)


def test_what_would_not_fit_in_memory_is_refused_before_the_work():
    nodes = [zones.substation(f"S{number}", 9 * number, 0.5) for number in range(200)]
    relays = [{"protection": "overcurrent", "setting": 2000 + 100 * number} for number in range(24)]
    body = {"zone": zones.zone(nodes, 8), "fault_resistance_ohm": 0.1, "breaker_failure": False}
    everywhere = dict.fromkeys(zones.breakers_of(body["zone"]), relays)
    assert "so many relays" in refused("/dc/trips", body | {"settings": everywhere})["/zone"]
    assert post("/dc/trips", body | {"settings": {"S0/1/right": relays}})["uncleared"]

    nodes = [cross_sections.substation(f"S{number}", 40 * number) for number in range(40)]
    line = cross_sections.zone() | {"nodes": nodes}
    loads = {"substation": {"max_current_a": 500}}
    assert "too large" in refused(CARD, {"zone": line, "loads_by_kind": loads})["/zone"]


def test_a_source_past_an_unknown_node_is_refused():
    body = example("/dc/fault", "sweep") | {"sources_off_before": "X", "sources_off_after": "Y"}
    assert set(refused("/dc/fault", body)) == {"/sources_off_before", "/sources_off_after"}
