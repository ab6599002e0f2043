"""The settings of an AC breaker."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import WHOLE, CheckedModel, Model
from schemas.errors import Problem
from schemas.messages import msg
from schemas.relay import RelayFunction, Role

AcRelayFunction = Literal["ac-distance", "ac-cutoff", "ac-overcurrent"]
AnyRelayFunction = Literal[RelayFunction, AcRelayFunction]
Direction = Literal["both", "forward"]
LeastCurrent = Annotated[float, Field(ge=1e-6, le=1e5)]
ResistiveReach = Annotated[float, Field(ge=1e-6, le=1e7)]
BlinderAngle = Annotated[float, Field(ge=30, le=90)]

AC_SETTING_UNITS: dict[AcRelayFunction, str] = {"ac-distance": "Ω", "ac-cutoff": "A", "ac-overcurrent": "A"}


class Sector(CheckedModel):
    """The angles of impedance between which a distance stage acts."""

    from_deg: float = Field(ge=-30, le=90, description="The edge toward the load.")
    to_deg: float = Field(ge=0, le=150, description="The other edge.")

    def problems(self) -> Iterator[Problem]:
        if self.to_deg <= self.from_deg:
            yield Problem("/to_deg", msg("It must be larger than `from_deg`."), "order")


class AcRelaySetting(Model):
    """One protection of one breaker, or one stage of it, as set."""

    protection: AcRelayFunction = Field(description="The protection.")
    stage: int | None = Field(description="Of distance protection: the stage, 1 to 3.")
    setting: float = Field(description="Its threshold: A, or Ω for distance protection.")
    delay_s: float = Field(description="Time delay.")
    role: Role = Field(description="Its role.")
    sector: Sector | None = Field(description="Of distance protection: the angles at which it acts.")
    direction: Direction = Field(description="`forward` acts only on current from the bus into the line.")
    least_current_a: float | None = Field(
        None, description="Of distance protection: it acts only above this current."
    )
    resistive_reach_ohm: float | None = Field(
        None,
        description="Of a quadrilateral: where its blinder meets the R axis. `setting` is then a reactance.",
    )
    blinder_deg: float | None = Field(None, description="Of a quadrilateral: the blinder's angle.")


class AcFieldSetting(CheckedModel):
    """One protection of one breaker, or one stage of it, as a card gives it or as found in the field."""

    protection: AcRelayFunction = Field(description="The protection.")
    stage: Annotated[int, Field(ge=1, le=3), WHOLE] | None = Field(
        None, description="Required of distance protection."
    )
    setting: float = Field(ge=1e-6, le=1e7, description="Its threshold: A, or Ω for distance protection.")
    delay_s: float = Field(0, ge=0, le=60, description="Time delay.")
    role: Role | None = Field(None, description="Its role. It does not change how it acts.")
    sector: Sector | None = Field(None, description="Required of a directional distance stage: its angles.")
    direction: Direction | None = Field(
        None,
        description="Default `both` for a cutoff, and `forward` for the others. Of the distance stages, "
        "only the first can be `both`.",
    )
    least_current_a: LeastCurrent | None = Field(
        None,
        description="A distance stage acts only above this current. With direction `both` it is the required "
        "release. Default otherwise: a tenth of the current transformer's rating, or 50.",
    )
    resistive_reach_ohm: ResistiveReach | None = Field(
        None,
        description="Makes a distance stage a quadrilateral, whose blinder meets the R axis here. `setting` is then "
        "its reactive reach.",
    )
    blinder_deg: BlinderAngle | None = Field(
        None, description="Required of a quadrilateral: the blinder's angle."
    )

    def problems(self) -> Iterator[Problem]:
        because = msg("by {protection} protection", protection=self.protection)
        polygon = ("resistive_reach_ohm", "blinder_deg")
        if self.protection != "ac-distance":
            yield from self.excludes("stage", "sector", "least_current_a", *polygon, because=because)
        elif self.direction == "both" and self.stage == 1 and not self.sector:
            because = msg("by a stage that is not directional")
            yield from self.needs("least_current_a", because=because)
            yield from self.excludes(*polygon, because=because)
        else:
            yield from self.needs("stage", "sector", because=because)
            if self.given(*polygon):
                yield from self.needs(*polygon, because=msg("by a quadrilateral"))
            if self.direction == "both":
                yield Problem("/direction", msg("A distance stage acts only within its sector."), "conflict")


AcFieldSettings = Annotated[list[AcFieldSetting], Field(max_length=24)]
