"""The checklist, and what follows from it: the verdict, the doubts about the input, and the remedies."""

from typing import get_args

import pytest

from schemas.settings.checklist import Hazard
from tests.support.calls import example, patched, post, refused, warning_codes
from tests.support.cards import CARD, row, stub_card, two_ended_card

PROTECTED = stub_card() | {"breaker_failure_delay_s": 0.15}
"""Clean. Without breaker-failure protection, nothing backs its only breaker up."""


def failed(card):
    return [each["hazard"] for each in card["checklist"] if each["status"] == "failed"]


def test_every_hazard_has_its_row_and_the_standards_are_required():
    card = post(CARD, PROTECTED)
    assert [each["hazard"] for each in card["checklist"]] == list(get_args(Hazard))
    required = {each["hazard"] for each in card["checklist"] if each["required"]}
    assert required == {"normal", "post_out", "forced", "stability"}
    assert (card["verdict"], card["reasons"], card["reservations"]) == ("clean", [], [])


@pytest.mark.parametrize(
    ("options", "status", "verdict"),
    [
        ({}, "failed", "with_reservations"),
        ({"accept": {"stuck_breaker": "The rectifier's breaker backs it up."}}, "accepted", "clean"),
        ({"require": ["stuck_breaker"]}, "failed", "failed"),
        ({"require": ["stuck_breaker"], "accept": {"stuck_breaker": "No."}}, "failed", "failed"),
    ],
)
def test_a_failed_row_is_a_reservation_unless_it_is_required_or_accepted(options, status, verdict):
    card = post(CARD, stub_card() | options)
    stuck = row(card, "stuck_breaker")
    assert (stuck["status"], card["verdict"], card["passed"]) == (status, verdict, verdict != "failed")
    assert card["reasons"] + card["reservations"] == ([] if status == "accepted" else [stuck["detail"]])
    assert bool(stuck["accepted_because"]) == (status == "accepted")
    assert ("accept_ignored" in warning_codes(card)) == (len(options) == 2)


def test_a_required_row_that_is_not_checked_fails_and_says_what_it_needs():
    card = post(CARD, PROTECTED | {"require": ["touch_voltage", "inrush"]})
    assert [row(card, name)["status"] for name in ("touch_voltage", "inrush")] == [
        "not_checked",
        "not_applicable",
    ]
    (reason,) = card["reasons"]
    assert "rail_leakage_s_per_km" in reason


@pytest.mark.parametrize("state", ["post_out", "forced"])
def test_a_state_that_is_switched_off_is_a_reservation(state):
    card = post(CARD, two_ended_card(8, forced=True) | {"breaker_failure_delay_s": 0.15, state: False})
    assert (card["verdict"], failed(card), row(card, state)["required"]) == ("with_reservations", [], False)


@pytest.mark.parametrize(
    "options", [{"require": ["stuck"]}, {"accept": {"stuck": "Yes."}}, {"accept": {"inputs": " "}}]
)
def test_an_unknown_hazard_and_an_empty_reason_are_refused(options):
    assert refused(CARD, PROTECTED | options)


def test_the_line_speaks_for_its_neighbours_only_between_termini():
    request = stub_card()
    for node, status in zip(request["zone"]["nodes"], ("not_checked", "proved"), strict=True):
        node["terminus"] = True
        assert row(post(CARD, request), "neighbouring_zones")["status"] == status


@pytest.mark.parametrize(
    ("of_its_type", "hazard"),
    [
        ({"breaking_capacity_ka": 10}, "breaking_capacity"),  # a close fault draws 3120 V / 0.138 Ω
        ({"ranges": {"impulse-overcurrent": {"most": 2000}}}, "setting_ranges"),
    ],
)
def test_what_a_type_cannot_do_fails_its_own_row(of_its_type, hazard):
    assert row(post(CARD, PROTECTED), hazard)["status"] == "not_checked"
    request = PROTECTED | {"breaker_types": {"A": of_its_type}, "remedies": True}
    own = row(post(CARD, request), hazard)
    assert (own["status"], own["required"], own["breakers"]) == ("failed", True, ["A/1/right"])
    assert post(CARD, patched(request, own["remedies"][0]["changes"]))["verdict"] == "clean"


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"loads": {"A": {"max_current_a": 2.4}}}, "max_current_a"),
        ({"loads": {"A": {"max_current_a": 1000, "start_current_a": 1800}}}, "start_current_a"),
        ({"loads": {"A": {"max_current_a": 1000, "max_step_a": 1800}}}, "max_step_a"),
        ({"loads": {"A": {"max_current_a": 2000, "min_voltage_v": 3600}}}, "min_voltage_v"),
        ({"step_s": 2}, "step_s"),
        ({"input_warnings": [{"code": "off_step", "detail": "Row 7 is hidden."}]}, "Row 7"),
        (
            {
                "settings": {
                    "A/1/right": [{"protection": "impulse-overcurrent", "setting": 5000, "transient_gain": 2}]
                }
            },
            "transient_gain",
        ),
    ],
)
def test_a_doubt_about_the_input_is_a_reservation(options, field):
    card = post(CARD, PROTECTED | options)
    assert (card["verdict"], failed(card)) == ("with_reservations", ["inputs"])
    assert len([each for each in card["reservations"] if field in each]) == 1


@pytest.mark.parametrize(
    "request_",
    [example(CARD, "audit"), two_ended_card(20), stub_card(4000)],
    ids=["audit", "too long", "too heavy"],
)
def test_every_remedy_does_what_it_says(request_):
    card, said = post(CARD, request_ | {"remedies": True}), {}
    assert not card["passed"]
    for each in card["checklist"]:
        assert each["status"] == "failed" or not each["remedies"]
        for remedy in each["remedies"]:
            said.setdefault(str(remedy["changes"]), []).append((each["hazard"], remedy))
    assert said
    for remedies in said.values():
        after = post(CARD, patched(request_, remedies[0][1]["changes"]))
        for hazard, remedy in remedies:
            status = "proved" if remedy["mends"] else "accepted" if remedy["kind"] == "accept" else "failed"
            assert (row(after, hazard)["status"], after["verdict"]) == (status, remedy["verdict"])


@pytest.mark.parametrize(
    ("name", "taught"),
    [
        *(
            (name, [])
            for name in ("dc-zone", "dc-line", "metro", "tram", "timetable", "relays", "station", "tram-loop")
        ),
        *((name, ["clearing_time"]) for name in ("ac-zone", "neutral-section")),
        ("autotransformers", ["touch_voltage"]),
    ],
)
def test_an_example_is_clean_or_teaches_one_reservation(name, taught):
    card = post(CARD, example(CARD, name))
    assert (card["passed"], failed(card)) == (True, taught)
    told = {code for each in card["checklist"] for code in each["warning_codes"]}
    others = [each["code"] for each in card["warnings"] if each["code"] not in told]
    assert len(others) == len(set(others))
