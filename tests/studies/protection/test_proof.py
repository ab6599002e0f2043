"""The card's proof. Unless a test says otherwise, a fault d km from one source draws 2700/(0.238 + 0.06·d) A."""

import pytest

from tests.support import zones
from tests.support.calls import example, patched, post, refused, warning_codes
from tests.support.cards import CARD, stub_card, two_ended_card


def rows(sheet, state):
    return {row["element"]: row for row in sheet["proof"] if (row["state"], row["regime"]) == (state, "min")}


def reach_km(setting_a):
    return (2700 / setting_a - 0.238) / 0.06


def test_there_is_a_row_for_each_operating_state():
    card = post(CARD, example(CARD, "dc-zone"))
    breakers = [each["breaker"] for each in card["breakers"]]
    assert [(row["state"], row["element"], row["regime"], row["required"]) for row in card["proof"]] == [
        ("normal", None, "min", True),
        ("normal", None, "max", True),
        ("post_out", "PS", "min", True),
        *(("substation_off", name, "min", False) for name in "AB"),
        *((state, name, "min", False) for state in ("breaker_open", "breaker_stuck") for name in breakers),
    ]
    forced = [(sheet["sources_off"], *rows(sheet, "forced")) for sheet in card["forced"]]
    assert forced == [(["A"], "A"), (["B"], "B")]


def test_a_gap_with_an_end_substation_off_fails_the_card():
    """Past the dead substation B, a stub runs on to km 22. A's release of 2300 A must then reach it through B."""
    request = two_ended_card(10, forced=True)
    request["zone"]["nodes"].append(zones.node("E", "E", 22))
    request["loads"] = {"B/1/right": {"max_current_a": 2100}}
    card = post(CARD, request)
    assert all(each["passed"] for each in card["breakers"])
    assert rows(card, "normal")[None]["uncleared"] == []
    (gap,) = rows(card["forced"][1], "forced")["B"]["uncleared"]
    assert (gap["from_km"], gap["to_km"]) == pytest.approx((reach_km(2300), 22), abs=1e-4)
    assert not card["passed"]
    assert "With B out and the special settings in, a fault is never cleared on 6.4 km" in card["reasons"][0]


def test_a_post_out_decides_the_verdict_unless_the_request_says_otherwise():
    request = stub_card() | {"loads": {"A": {"max_current_a": 2000}, "PS": {"max_current_a": 1000}}}
    request["zone"]["nodes"][1:] = [zones.node("PS", "P", 10), zones.node("E", "E", 20)]
    for required in (True, False):
        card = post(CARD, request | {"post_out": required})
        row = rows(card, "post_out")["PS"]
        assert (card["passed"], row["required"]) == (not required, required)
        assert row["uncleared_km"] == pytest.approx(20 - reach_km(2300), abs=0.01)
    assert "uncleared_in_outage" in warning_codes(card)


def test_unselective_trips_are_measured_and_bring_the_reclosing_that_they_need():
    """A's 2300 A reach past the post at km 10. A bolted fault, 3120/(0.138 + 0.06·d) A, trips it to the end."""
    request = stub_card() | {"loads": {"A": {"max_current_a": 2000}, "PS": {"max_current_a": 1000}}}
    request["zone"]["nodes"][1:] = [zones.node("PS", "P", 10), zones.node("E", "E", 20)]
    card = post(CARD, request | {"post_out": False})
    least, most = card["proof"][:2]
    assert (least["unselective_km"], most["unselective_km"]) == pytest.approx(
        (reach_km(2300) - 10, 10), abs=1e-3
    )
    assert least["unselective_breakers"] == ["A/1/right"]
    alone = post("/reclose", {"system": "dc_3kv", "location": "substation"})
    (reclosing,) = card["reclosing"]
    assert (reclosing["node"], reclosing["delay_s"], reclosing["distance_block_ohm"]) == (
        "A",
        alone["delay_s"],
        alone["distance_block_ohm"],
    )


def test_a_relay_that_picks_up_under_load_fails_the_card_and_clears_nothing():
    card = post(
        CARD, stub_card() | {"settings": {"A/1/right": [{"protection": "overcurrent", "setting": 1900}]}}
    )
    assert [each["protection"] for each in card["unstable"]] == ["overcurrent"]
    assert (card["passed"], card["proof"][0]["uncleared_km"]) == (False, 10)


