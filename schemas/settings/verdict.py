"""The form in which every protection's setting is answered."""

from typing import Literal

from pydantic import Field

from schemas.ac.cross_section import FaultKind
from schemas.ac.relay import Sector
from schemas.base import Model, Regime
from schemas.dc.fault import RectifierModel
from schemas.messages import Text
from schemas.relay import Role
from schemas.results import Check, Result
from schemas.zone import Place

DesignFaultKind = Literal["end_of_zone", "external", "close", "own_bus", "melting"]


class FaultState(Model):
    """A fault with its switch state. Add the `zone`, and it is a request to the fault route."""

    faults: list[Place] = Field(description="The one place.")
    open: list[str] = Field(description="Open breakers.")
    sources_off: list[str] = Field(description="Sources that are off.")
    sources_off_before: str | None = Field(
        None, description="On a long line, a node: every source at a lower km is off too."
    )
    sources_off_after: str | None = Field(None, description="Likewise, every source at a higher km.")
    bypassed: list[str] = Field(description="Nodes that are out.")
    regime: Regime = Field(description="The regime of the supply.")
    fault_resistance_ohm: float = Field(description="Resistance at the fault.")
    closed: list[str] = Field(default_factory=list, description="Normally open switches that are closed.")


class DcFaultState(FaultState):
    """A fault with its switch state. Add the `zone`, and it is a request to `/dc/fault`."""

    arc_voltage_v: float = Field(description="Voltage across the arc.")
    wire_temperature_c: float | None = Field(
        description="Set where the wires are not at their design temperature."
    )
    rectifier_model: RectifierModel = Field(
        "straight_line",
        description="`bridge` in a fault that a relay must see, where a source has nameplate data.",
    )


class AcFaultState(FaultState):
    """A fault on a line with a negative feeder. Add the `zone`, and it is a request to `/ac/fault`."""

    fault_kind: FaultKind = Field(description="What the fault joins.")


class UnequalFaultState(FaultState):
    """A fault between substations of unequal voltage. Add the `zone`, and it is a request to `/ac/fault`."""

    source_voltages_v: dict[str, float] = Field(description="By substation.")
    fault_kind: FaultKind | None = Field(None, description="On a line with a negative feeder: what it joins.")


class DesignFault(Model):
    """A fault that a setting was worked from, and what the breaker's relay measures in it."""

    name: Text = Field(description="What it stands for. The checks call it by this name.")
    kind: DesignFaultKind | None = Field(
        None,
        description="Its place: the end of the protected section, beyond it, the breaker's "
        "own terminals or bus, or the short of an ice-melting circuit.",
    )
    schemes: str | None = Field(description="The design schemes of R 606 whose rule it follows, if any.")
    request: DcFaultState | UnequalFaultState | AcFaultState | FaultState = Field(
        description="The fault and the switch state."
    )
    current_a: float = Field(
        description="Current in the breaker; in DC, positive from the bus into the line."
    )
    voltage_v: float = Field(description="Voltage on its bus.")
    resistance_ohm: float | None = Field(
        description="Their ratio, in AC its real part; null with no current."
    )
    impedance_ohm: float | None = Field(None, description="In AC: the ratio's magnitude.")
    impedance_deg: float | None = Field(None, description="In AC: its angle; null with no voltage.")


class Change(Model):
    """One edit to the request, as a JSON Patch operation (RFC 6902)."""

    op: Literal["add", "remove"] = Field(
        "add", description="`add` sets the field, whether or not it is there."
    )
    path: str = Field(description="JSON pointer to the field.")
    value: float | str | None = Field(None, description="Its new value.")


class Remedy(Model):
    """One measure that would make the protection pass, all else staying as it is."""

    kind: str = Field(description="A stable name for the measure.")
    detail: Text = Field(description="The measure in words.")
    clause: Text = Field(description="Where it is recommended.")
    value: float | None = Field(description="The limiting value that passes, in `unit`.")
    unit: str = Field(description="Unit of `value`.")
    protection: str = Field(description="Post the changed request to `/settings/` and this name.")
    changes: list[Change] = Field(description="The edits that apply it.")


class Verdict(Model):
    """One protection of one breaker: its setting, and the working behind it."""

    protection: str = Field(description="The protection.")
    stage: int | None = Field(None, description="Of AC distance protection: the stage, 1 to 3.")
    role: Role = Field(description="Its role.")
    setting: float | None = Field(description="The chosen or given setting, in `unit`; null where none fits.")
    unit: str = Field(description="Unit of the setting and its bounds.")
    lower_bound: float | None = Field(description="The least setting allowed; null where nothing limits it.")
    upper_bound: float | None = Field(
        description="The largest setting allowed; null where nothing limits it."
    )
    passed: bool = Field(description="Whether every condition holds.")
    reason: Text | None = Field(description="Why it does not pass; null where it does.")
    delay_s: float = Field(description="Time delay.")
    sector: Sector | None = Field(None, description="Of AC distance protection: the angles at which it acts.")
    least_current_a: float | None = Field(
        None, description="Of AC distance protection: it acts only above this current."
    )
    resistive_reach_ohm: float | None = Field(
        None,
        description="Of a quadrilateral: where its blinder meets the R axis. `setting` is then a reactance.",
    )
    blinder_deg: float | None = Field(None, description="Of a quadrilateral: the blinder's angle.")
    checks: list[Check] = Field(
        description="Every condition. Where no setting fits, they test the value that came nearest."
    )
    recommendations: list[Check] = Field(
        default_factory=list,
        description="What the standard advises beyond those conditions. They do not count toward `passed`.",
    )
    adaptation: float | None = Field(
        None, description="Of increment protection: the share of the prior load by which its threshold falls."
    )
    window_s: float | None = Field(
        None, description="Of increment protection: the time that it measures over."
    )
    design_faults: list[DesignFault] = Field(description="The faults that the conditions use.")
    remedies: list[Remedy] = Field(description="Where it does not pass: what would make it.")


class SettingResult(Result, Verdict):
    """A setting, chosen or checked, with its working."""
