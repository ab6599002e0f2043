"""`POST /settings/card` for an AC zone."""

from collections.abc import Iterator

from pydantic import Field

from schemas.ac.relay import AcFieldSettings, AcRelayFunction, Direction
from schemas.ac.settings import AcCoefficients, AcDesignFaults, AcLoad, DistanceRelay
from schemas.ac.zone import AcZone
from schemas.base import Id, Model
from schemas.errors import Problem
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.settings.card import CardOptions
from schemas.settings.dc import Step
from schemas.settings.issue import AcLastIssue
from schemas.settings.switchgear import BreakerOrNode
from schemas.zone import MAX_BREAKERS, BreakerId, NodeIds


class AcLoadsByKind(Model):
    """One load for all the breakers at each kind of node."""

    substation: AcLoad | None = Field(None, description="Of a substation's feeder.")
    sectioning_post: AcLoad | None = Field(None, description="Of a post's.")
    paralleling_point: AcLoad | None = Field(None, description="Of a paralleling point's.")


class AcCardSteps(Model):
    """Chosen settings are rounded to multiples of these."""

    current_a: Step | None = Field(None, description="Default 10.")
    impedance_ohm: Step | None = Field(None, description="Default 0.1.")


class AcCardRequest(DistanceRelay, CardOptions, AcDesignFaults):
    """Every protection of every breaker in an AC zone. The defaults are common practice, not a standard's.

    Each value of a breaker's load is the first found of: its entry in `loads`, its node's, `loads_by_kind`,
    and the load flow of `timetable`, `trains` and `files`.
    """

    zone: AcZone = Field(description="The line and its supply.")
    bypassed: NodeIds = Field(default_factory=list, description="Nodes that are out of service throughout.")
    loads: dict[BreakerOrNode, AcLoad] = Field(
        default_factory=dict, max_length=2 * MAX_BREAKERS, description="By breaker, or by node."
    )
    loads_by_kind: AcLoadsByKind = Field(default_factory=AcLoadsByKind, description="By kind of node.")
    forced_loads: dict[BreakerOrNode, AcLoad] = Field(
        default_factory=dict,
        max_length=2 * MAX_BREAKERS,
        description="In the forced regime, by breaker or node. Default: what the normal traffic then draws.",
    )
    protections: list[AcRelayFunction] | None = Field(
        None, min_length=1, max_length=16, description="Those that are fitted. Default: all three."
    )
    coefficients: dict[AcRelayFunction, AcCoefficients] = Field(
        default_factory=dict, description="By protection."
    )
    steps: AcCardSteps = Field(default_factory=AcCardSteps, description="The steps of the relays.")
    cutoff_direction: Direction | None = Field(None, description="Of every cutoff. Default `both`.")
    inrush_current_a: float | None = Field(
        None,
        ge=1,
        le=100_000,
        description="The r.m.s. fundamental of the largest inrush of a train's transformers, for `inrush` in the "
        "checklist. With `inrush_restraint` it is not needed.",
    )
    inrush_restraint: bool = Field(
        False, description="The second harmonic of an inrush blocks every undelayed stage."
    )
    settings: dict[BreakerId, AcFieldSettings] | None = Field(
        None,
        max_length=MAX_BREAKERS,
        description="Audit these instead of choosing: by breaker, as a card returns them.",
    )
    forced_settings: dict[Id, dict[BreakerId, AcFieldSettings]] | None = Field(
        None,
        max_length=LIMITS.max_nodes,
        description="With `settings`: the special settings to audit, by the substation that is out. "
        "Those of the other substations are chosen.",
    )
    last_issue: AcLastIssue | None = Field(None, description="What differs from it is in `amendments`.")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.zone.cross_section is None:
            yield from self.excludes_touch_voltage(msg("where the zone has no `cross_section`"))