def test_no_setting_is_chosen_that_a_sagging_bus_would_trip():
    """At 4000 A a source of 3120 V behind 0.2 Ω leaves 2320 V, though 3000 V is the lowest by default."""
    request = stub_card(4000, ["undervoltage"]) | {"delayed_backups": False}
    request["zone"]["nodes"][0]["source"]["resistance_ohm"] = 0.2
    (verdict,) = post(CARD, request)["breakers"][0]["protections"]
    assert verdict["upper_bound"] == pytest.approx(2320 / 1.05, rel=1e-5)


@pytest.mark.parametrize(("protection", "setting"), [("undervoltage", 3200), ("overvoltage", 3100)])
def test_trips_leave_out_a_relay_that_picks_up_at_no_load(protection, setting):
    request = {key: stub_card()[key] for key in ("zone", "fault_resistance_ohm")}
    result = post(
        "/dc/trips", request | {"settings": {"A/1/right": [{"protection": protection, "setting": setting}]}}
    )
    assert "3120 V" in result["unstable"][0]["reason"]
    assert (result["passed"], result["longest_clearing_s"]) == (False, None)


def test_an_ac_stage_that_holds_the_load_is_unstable():
    """21 kV over 900 A is 23.3 Ω, within stage 2's 26 Ω."""
    request = example("/ac/trips", "field-settings")
    assert post("/ac/trips", request)["passed"]
    request["loads"]["B/1/left"]["max_current_a"] = 900
    result = post("/ac/trips", request)
    assert [(each["breaker"], each["stage"]) for each in result["unstable"]] == [("B/1/left", 2)]
    (gap,) = result["uncleared"]
    assert gap["to_km"] == pytest.approx(40 - 17.5 / abs(0.21 + 0.473j), abs=1e-4)


def test_intertripping_is_offered_and_closes_the_gap_at_each_end():
    request = two_ended_card(20) | {"remedies": True}
    card = post(CARD, request)
    assert card["proof"][0]["uncleared_km"] == pytest.approx(2 * (20 - reach_km(2300)), abs=1e-4)
    remedy = card["remedies"][0]
    assert (remedy["kind"], remedy["protection"]) == ("intertripping", "card")
    mended = post(CARD, patched(request, remedy["changes"]))
    assert (mended["passed"], mended["proof"][0]["longest_clearing_s"]) == (True, 0.07)


def test_intertripping_does_not_pass_a_breaker_without_a_margin():
    """In the middle of 24 km each end has 2700/(0.858 + 0.2) = 2552 A: above 2300 A, but not by 1.15."""
    card = post(CARD, two_ended_card(24) | {"intertrip_delay_s": 0.02})
    assert (card["passed"], card["uncleared"]) == (False, [])


def test_only_the_listed_sections_are_intertripped():
    request = two_ended_card(20)
    request["zone"]["tracks"] = 2
    own = [{"protection": "cutoff", "setting": 6000}]
    body = {key: request[key] for key in ("zone", "fault_resistance_ohm")} | {"breaker_failure": False}
    body |= {"settings": {"A/1/right": own, "A/2/right": own}, "intertrip_delay_s": 0.03}
    stretches = post("/dc/trips", body | {"intertripped": ["B/1/left"]})["stretches"]
    first, second = (next(each for each in stretches if each["track"] == track) for track in (1, 2))
    assert [(trip["breaker"], trip["sent_by"], trip["opened_s"]) for trip in first["trips"]] == [
        ("A/1/right", None, 0.05),
        ("B/1/left", "A/1/right", 0.08),
    ]
    assert second["cleared_s"] is None


def test_breaker_failure_protection_is_offered_and_trips_the_source():
    request = stub_card() | {"remedies": True}
    card = post(CARD, request)
    assert (card["passed"], rows(card, "breaker_stuck")["A/1/right"]["uncleared_km"]) == (True, 10)
    (remedy,) = card["remedies"]
    row = rows(post(CARD, patched(request, remedy["changes"])), "breaker_stuck")["A/1/right"]
    assert (remedy["value"], row["uncleared_km"], row["longest_clearing_s"]) == (0.15, 0, 0.2)


