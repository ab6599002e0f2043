"""Defaults follow the supply system, and say where they come from."""

import pytest

from schemas.dc.zone import DcZone
from schemas.messages import Message
from service.catalog.supply_systems import Entry, ac_systems, dc_systems
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import ac_supply_system, citation
from service.studies.dc.line_model import DcLineModel
from tests.support.calls import assumed, example, post, refused, warning_codes
from tests.support.zones import substation, zone

SYSTEMS = dc_systems() | ac_systems()
RECTIFIER = {"pulses": 6, "rating_mva": 2, "uk_percent": 8, "rated_current_a": 2500}


def line(voltage_v, **more):
    return zone([substation("A", 0, 0, voltage_v, 0.05), substation("B", 3, 0, voltage_v, 0.05)]) | more


def nameplate_line(**more):
    made = line(0, **more)
    for node in made["nodes"]:
        node["source"] = {"short_circuit_mva": 100, "rectifier": RECTIFIER, "uk_tolerance": 0}
    return made


def fault(made, **more):
    return post("/dc/fault", {"zone": made, "faults": [{"bus": "A"}], **more})


def clauses(result):
    return {assumption["name"]: assumption["clause"] for assumption in result["assumptions"]}


@pytest.mark.parametrize("nominal_v", [600, 750, 1500, 3000, 15_000, 25_000])
def test_a_record_agrees_with_itself(nominal_v):
    system = SYSTEMS[nominal_v]
    rising = [
        system.lowest_non_permanent_v.value,
        system.lowest_permanent_v.value,
        system.min_line_voltage_v.value,
        nominal_v,
        system.rated_voltage_v.value,
        system.highest_permanent_v.value,
        system.highest_non_permanent_v.value,
    ]
    assert rising == sorted(rising)
    assert system.rated_voltage_v.value == pytest.approx(1.1 * nominal_v)
    assert (
        system.usual_source_voltage_v.low < system.rated_voltage_v.value < system.usual_source_voltage_v.high
    )
    for entry in vars(system).values():
        if isinstance(entry, Entry):
            assert isinstance(citation(entry), Message), "its source cannot be translated"
            assert entry.basis != "stated" or nominal_v == system.reference_v


@pytest.mark.parametrize(
    ("voltage_v", "nominal_v"), [(600, 600), (720, 600), (750, 750), (900, 750), (1600, 1500), (2500, 3000)]
)
def test_the_sources_tell_the_system(voltage_v, nominal_v):
    result = fault(line(voltage_v))
    assert (assumed(result)["nominal_voltage_v"], result["warnings"]) == (nominal_v, [])


@pytest.mark.parametrize(("voltages_v", "nominal_v"), [([16_500], 15_000), ([26_200], 25_000), ([], 25_000)])
def test_ac_sources_tell_it_too(voltages_v, nominal_v):
    assert ac_supply_system(None, voltages_v, Diagnostics()).nominal_voltage_v == nominal_v


def test_kilovolts_given_as_volts_are_no_tramway():
    result = fault(line(3.3))
    assert (assumed(result)["nominal_voltage_v"], warning_codes(result)) == (3000, {"unusual_value"})


def test_a_named_system_wins_over_the_sources_with_a_warning():
    result = fault(line(1650, nominal_voltage_v=3000))
    assert "nominal_voltage_v" not in assumed(result)
    assert "voltage_mismatch" in warning_codes(result)
    assert "/zone/nominal_voltage_v" in refused("/dc/fault", {"zone": line(825, nominal_voltage_v=825)})


def test_a_metro_rectifier_by_hand():
    """X* = 2/100 + 0.08 = 0.1, so A·X* = 0.05. The reactor and the return line are 0.02 Ω × (750/3000)² each."""
    result = fault(nameplate_line(nominal_voltage_v=750))
    resistance_ohm = 0.05 * 825 / (0.95 * 2500) + 2 * 0.00125
    assert result["sources"]["A"]["resistance_ohm"] == pytest.approx(resistance_ohm)
    assert result["sources"]["A"]["voltage_v"] == pytest.approx(825 - 0.75 * 2500 * resistance_ohm)
    assert "scaled from 3 kV" in clauses(result)["smoothing_ohm"]
    assert "borrowed from 3 kV" in clauses(result)["load_factor"]
    assert [each["code"] for each in result["warnings"]] == ["past_the_bend"]


