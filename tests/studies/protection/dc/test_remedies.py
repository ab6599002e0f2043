import pytest

from tests.support.calls import example, patched, post
from tests.support.zones import nodal_zone

EXAMPLE_5_3 = example("/settings/overcurrent", "r606-example-5.3")
FROM_DATA = example("/dc/fault", "r606-examples-4.1-4.3")
BY_WIRES = {key: FROM_DATA[key] for key in ("zone", "arc", "earth_wire")} | {"breaker": "A/1/right"}
PLAIN = {"zone": nodal_zone(2, 0.007), "breaker": "A/1/right", "fault_resistance_ohm": 0.197}
LOAD_AND_LINE = {"individual_earthing", "earth_wire", "load", "catenary"}


@pytest.mark.parametrize(
    ("protection", "request_", "kinds"),
    [
        ("overcurrent", EXAMPLE_5_3, LOAD_AND_LINE),
        (
            "overcurrent",
            BY_WIRES | {"role": "main", "load": {"max_current_a": 2600}},
            LOAD_AND_LINE | {"other_protection"},
        ),
        ("distance", PLAIN | {"load": {"max_current_a": 2700}, "delay_s": 0.2, "step": 0.1}, LOAD_AND_LINE),
        (
            "impulse-overcurrent",
            PLAIN | {"load": {"max_current_a": 2000}, "setting": 3300},
            {"setting", "individual_earthing", "earth_wire", "catenary", "other_protection"},
        ),
        (
            "current-increment",
            PLAIN | {"load": {"max_step_a": 2700, "max_current_a": 2000}},
            LOAD_AND_LINE | {"other_protection"},
        ),
        ("reverse-overcurrent", PLAIN | {"load": {"regeneration_current_a": 1200}}, {"load", "catenary"}),
        (
            "two-zone",
            PLAIN | {"arrangement": "two_breakers", "load": {"max_current_a": 2500}},
            LOAD_AND_LINE - {"catenary"} | {"other_protection"},
        ),
    ],
)
def test_each_remedy_makes_it_pass(protection, request_, kinds):
    result = post(f"/settings/{protection}", request_)
    assert not result["passed"]
    assert {remedy["kind"] for remedy in result["remedies"]} == kinds
    for remedy in result["remedies"]:
        assert post(f"/settings/{remedy['protection']}", patched(request_, remedy["changes"]))["passed"], (
            remedy
        )


def test_the_figures_are_the_largest_that_pass():
    """It needs 1.25 × 1.15 × 3000 A, so the loop may have 2700 / 4312.5 = 0.6261 Ω of its 0.783."""
    values = {
        remedy["kind"]: remedy["value"] for remedy in post("/settings/overcurrent", EXAMPLE_5_3)["remedies"]
    }
    assert values.pop("individual_earthing") == 4  # 3 km of 0.052 Ω/km fall just short of 0.783 − 0.6261
    assert values == {"earth_wire": 0.040, "catenary": 0.0245, "load": 2390}  # 0.0401, 0.02458, 2398.8


def test_a_protection_that_passes_has_no_remedies():
    assert post("/settings/overcurrent", EXAMPLE_5_3 | {"fault_resistance_ohm": 0})["remedies"] == []
