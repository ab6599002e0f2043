"""A card as an issue of a document: its title block, dispatch names and amendments."""

import csv

import pytest

from tests.support.calls import example, post, refused
from tests.support.cards import CARD, Page, report, stub_card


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


def reissued():
    """The release goes from 2500 A to 2300 A, and the overcurrent protection is new, behind a shunt of 40 A/mV."""
    return stub_card(protections=("impulse-overcurrent", "overcurrent")) | {
        "title_block": {"railway": "<b>North", "number": "N-17", "revision": "C", "date": "1 May 2031"},
        "dispatch_names": [{"breaker": "A/1/right", "name": "F1"}],
        "breaker_types": {"A": {"shunt": {"rated_current_a": 3000, "rated_drop_mv": 75}}},
        "last_issue": {
            "revision": "B",
            "settings": {
                "A/1/right": [{"protection": "impulse-overcurrent", "setting": 2500}],
                "X/1/left": [{"protection": "cutoff", "setting": 900}],
            },
        },
        "commissioning": True,
    }


def test_a_nodes_sheet_tells_the_crew_what_to_put_in():
    shown = Page(report(CARD, reissued(), "html"))
    assert shown.text.count("Railway <b>North Document no. N-17 Revision C Date 1 May 2031") == 3
    row = next(row for row in shown.rows if row[0] == ["F1", "A/1/right"])
    assert (row[1], row[2][0], row[3][0], row[3][-1]) == (["1"], "2300", "2300", "sec. 57.5 mV")
    assert [["F1"], ["Impulse"], ["2500 A"], ["2300 A"], ["Normal regime"]] in shown.rows
    assert "Changes since revision B: see the sheets of A. No longer on the card: X/1/left." in shown.text
    assert "Commissioning plan" in shown.text


def test_the_csv_has_the_names_groups_and_secondary_values_at_its_end():
    release, overcurrent, *_ = csv.DictReader(
        report(CARD, reissued(), "csv").decode("utf-8-sig").splitlines()
    )
    assert list(release)[23:28] == ["blinder_deg", "node", "purpose", "dispatch_name", "group"]
    assert (release["dispatch_name"], release["amended"], release["secondary_setting"]) == ("F1", "1", "")
    assert (float(overcurrent["secondary_setting"]), overcurrent["secondary_unit"]) == (57.5, "mV")
