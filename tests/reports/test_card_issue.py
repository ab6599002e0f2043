"""A card as an issue of a document: its title block, dispatch names and amendments."""

import pytest

from tests.support.calls import example, post, refused
from tests.support.cards import CARD, stub_card


def as_issued(card):
    forced = {sheet["substation_out"]: sheet["settings"] for sheet in card["forced"]}
    return {"settings": card["settings"], "forced_settings": forced}


@pytest.mark.parametrize("name", ["dc-zone", "ac-zone"])
def test_a_card_amends_nothing_of_itself(name):
    body = example(CARD, name)
    card = post(CARD, body)
    assert card["amendments"] is None
    assert post(CARD, body | {"last_issue": as_issued(card)})["amendments"] == []


def amended(*settings, **others):
    found = post(CARD, stub_card() | {"last_issue": {"settings": {"A/1/right": list(settings)}, **others}})
    return [
        (each["substation_out"], *(each[when] and each[when]["setting"] for when in ("before", "after")))
        for each in found["amendments"]
    ]


def test_what_is_put_into_a_relay_is_compared_and_nothing_else():
    release = {"protection": "impulse-overcurrent", "setting": 2300}  # 1.15 × 2000 A
    assert amended(release | {"role": "backup"}) == []
    assert amended(release | {"setting": 2500}) == [(None, 2500, 2300)]
    assert amended(release | {"transient_gain": 1.05}) == [(None, 2300, 2300)]
    assert amended({"protection": "cutoff", "setting": 5000}) == [(None, None, 2300), (None, 5000, None)]
    assert amended(release, forced_settings={"B": {"A/1/right": [release]}}) == [("B", 2300, None)]


def test_a_dispatch_name_needs_a_breaker_of_its_own():
    names = [
        ("A/1/right", "F1"),
        ("A/2/right", "F1"),
        ("A/1/right", "F3"),
        ("A/3/right", "F4"),
        ("B/1/left", "F1"),
    ]
    body = example(CARD, "dc-zone") | {"dispatch_names": [{"breaker": a, "name": b} for a, b in names]}
    assert list(refused(CARD, body)) == [
        f"/dispatch_names/{at}" for at in ("1/name", "2/breaker", "3/breaker")
    ]
