"""Main protections that R 606 does not have: increment protection on other systems, and two-zone protection."""

import pytest

from tests.support import zones
from tests.support.calls import assumed, post
from tests.support.cards import CARD, stub_card


def metro(start_a=3500, **fields):
    """2 km behind 800 V and 0.02 Ω. A fault at the end draws (800 − 100)/(0.02 + 2 × 0.04) = 7000 A."""
    source = {"voltage_v": 800, "resistance_ohm": 0.02}
    nodes = [{"id": "A", "kind": "substation", "km": 0, "source": source}, zones.node("E", "E", 2)]
    return {
        "zone": zones.zone(nodes, tracks=1, rails=0.01) | {"catenary": {"r_ohm_per_km": 0.03}},
        "loads": {"A": {"max_current_a": 6500, "start_current_a": start_a, "max_step_a": 1500}},
        "arc_voltage_v": 100,
        "fault_resistance_ohm": 0,
        **fields,
    }


def test_increment_protection_is_the_main_one_only_where_that_is_chosen():
    assert "`increment_as_main`" in post(CARD, metro())["breakers"][0]["reason"]
    card = post(CARD, metro(increment_as_main=True))
    (breaker,) = card["breakers"]
    assert (card["passed"], breaker["main"]) == (True, "current-increment")
    (main,) = (each for each in breaker["protections"] if each["role"] == "main")
    assert main["upper_bound"] == pytest.approx((7000 - 3500) / 1.25 + main["adaptation"] * 3500)
    assert post(CARD, metro(settings=card["settings"]))["passed"]


def test_it_must_see_its_zone_with_a_train_drawing():
    """The rise is then 7000 − 6000 A, less than a step of the load."""
    assert not post(CARD, metro(start_a=6000, increment_as_main=True))["passed"]


def test_at_3_kv_it_stays_a_backup():
    request = stub_card(4000, ["current-increment"]) | {"increment_as_main": True}
    request["loads"]["A"] |= {"max_step_a": 600, "start_current_a": 900}
    (breaker,) = post(CARD, request)["breakers"]
    assert (breaker["main"], breaker["backups"]) == (None, ["current-increment"])
    assert "only a backup" in breaker["reason"]


@pytest.mark.parametrize(
    ("arrangement", "expected"),
    [
        ("two_breakers", {"overcurrent": 2300, "cutoff": 5200}),  # 1.15 × 2000 A; 1.6 × 3222 A
        ("digital_relay", {"distance": 0.96, "cutoff": 4200}),  # 1.3 × 0.738 Ω; 1.3 × 3222 A
    ],
)
def test_a_card_chooses_and_audits_two_zone_protection(arrangement, expected):
    request = stub_card() | {"protections": None}
    card = post(CARD, request | {"two_zone": arrangement})
    chosen = {each["protection"]: each["setting"] for each in card["settings"]["A/1/right"]}
    assert card["passed"]
    assert chosen == expected | {"undervoltage": 2270}
    assert post(CARD, request | {"two_zone": arrangement, "settings": card["settings"]})["passed"]

    stages = [{"protection": name, "setting": setting} for name, setting in expected.items()]
    unasked = post(CARD, request | {"settings": {"A/1/right": stages}})
    assert (unasked["passed"], assumed(unasked)["two_zone"]) == (True, arrangement)
    stages[1]["setting"] -= 100
    assert not post(CARD, request | {"two_zone": arrangement, "settings": {"A/1/right": stages}})["passed"]


def test_a_failing_stage_gets_the_remedies_of_its_own_rule():
    """The article allows a load of 3222/1.25/1.15 A."""
    card = post(CARD, stub_card(2600) | {"protections": None, "two_zone": "two_breakers", "remedies": True})
    (main,) = (each for each in card["breakers"][0]["protections"] if each["role"] == "main")
    assert [(each["protection"], each["value"]) for each in main["remedies"] if each["kind"] == "load"] == [
        ("two-zone", 2240)
    ]