@pytest.mark.parametrize("named", [{}, {"nominal_voltage_v": 1500}])
def test_a_rating_that_disagrees_with_the_voltage_is_named(named):
    warning = fault(nameplate_line(**named))["warnings"][0]
    assert (warning["code"], warning["pointer"]) == (
        "voltage_mismatch",
        "/zone/nodes/0/source/rectifier/rating_mva",
    )
    assert "about 800 V" in warning["detail"]


def test_sources_at_no_load():
    made = nameplate_line(nominal_voltage_v=750)
    made["nodes"][1]["source"] = {"voltage_v": 800, "resistance_ohm": 0.02}
    diagnostics = Diagnostics()
    sources = DcLineModel(DcZone(**made), (), diagnostics).no_load_sources("max")
    assert sources.emf_v == pytest.approx([1.05 * 825 / 0.95, 800])
    assert "load_factor" not in {each.name for each in diagnostics.fields()["assumptions"]}


def test_an_arc_over_insulators_says_that_its_gradient_is_borrowed():
    arc = {"creepage_m": 0.1, "insulators": 1}
    assert "borrowed" in clauses(fault(line(825), arc=arc))["arc_gradient_v_per_m"]
    assert "borrowed" not in str(fault(line(3300), arc=arc)["assumptions"])


@pytest.mark.parametrize(
    ("feeder", "locomotive_v", "voltage_v", "lowest_v"),
    [
        ({"zone": line(1650), "breaker": "A/1/right"}, None, 1500, 1500),
        ({"zone": line(1650), "breaker": "A/1/right"}, 1400, 1400, 1500),
        ({"location": "substation", "nominal_voltage_v": 600}, None, 600, 600),
        ({"location": "substation"}, 750, 750, 750),
        ({"location": "substation"}, None, 3000, 3000),
    ],
)
def test_starting_and_running_trains_share_one_voltage(feeder, locomotive_v, voltage_v, lowest_v):
    locomotive = {"hourly_power_kw": 880, "start_factor": 1.5, "voltage_v": locomotive_v}
    running = {"design_train": {"mass_t": 500}, "profile": "flat", "speed_km_per_h": 40, "trains": 3}
    result = post("/dc/load", feeder | {"traffic": {"locomotive": locomotive, **running}})
    start_w, running_w = 1.5 * 880e3 / 0.88, 1.1 * 15 * 500 * 40 * 1.26
    assert result["max_current_a"] == pytest.approx((start_w + 2 * running_w / 2) / voltage_v)
    assert result["min_voltage_v"] == lowest_v


@pytest.mark.parametrize("path", ["/dc/fault", "/dc/load"])
@pytest.mark.parametrize("name", ["metro", "tram"])
def test_the_low_voltage_examples_raise_no_warning(path, name):
    assert post(path, example(path, name))["warnings"] == []


@pytest.mark.parametrize(
    ("place", "block_v"),
    [
        ({"system": "dc_600v", "location": "sectioning_post", "protection_delay_s": 0.1}, 540 / 1.26),
        ({"system": "dc_1500v", "location": "paralleling_point", "protection_delay_s": 0.1}, 1350 / 1.26),
        ({"system": "dc_750v", "location": "substation"}, None),
        ({"system": "ac_15kv", "location": "sectioning_post"}, 12_600 / 1.26),
        ({"system": "ac_15kv", "location": "substation", "min_voltage_v": 11_500}, 0.9 * 16_500 / 1.26),
    ],
)
def test_reclosing_on_other_systems_says_what_it_borrows(place, block_v):
    """The default margin and reset make 1.2 × 1.05 = 1.26."""
    result = post("/reclose", place)
    assert result["undervoltage_block_v"] == pytest.approx(block_v)
    assert warning_codes(result) == {"borrowed_rules"}
    for entry in result["working"] + result["assumptions"]:
        assert "borrowed from" in entry["clause"] or "scaled from" in entry["clause"]


def test_a_rail_that_is_listed_only_as_welded():
    result = fault(line(825, rails={"type": "49E1"}))
    assert result["line"]["rails_ohm_per_km"] == [pytest.approx(0.0175 / 2)]
    assert (assumed(result)["length_m"], warning_codes(result)) == (800, {"unconfirmed_data"})
    jointed = line(825, rails={"type": "49E1", "length_m": 25})
    assert "/zone/rails/length_m" in refused("/dc/fault", {"zone": jointed, "faults": [{"bus": "A"}]})
