"""What must hold of any DC card's settings, on random lines of every supply system, and on random networks."""

import random
from functools import cache

import pytest

from service.catalog.supply_systems import dc_systems
from tests.support import networks
from tests.support.calls import post
from tests.support.cards import CARD, usual_card

pytestmark = pytest.mark.parametrize(("nominal_v", "seed"), [*((v, 0) for v in dc_systems()), (None, 1)])


def on_a_network(rng):
    """At 3 kV, with stretches of other earthing, and a diode bridge at its first substation."""
    zone = networks.random_network(rng)
    rectifier = {"pulses": 12, "rating_mva": 11.4, "uk_percent": 8, "rated_current_a": 3150}
    first = next(node for node in zone["nodes"] if "source" in node)
    first["source"] = {"rectifier": rectifier, "short_circuit_mva": 300}
    load = {"max_current_a": 1500, "start_current_a": 1000, "max_step_a": 700}
    return {
        "zone": zone,
        "loads_by_kind": dict.fromkeys(("substation", "sectioning_post", "paralleling_point"), load),
        "arc_voltage_v": 420,
        "fault_resistance_ohm": 0.15,
        "individual_earthing_km": 1,
    }


@cache
def worked(nominal_v, seed):
    rng = random.Random((nominal_v or 0) + seed)
    request = (usual_card(rng, nominal_v) if nominal_v else on_a_network(rng)) | {
        "post_out": False,
        "forced": False,
    }
    return request, post(CARD, request)


def by_function(card, rename=str):
    return {
        (rename(breaker), each["protection"], each["role"]): each["setting"]
        for breaker, settings in card["settings"].items()
        for each in settings
    }


def test_a_mirror_image_gets_equal_settings(nominal_v, seed):
    request, card = worked(nominal_v, seed)
    mirrored = post(CARD, request | {"zone": networks.mirrored(request["zone"])})
    assert by_function(mirrored, networks.mirrored) == pytest.approx(by_function(card))


def test_no_setting_lies_outside_what_relays_offer(nominal_v, seed):
    system = dc_systems()[nominal_v or 3000]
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
    body = {
        name: request.get(name)
        for name in ("zone", "arc_voltage_v", "fault_resistance_ohm", "individual_earthing_km")
    }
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
        arrangement = ("two_breakers", "digital_relay")[len(card["breakers"]) % 2]
        audited(
            post("/settings/two-zone", body | {"arrangement": arrangement})["stages"], two_zone=arrangement
        )
