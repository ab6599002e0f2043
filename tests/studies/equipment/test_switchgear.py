"""Expected values are worked by hand from RD 153 7.5, 8.4 and chapter 9."""

from math import exp, sqrt

import pytest

from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.equipment import SWITCHGEAR, checks

FAULT = {"initial_current_ka": 10, "peak_current_ka": 26, "time_constant_s": 0.05}
BREAKER = {"kind": "hv_breaker", "breaking_current_ka": 20, "aperiodic_percent": 20}


def duty(device, fault=FAULT, **circuit):
    return post(SWITCHGEAR, {"fault": fault, "device": device} | circuit)


def test_every_condition_of_a_high_voltage_breaker():
    result = post(SWITCHGEAR, example(SWITCHGEAR, "hv-breaker"))
    peak = pytest.approx(36.743, abs=1e-3)
    assert checks(result) == {
        "rated_voltage": (110, 110, True),
        "normal_current": (420, 1250, True),
        "sustained_current": (840, 1250, True),
        "making_current": (14, 25, True),
        "making_peak": (peak, 63, True),
        "through_current": (14, 25, True),
        "through_peak": (peak, 63, True),
        "thermal": (pytest.approx(2 * 196 * (0.2 + 0.06 * (1 - exp(-0.4 / 0.06)))), 250, True),
        "breaking_current": (14, 25, True),
        "breaking_aperiodic": (pytest.approx(sqrt(2) * 14 * exp(-0.75)), pytest.approx(sqrt(2) * 9), True),
        "recovery_voltage": (190, 216, True),
        "recovery_rate": (1.4, 2, True),
    }
    assert (result["unchecked"], result["warnings"]) == ([], [])


@pytest.mark.parametrize(
    ("periodic", "aperiodic", "verdicts"),
    [
        (20, 5, {"breaking_current": True, "breaking_aperiodic": True}),
        (15, 12, {"breaking_current": True, "breaking_total": True}),
        (15, 13, {"breaking_current": True, "breaking_total": False}),
        (21, 6, {"breaking_current": False, "breaking_aperiodic": False}),
    ],
)
def test_the_whole_current_decides_where_only_the_aperiodic_one_is_too_large(periodic, aperiodic, verdicts):
    fault = {"periodic_current_ka": periodic, "aperiodic_current_ka": aperiodic}
    found = checks(duty(BREAKER, fault, contact_parting_s=0.05))
    assert {name: check[2] for name, check in found.items()} == verdicts
    if "breaking_total" in found:
        assert found["breaking_total"][:2] == pytest.approx((sqrt(2) * periodic + aperiodic, sqrt(2) * 24))


def test_the_default_aperiodic_content_is_flagged():
    result = duty(BREAKER | {"aperiodic_percent": None}, contact_parting_s=0.05)
    assert assumed(result)["device.aperiodic_percent"] == pytest.approx(32.9, abs=0.05)
    assert "unconfirmed_data" in warning_codes(result)


def test_infeeds_add_their_peaks_and_aperiodic_currents():
    infeeds = [
        {"initial_current_ka": 3, "time_constant_s": 0},
        {"initial_current_ka": 4, "time_constant_s": 0.1},
    ]
    used = duty(BREAKER | {"making_peak_ka": 50}, {"infeeds": infeeds}, contact_parting_s=0.1)["fault"]
    assert used["aperiodic_current_ka"] == pytest.approx(sqrt(2) * 4 * exp(-1))
    assert used["peak_current_ka"] == pytest.approx(sqrt(2) * (3 * 1.02 + 4 * 1.9107), rel=1e-4)


def test_an_aperiodic_current_of_a_later_instant_is_suspect():
    result = duty(BREAKER, FAULT | {"aperiodic_current_ka": 0.001}, contact_parting_s=0.05)
    assert "figure_of_another_time" in warning_codes(result)


@pytest.mark.parametrize(("duration_s", "limit", "passed"), [(0.5, 72, True), (2, 144, False)])
def test_the_thermal_limit_stops_growing_at_the_rated_time(duration_s, limit, passed):
    result = duty({"kind": "other", "short_time_current_ka": 12, "short_time_s": 1}, duration_s=duration_s)
    assert checks(result) == {"thermal": (pytest.approx(100 * (duration_s + 0.05)), limit, passed)}


def test_a_current_transformer():
    device = {"kind": "other", "rated_current_a": 100, "dynamic_multiple": 150, "joule_integral_ka2_s": 56}
    assert checks(duty(device, duration_s=0.5)) == {
        "through_peak": (26, pytest.approx(sqrt(2) * 15), False),
        "thermal": (pytest.approx(55), 56, True),
    }


