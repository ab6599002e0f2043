"""What a card's settings do on the line, and how an audit or an optimisation would change them."""

from typing import Literal

from pydantic import Field

from schemas.base import Model, Regime
from schemas.dc.trips import Stretch
from schemas.messages import Text

OperatingState = Literal["normal", "post_out", "forced", "substation_off", "breaker_open", "breaker_stuck"]


class ProofRow(Model):
    """The trip simulation in one operating state. Lengths are track-km, with the feeder cables."""

    state: OperatingState = Field(
        description="`forced` has a substation out and the special settings in; `substation_off` has its "
        "source off and the normal settings still in."
    )
    element: str | None = Field(description="The node or breaker that is out, off, open or stuck.")
    regime: Regime = Field(description="`min` has the arc and the fault resistance. `max` has bolted faults.")
    required: bool = Field(description="Whether an uncleared fault in this state fails the card.")
    from_km: float = Field(
        description="Where its faults begin on the main line, or on the first of `lines` if none lies there. "
        "An outage's row covers its own neighbourhood, and any farther place where it makes things worse."
    )
    to_km: float = Field(description="Where they end.")
    uncleared_km: float = Field(description="The length on which a fault is never cleared.")
    unselective_km: float = Field(
        description="The length on which a fault also trips a substation's or post's breaker of a healthy section."
    )
    longest_clearing_s: float | None = Field(description="Of the faults that are cleared; null if none is.")
    uncleared: list[Stretch] = Field(description="The stretches of `uncleared_km`.")
    unselective: list[Stretch] = Field(description="The stretches of `unselective_km`.")
    unselective_breakers: list[str] = Field(description="The breakers that trip for those faults.")
    lines: list[str] = Field(
        default_factory=list, description="The further lines on which faults were tried."
    )
    on_main_line: bool = Field(True, description="Whether any were tried on the main line.")
    closed: list[str] = Field(
        default_factory=list, description="Normally open switches that this state closes."
    )


class Reclosing(Model):
    """A node's automatic reclosing, as `/reclose` sets it. It must restore unselective trips (R 606 1.3)."""

    node: str = Field(description="The substation or post.")
    breakers: list[str] = Field(description="Those that it applies to.")
    delay_s: float = Field(description="The delay of reclosing.")
    undervoltage_block_v: float | None = Field(description="It is blocked below this voltage.")
    distance_block_ohm: float | None = Field(description="It is blocked where the line tester measures less.")


class SettingChange(Model):
    """One protection whose setting or delay differs between two sets of settings."""

    breaker: str = Field(description="The breaker.")
    protection: str = Field(description="The protection.")
    stage: int | None = Field(description="Of AC distance protection: the stage.")
    unit: str = Field(description="Unit of the settings.")
    from_setting: float | None = Field(description="Before; null where the protection is added.")
    to_setting: float | None = Field(description="After; null where it is taken out.")
    from_delay_s: float | None = Field(description="The delay before.")
    to_delay_s: float | None = Field(description="The delay after.")
    needed: bool = Field(description="The present setting, or its breaker, fails.")
    reason: Text | None = Field(description="Why it fails; null where it does not.")


class ProofTotals(Model):
    """Over the required states of every sheet, and the normal state in the max regime."""

    uncleared_km: float = Field(description="The sum of their uncleared lengths.")
    unselective_km: float = Field(description="The sum of their unselective lengths.")
    longest_clearing_s: float = Field(description="The longest of their clearing times.")


class Optimisation(Model):
    """What the search gained. Each sheet's `changes` lead from the plain settings to the optimised ones."""

    plain: ProofTotals = Field(description="With each setting at the usual end of its interval.")
    optimised: ProofTotals = Field(description="With the settings of this card.")
    candidates_tried: int = Field(description="Sets of settings that were simulated.")
