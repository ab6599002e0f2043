"""`POST /ac/fault`."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from schemas.ac.cross_section import FaultKind
from schemas.ac.line import CrossSectionFigures
from schemas.ac.zone import AcZone
from schemas.base import WHOLE, Id, Model
from schemas.errors import Problem
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.regimes import Volts
from schemas.results import Column, Columns, ColumnsWithGaps, ColumnWithGaps, Flags, Result
from schemas.zone import FaultChoice, Km, Sweep

MAX_PROFILE_POINTS = 20_000


class ProfilePlaces(Sweep):
    """Places evenly spaced along a track, both ends included."""

    points: Annotated[int, Field(ge=2, le=MAX_PROFILE_POINTS), WHOLE] = Field(description="Number of places.")
    from_km: Km | None = Field(None, description="The first place. Default: at the first node.")
    to_km: Km | None = Field(None, description="The last place. Default: at the last node.")


class AcFaultRequest(FaultChoice):
    """Faults in an AC zone. Give `faults` or `sweep`."""

    zone: AcZone = Field(description="The line and its supply.")
    fault_resistance_ohm: float | None = Field(
        None, ge=0, le=1000, description="Resistance of the arc, the earth wire and the ground. Default 0."
    )
    fault_kind: FaultKind | None = Field(
        None, description="What the faults join; `feeder` is the negative feeder. Default `catenary_rail`."
    )
    source_voltages_v: dict[Id, Volts] = Field(
        default_factory=dict,
        max_length=LIMITS.max_nodes,
        description="By substation: a no-load voltage in place of its `voltage_v`.",
    )
    rail_profile: ProfilePlaces | None = Field(
        None, description="With a `cross_section`: report the rail potential at these places, for each fault."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("faults", "sweep")
        if self.zone.cross_section is None:
            yield from self.excludes("rail_profile", because=msg("where the zone has no `cross_section`"))


class AcImpedance(Model):
    """An impedance."""

    r_ohm: float = Field(description="Resistance.")
    x_ohm: float = Field(description="Reactance.")


class AcImpedancePerKm(Model):
    """An impedance of one kilometre."""

    r_ohm_per_km: float = Field(description="Resistance.")
    x_ohm_per_km: float = Field(description="Reactance.")


class AcSourceFigures(Model):
    """A substation as it was solved. Formula numbers are those of Zharkov et al.

    Impedances are referred to 27.5 kV, or to 16.5 kV on a 15 kV line. A centre-tapped source shows one half's.
    """

    supplied: bool = Field(description="False where outages cut it off from every grid. It is then off.")
    voltage_v: float = Field(description="No-load voltage; 0 if it is not supplied.")
    voltage_deg: float | None = Field(description="Its angle.")
    resistance_ohm: float | None = Field(description="Whole resistance: twice the grid's.")
    reactance_ohm: float | None = Field(description="Whole reactance: twice the sum of the next two, (15).")
    grid_reactance_ohm: float | None = Field(
        description="Of the supply at its inputs, a phase, (13) and (14)."
    )
    transformer_reactance_ohm: float | None = Field(
        description="Of its transformers together, a phase, (12); half the loop's, for single-phase ones."
    )
    mutual_impedance: dict[str, AcImpedance] = Field(
        description="By each substation that shares its supply: the volts lost here for each ampere drawn there."
    )


class AcLineFigures(Model):
    """The line as it was solved. Spans lie between neighbouring nodes, in their order.

    With a `cross_section`, `catenary` and `rails` are only the nearest equivalent, with an earthed return.
    """

    catenary: list[list[AcImpedancePerKm | None]] = Field(description="By span, then track; null if absent.")
    rails: list[AcImpedancePerKm] = Field(description="By span.")
    feeders: dict[str, AcImpedance] = Field(description="By node, where it has feeder lines.")
    cross_sections: list[CrossSectionFigures] | None = Field(
        None, description="With a `cross_section`: each that the line has."
    )


class RailProfile(Model):
    """The rail potential along one track."""

    track: int = Field(description="The track.")
    km: list[float] = Field(description="The places.")
    rail_potential_v: list[ColumnWithGaps] = Field(
        description="By fault, then place, against remote earth. Null where the track is absent."
    )
    line: str | None = Field(None, description="The track's line; null on the main line.")


class AcUncoupled(Model):
    """The usual calculation, in which each substation has only its own short-circuit power.

    An error is this magnitude's excess over the exact one, and null where the exact current is 0.
    """

    fault_current_a: Column = Field(description="Current in the fault.")
    fault_current_error_percent: ColumnWithGaps = Field(description="Its error.")
    source_current_a: Columns = Field(description="By substation.")
    source_current_error_percent: ColumnsWithGaps = Field(description="Their errors.")
    breaker_current_a: Columns = Field(description="By breaker.")
    breaker_current_error_percent: ColumnsWithGaps = Field(description="Their errors.")


class AcFaultResult(Result):
    """Columns with one entry for each fault.

    Magnitudes are r.m.s. Angles run from −180° to 180°, from a source voltage at 0°. Zero has no angle: null.
    Rail potentials are null without a `cross_section`, and the second pole's columns without a negative feeder.
    """

    km: Column = Field(description="Where each fault lies.")
    fed: Flags = Field(description="False where the fault lies in a dead section, which no source reaches.")
    fault_current_a: Column = Field(description="Current in the fault.")
    fault_current_deg: ColumnWithGaps = Field(description="Its angle; negative where it lags.")
    source_current_a: Columns = Field(description="By substation, into its bus's catenary pole.")
    source_current_deg: ColumnsWithGaps = Field(description="Their angles.")
    bus_voltage_v: Columns = Field(description="By node, against the rails there. A dead bus has 0.")
    bus_voltage_deg: ColumnsWithGaps = Field(description="Their angles.")
    breaker_current_a: Columns = Field(description="By breaker; with two poles, the catenary's.")
    breaker_current_deg: ColumnsWithGaps = Field(description="Their angles, from the bus into the line.")
    breaker_impedance_ohm: ColumnsWithGaps = Field(
        description="By breaker: bus voltage over current; with two poles, over `relay_current_a`. "
        "Null with no current."
    )
    breaker_impedance_deg: ColumnsWithGaps = Field(
        description="Their angles: about 65° for a bolted fault ahead, and about −115° for one behind."
    )
    negative_feeder_current_a: Columns | None = Field(
        None, description="By breaker: its other pole's, from the bus into the line."
    )
    negative_feeder_current_deg: ColumnsWithGaps | None = Field(None, description="Their angles.")
    relay_current_a: Columns | None = Field(
        None, description="By breaker: the catenary pole's less the other's, as phasors."
    )
    relay_current_deg: ColumnsWithGaps | None = Field(None, description="Their angles.")
    negative_feeder_voltage_v: Columns | None = Field(
        None, description="By node: its bus's other pole, against the rails."
    )
    negative_feeder_voltage_deg: ColumnsWithGaps | None = Field(None, description="Their angles.")
    source_negative_feeder_current_a: Columns | None = Field(
        None, description="By substation, into its bus's other pole."
    )
    source_negative_feeder_current_deg: ColumnsWithGaps | None = Field(None, description="Their angles.")
    autotransformer_current_a: Columns | None = Field(
        None, description="By node: from its centre tap into the rails. Each half carries half."
    )
    autotransformer_current_deg: ColumnsWithGaps | None = Field(None, description="Their angles.")
    rail_potential_v: Column | None = Field(
        None, description="Of the faulted track's rails at the fault, against remote earth."
    )
    rail_potential_deg: ColumnWithGaps | None = Field(None, description="Its angle.")
    node_rail_potential_v: Columns | None = Field(None, description="By node, against remote earth.")
    node_rail_potential_deg: ColumnsWithGaps | None = Field(None, description="Their angles.")
    rail_profile: RailProfile | None = Field(None, description="Null unless it was asked for.")
    uncoupled: AcUncoupled | None = Field(
        description="For comparison; null unless substations share a supply."
    )
    sources: dict[str, AcSourceFigures] = Field(description="By substation: the values used.")
    line: AcLineFigures = Field(description="The line's values used.")
    fault_resistance_ohm: float = Field(description="The fault resistance used.")