def test_breaker_failure_protection_opens_the_rest_of_a_posts_bus():
    zone = zones.zone([zones.substation("A", 0), zones.node("PS", "P", 5), zones.node("E", "E", 9)], tracks=1)
    request = {"zone": zone, "fault_resistance_ohm": 0, "from_km": 6, "stuck": "PS/1/right"}
    request |= {"settings": {"PS/1/right": [{"protection": "overcurrent", "setting": 1000, "delay_s": 0.1}]}}
    (stretch,) = post("/dc/trips", request | {"breaker_failure_delay_s": 0.2})["stretches"]
    assert stretch["cleared_s"] == pytest.approx(0.1 + 0.2 + 0.05)
    assert (stretch["trips"][0]["breaker"], stretch["trips"][0]["sent_by"]) == ("PS/1/left", "PS/1/right")


def typed(request, **fields):
    return post(CARD, request | {"breaker_types_by_kind": {"substation": fields}})


def test_the_largest_fault_current_is_checked_against_the_breaking_capacity():
    """Bolted at the terminals: 3120 V / 0.138 Ω."""
    for capacity_ka, passed in ((23, True), (22, False)):
        card = typed(stub_card(), breaking_capacity_ka=capacity_ka)
        assert card["breakers"][0]["breaking_capacity"]["value"] == pytest.approx(22.609, abs=1e-3)
        assert card["passed"] == passed
    assert "It can break 22 kA, but must break 22.61 kA" in card["reasons"][0]


@pytest.mark.parametrize(
    ("limits", "setting"),
    [({"least": 2500}, 2500), ({"step": 400}, 2400), ({"most": 2200}, None), ({"step": 1500}, None)],
)
def test_a_setting_keeps_to_the_relays_range_and_step(limits, setting):
    """The conditions allow 2300 to 2922 A."""
    card = typed(stub_card(), ranges={"impulse-overcurrent": limits})
    mains = [each["setting"] for each in card["settings"]["A/1/right"] if each["role"] == "main"]
    assert (card["passed"], mains) == ((True, [setting]) if setting else (False, []))


def test_a_breakers_own_type_lies_over_that_of_its_kind_and_sets_the_delays():
    request = stub_card(1500, ["impulse-overcurrent", "distance"])
    card = typed(request | {"breaker_types": {"A/1/right": {"opening_time_s": 0.035}}}, opening_time_s=0.08)
    assert (card["settings"]["A/1/right"][1]["delay_s"], card["proof"][0]["longest_clearing_s"]) == (
        0.1,
        0.035,
    )


@pytest.mark.parametrize(
    ("polarised", "fitted"),
    [(None, {"undervoltage"}), (True, set()), (False, {"undervoltage", "reverse-overcurrent"})],
)
def test_polarity_decides_which_protections_a_breaker_can_have(polarised, fitted):
    card = typed(two_ended_card(10) | {"protections": None}, polarised=polarised)
    names = {each["protection"] for each in card["settings"]["A/1/right"]}
    assert names & {"undervoltage", "reverse-overcurrent"} == fitted


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"breaker_types": {"Z": {}}}, "/breaker_types/Z"),
        ({"breaker_types": {"A": {"ranges": {"ac-cutoff": {}}}}}, "/breaker_types/A/ranges/ac-cutoff"),
        ({"breaker_failure_delay_s": 0.05}, "/breaker_failure_delay_s"),
        ({"intertripped": ["A/1/right"]}, "/intertripped"),
        ({"intertrip_delay_s": 0, "intertripped": ["A/2/right"]}, "/intertripped/0"),
    ],
)
def test_refusals(changes, pointer):
    assert list(refused(CARD, stub_card() | changes)) == [pointer]


@pytest.mark.parametrize(("name", "nominal_v"), [("metro", 750), ("tram", 600)])
def test_a_low_voltage_card_is_set_for_its_voltage_and_says_what_it_borrows(name, nominal_v):
    card = post(CARD, example(CARD, name))
    volts = {each["protection"]: each["setting"] for each in next(iter(card["settings"].values()))}
    assert (card["passed"], card["nominal_voltage_v"]) == (True, nominal_v)
    assert 0.5 * nominal_v < volts["undervoltage"] < nominal_v < volts["overvoltage"] < 1.5 * nominal_v
    margins = [each["clause"] for each in card["assumptions"] if each["name"] == "margin"]
    assert margins
    assert all("borrowed from 3 kV" in clause for clause in margins)
