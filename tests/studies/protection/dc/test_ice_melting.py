"""Ice melting on a card, on the 10 km stub."""

import pytest

from tests.support.calls import post, refused, warning_codes
from tests.support.cards import CARD, Page, report, stub_card


def melting(plan, request=None):
    card = post(CARD, (request or stub_card()) | {"ice_melting": {"A/1/right": plan}})
    return card, card["breakers"][0]["ice_melting"]


def test_the_cutoff_is_set_above_the_current_of_cold_wires():
    """From 40 °C to −10 °C the catenary's resistance falls by 0.88/1.08."""
    current_a = 3120 / (0.138 + 10 * (0.047 * 0.88 / 1.08 + 0.013))
    card, found = melting({})
    assert (found["melting_current_a"], found["lower_bound"]) == pytest.approx((current_a, 1.2 * current_a))
    assert found["setting"] == 5800
    assert card["settings"] == post(CARD, stub_card())["settings"]


def test_a_cutoff_that_its_relay_cannot_take_reaches_the_verdict():
    request = stub_card() | {"breaker_types": {"A": {"ranges": {"cutoff": {"most": 4000}}}}}
    card, found = melting({"melting_current_a": 3500}, request)
    assert (found["passed"], found["melting_current_a"]) == (False, 3500)
    assert "ice_melting_fails" in warning_codes(card)
    assert any("ice melting" in each for each in card["reservations"])


def test_the_thermal_protection_is_given_for_air_at_minus_one_degree():
    request = stub_card()
    wires = [{"role": "messenger", "type": "M-120"}, {"role": "contact", "type": "MF-100", "count": 2}]
    request["zone"]["catenary"] = {"wires": wires}
    card, found = melting({}, request)
    thermal = card["breakers"][0]["thermal"]
    ratio = ((thermal["trip_c"] + 1) / (thermal["trip_c"] - 40)) ** 0.5
    assert found["thermal_pickup_current_a"] == pytest.approx(ratio * thermal["pickup_current_a"])
    assert "ice_melting_overheats" in warning_codes(card)
    assert "ice_melting_overheats" not in warning_codes(melting({"melting_current_a": 1500}, request)[0])


def test_an_error_names_its_place_in_the_plan():
    def pointers(plans):
        return list(refused(CARD, stub_card() | {"ice_melting": plans}))

    assert pointers({"A/2/right": {}}) == ["/ice_melting/A~12~1right"]
    (at,) = pointers({"A/1/right": {"circuit": {"short": {"track": 1, "km": 30}}}})
    assert at.startswith("/ice_melting/A~11~1right/circuit/short")


def test_the_page_shows_the_melting_cutoff_the_seasons_and_what_is_advised():
    request = stub_card(4000) | {"ice_melting": {"A/1/right": {"melting_current_a": 3500}}}
    request["zone"]["catenary"] = {"wires": [{"role": "contact", "type": "MF-100", "count": 2}]}
    page = Page(report(CARD, request | {"thermal": {"seasons": {"winter_c": -7, "summer_c": 28}}}, "html"))
    rows = [[" ".join(cell) for cell in row[:3]] for row in page.rows]
    assert [["A/1/right"], ["2"], ["3500"], ["4200"]] in [row[:4] for row in page.rows]
    assert ["A/1/right", "summer", "28"] in rows
    assert "Advised, and met. Clear of outside faults" in page.text
