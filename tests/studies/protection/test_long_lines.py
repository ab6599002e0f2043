"""A long line is solved whole, and an outage is tried wherever it can matter."""

import gc
import random

import pytest

from service.studies.protection.proof import far_effects
from service.studies.protection.proof.stretches import length_km
from service.studies.traction.line_model import LineModel
from tests.support import cross_sections, zones
from tests.support.calls import assumed, example, post, refused
from tests.support.cards import CARD, on_shared_supply, usual_card
from tests.support.round_lines import line_model, round_zone


def long_card(supply, shape):
    body = usual_card(random.Random(3), 3000 if supply == "dc" else 25_000, [shape])
    body["zone"]["tracks"] = 1
    return on_shared_supply(body) if supply == "shared" else body


@pytest.mark.parametrize("supply", ["dc", "shared"])
def test_a_design_fault_can_be_repeated_from_the_fields_of_the_first_release(supply):
    body = long_card(supply, "SSPSSSSPSS")
    card = post(CARD, body)
    assert "outages_tried" in assumed(card)
    for breaker in (card["breakers"][0], card["breakers"][-1]):
        for fault in (fault for verdict in breaker["protections"] for fault in verdict["design_faults"]):
            later = ("sources_off_before", "sources_off_after", "closed")
            state = {name: value for name, value in fault["request"].items() if name not in later}
            again = post("/dc/fault" if supply == "dc" else "/ac/fault", {"zone": body["zone"], **state})
            assert again["breaker_current_a"][breaker["breaker"]] == [pytest.approx(fault["current_a"])]


def marginal_card():
    """A stub past N4 whose breaker just sees its end, which it no longer does with any source off.

    N4 and those behind it have 0.1 Ω each and 0.5 Ω between them. Five in a ladder come to `ohm`.
    """
    ohm = 0.1
    for _ in range(4):
        ohm = 1 / (1 / 0.1 + 1 / (0.5 + ohm))
    zone = round_zone("SSSSSE")
    settings = {name: [{"protection": "overcurrent", "setting": 2500}] for name in zones.breakers_of(zone)}
    settings["N4/1/right"][0]["setting"] = 3000 / (ohm + 0.5) * (1 - 1e-6)
    path = {"arc_voltage_v": 0, "fault_resistance_ohm": 0, "forced": False}
    return {
        "zone": zone,
        "settings": settings,
        "loads_by_kind": {"substation": {"max_current_a": 1000}},
        **path,
    }


def test_an_outage_three_zones_away_is_seen_to_open_a_gap_where_there_is_no_margin():
    rows = {
        (row["state"], row["element"], row["regime"]): row for row in post(CARD, marginal_card())["proof"]
    }
    assert rows["normal", None, "min"]["uncleared"] == []
    (gap,) = rows["substation_off", "N1", "min"]["uncleared"]
    assert 49.99 < gap["from_km"] < gap["to_km"] == 50


@pytest.mark.parametrize(("supply", "seed"), [("dc", 0), ("dc", 1), ("ac", 2), ("shared", 3)])
def test_no_outage_does_harm_where_the_bound_discards_it(supply, seed, monkeypatch):
    body = usual_card(random.Random(seed), 3000 if supply == "dc" else 25_000, ["SPSSPSS"])
    body["fault_resistance_ohm"] *= 2
    body = on_shared_supply(body) if supply == "shared" else body

    def harm():
        card = post(CARD, body)
        rows = (row for sheet in (card, *card["forced"]) for row in sheet["proof"])
        return [(row["uncleared_km"], row["longest_clearing_s"] or 0) for row in rows]

    bounded = harm()
    for name in ("FELT_WITH_MARGIN", "FELT_WITHOUT_MARGIN"):
        monkeypatch.setattr(far_effects, name, -1)
    everywhere = harm()
    assert [km > 0 for km, _ in bounded] == [km > 0 for km, _ in everywhere]
    assert max(time_s for _, time_s in bounded) == max(time_s for _, time_s in everywhere)


def test_a_place_counts_once_whatever_the_kinds_of_fault():
    line = line_model(round_zone("SS", tracks=2))
    one, other = line.topology.edges[0].sites.values()
    parts = [(one, 0, 0.1, 0.4), (one, 1, 0.3, 0.6), (one, 2, 0.35, 0.38), (other, 1, 0.2, 0.3)]
    assert length_km(line, parts) == pytest.approx(5 + 1)


def test_a_line_is_freed_without_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        before = sum(isinstance(each, LineModel) for each in gc.get_objects())
        post("/dc/fault", example("/dc/fault", "r606-example-5.1"))
        assert sum(isinstance(each, LineModel) for each in gc.get_objects()) == before
    finally:
        gc.enable()


def test_a_step_is_accepted_and_said_to_be_needless():
    body = example("/dc/trips", "field-settings")
    plain, stepped = (post("/dc/trips", body | fields) for fields in ({}, {"step_km": 3}))
    assert stepped["stretches"] == plain["stretches"]
    assert any(
        each["pointer"] == "/step_km" and "no longer needed" in each["detail"] for each in stepped["warnings"]
    )


def test_what_would_not_fit_in_memory_is_refused_before_the_work():
    nodes = [zones.substation(f"S{number}", 9 * number, 0.5) for number in range(200)]
    relays = [{"protection": "overcurrent", "setting": 2000 + 100 * number} for number in range(24)]
    body = {"zone": zones.zone(nodes, 8), "fault_resistance_ohm": 0.1, "breaker_failure": False}
    everywhere = dict.fromkeys(zones.breakers_of(body["zone"]), relays)
    assert "24 relays on a breaker" in refused("/dc/trips", body | {"settings": everywhere})["/zone"]

    nodes = [cross_sections.substation(f"S{number}", 40 * number) for number in range(40)]
    line = cross_sections.zone() | {
        "nodes": nodes,
        "cross_section": cross_sections.cross_section(bond_every_km=0.05),
    }
    loads = {"substation": {"max_current_a": 500}}
    assert "between cross-bonds" in refused(CARD, {"zone": line, "loads_by_kind": loads})["/zone"]


def test_a_source_past_an_unknown_node_is_refused():
    body = example("/dc/fault", "sweep") | {"sources_off_before": "X", "sources_off_after": "Y"}
    assert set(refused("/dc/fault", body)) == {"/sources_off_before", "/sources_off_after"}
