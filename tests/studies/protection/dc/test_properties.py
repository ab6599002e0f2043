"""What must hold of any DC card's settings, on random lines of every supply system."""

import random
from functools import cache

import pytest

from service.catalog.supply_systems import dc_systems
from tests.support import zones
from tests.support.calls import post
from tests.support.cards import CARD, usual_card

pytestmark = pytest.mark.parametrize(
    ("nominal_v", "seed"), [(v, seed) for v in dc_systems() for seed in range(2)]
)


@cache
def worked(nominal_v, seed):
    request = usual_card(random.Random(nominal_v + seed), nominal_v) | {"post_out": False, "forced": False}
    return request, post(CARD, request)


def by_function(card, rename=str):
    return {
        (rename(breaker), each["protection"], each["role"]): each["setting"]
        for breaker, settings in card["settings"].items()
        for each in settings
    }


def test_a_mirror_image_gets_equal_settings(nominal_v, seed):
    request, card = worked(nominal_v, seed)
    mirrored = post(CARD, request | {"zone": zones.mirrored(request["zone"])})
    assert by_function(mirrored, zones.flip) == pytest.approx(by_function(card))


def test_no_setting_lies_outside_what_relays_offer(nominal_v, seed):
    system = dc_systems()[nominal_v]
    usual = {
        "distance": system.usual_distance_setting_ohm,
        "undervoltage": system.usual_undervoltage_setting_v,
    }
    for (_, protection, _), setting in by_function(worked(nominal_v, seed)[1]).items():
        offered = usual.get(protection, system.usual_current_setting_a)
        assert offered.low <= setting <= offered.high, protection


def test_a_small_change_of_input_moves_no_setting_far(nominal_v, seed):
    """A protection at the edge of its conditions may change its role, so those in the same role are compared."""
    request, card = worked(nominal_v, seed)
    loads = {
        kind: {name: 1.005 * current_a for name, current_a in load.items()}
        for kind, load in request["loads_by_kind"].items()
    }
    catenary = {"r_ohm_per_km": 1.005 * request["zone"]["catenary"]["r_ohm_per_km"]}
    changed = request | {"zone": request["zone"] | {"catenary": catenary}, "loads_by_kind": loads}
    before, after = by_function(card), by_function(post(CARD, changed))
    kept = before.keys() & after.keys()
    assert len(kept) >= 0.8 * len(before)
    for key in kept:
        step = 50 if key[1] not in ("distance", "undervoltage") else 0
        assert after[key] == pytest.approx(before[key], rel=0.05, abs=2 * step), key


def test_what_a_route_chooses_passes_the_audit(nominal_v, seed):
    request, card = worked(nominal_v, seed)
    breaker = random.Random(seed).choice([each for each in card["breakers"] if each["protections"]])
    body = {name: request[name] for name in ("zone", "arc_voltage_v", "fault_resistance_ohm")}
    body |= {"breaker": breaker["breaker"], "load": breaker["load"]}

    def audited(verdicts, **options):
        fields = ("protection", "setting", "delay_s", "role", "adaptation", "window_s")
        settings = [{name: each[name] for name in fields} for each in verdicts if each["passed"]]
        result = post(CARD, request | options | {"settings": {breaker["breaker"]: settings}})
        (own,) = (each for each in result["breakers"] if each["breaker"] == breaker["breaker"])
        assert [each["reason"] for each in own["protections"]] == [None] * len(settings)
        assert result["unstable"] == []

    audited(
        [
            post(f"/settings/{each['protection']}", body | {"role": each["role"]})
            for each in breaker["protections"]
        ]
    )
    if breaker["kind"] != "paralleling_point":
        arrangement = ("two_breakers", "digital_relay")[seed % 2]
        audited(
            post("/settings/two-zone", body | {"arrangement": arrangement})["stages"], two_zone=arrangement
        )