@pytest.mark.parametrize(("rated_kv", "passed"), [(6, False), (10, True), (35, False)])
def test_a_fuse_needs_the_network_s_own_voltage(rated_kv, passed):
    body = example(SWITCHGEAR, "fuse")
    body["device"]["rated_voltage_kv"] = rated_kv
    result = post(SWITCHGEAR, body)
    assert (result["passed"], result["unchecked"]) == (passed, ["time_current_curves"])
    assert checks(result)["sustained_current"] == (51, 65, True)


@pytest.mark.parametrize(
    ("rated_kv", "network_kv", "usual"),
    [(0.69, 0.38, True), (7.2, 6, True), (3, 0.66, False), (12, 6, False)],
)
def test_a_fuse_of_the_network_s_voltage_class_passes_with_a_note(rated_kv, network_kv, usual):
    result = duty({"kind": "fuse", "rated_voltage_kv": rated_kv}, network_voltage_kv=network_kv)
    assert result["passed"] == ("fuse_voltage_class" in warning_codes(result)) == usual


def test_a_low_voltage_breaker_breaks_the_initial_current():
    device = {"kind": "lv_breaker", "breaking_current_ka": 9, "time_constant_s": 0.015}
    assert checks(duty(device, FAULT | {"periodic_current_ka": 7})) == {
        "breaking_current": (10, 9, False),
        "time_constant": (0.05, 0.015, False),
    }


def test_a_low_voltage_breaker_breaks_a_current_that_has_grown():
    device = {"kind": "lv_breaker", "breaking_current_ka": 11}
    assert checks(duty(device, FAULT | {"periodic_current_ka": 12})) == {"breaking_current": (12, 11, False)}


def test_a_mean_voltage_is_pointed_out():
    result = duty({"kind": "other", "rated_voltage_kv": 110}, network_voltage_kv=115)
    assert (result["passed"], result["warnings"][0]["pointer"]) == (False, "/network_voltage_kv")


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"device": {"kind": "fuse"}}, "/device", "at least one rating"),
        ({"device": {"kind": "fuse", "making_peak_ka": 50}}, "/device/making_peak_ka", "Not used"),
        ({"device": BREAKER}, "/contact_parting_s", "Required"),
        ({"device": {"kind": "other", "rated_voltage_kv": 10}}, "/network_voltage_kv", "Required"),
        ({"device": {"kind": "other", "short_time_current_ka": 10}}, "/device/short_time_s", "Required"),
        ({"duration_s": 1}, "/duration_s", "Not used"),
        ({"normal_current_a": 100}, "/normal_current_a", "Not used"),
        ({"fault": {"joule_integral_ka2_s": 5}}, "/fault/peak_current_ka", "Required"),
        ({"fault": FAULT | {"peak_current_ka": 9}}, "/fault/peak_current_ka", "cannot be less"),
    ],
)
def test_refusals(changes, pointer, cause):
    body = {"fault": FAULT, "device": {"kind": "other", "through_peak_ka": 50}}
    assert cause in refused(SWITCHGEAR, body | changes)[pointer]


@pytest.mark.parametrize(("periodic_ka", "is_warned"), [(15, True), (18, False)])
def test_a_current_with_no_zero_is_warned_of(periodic_ka, is_warned):
    """ia = √2·20·exp(−0.05/0.3) kA, which is the amplitude of 16.93 kA."""
    fault = {"initial_current_ka": 20, "time_constant_s": 0.3, "periodic_current_ka": periodic_ka}
    device = {"kind": "hv_breaker", "breaking_current_ka": 50, "aperiodic_percent": 60}
    result = post(SWITCHGEAR, {"fault": fault, "device": device, "contact_parting_s": 0.05})
    assert ("no_current_zero" in warning_codes(result)) == is_warned


def test_a_modelled_machine_can_leave_no_current_zero():
    """At eight times its rating, μ is 0.76 after 0.05 s, while 0.88 of the offset is left."""
    machine = {
        "initial_current_ka": 40,
        "time_constant_s": 0.4,
        "machine": "synchronous",
        "rated_current_ka": 5,
    }
    device = {"kind": "hv_breaker", "breaking_current_ka": 80, "aperiodic_percent": 60}
    result = post(SWITCHGEAR, {"fault": {"infeeds": [machine]}, "device": device, "contact_parting_s": 0.05})
    assert "no_current_zero" in warning_codes(result)
