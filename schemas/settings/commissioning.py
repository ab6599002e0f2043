"""What is put into each relay, and the injections that test it."""

from pydantic import Field

from schemas.ac.relay import AcRelaySetting
from schemas.base import Model
from schemas.messages import Text
from schemas.relay import RelaySetting


class SettingGroup(Model):
    """One set of a relay's settings, with the states of the line in which it must be active."""

    breaker: str = Field(description="The breaker.")
    number: int = Field(description="Group 1 holds the normal settings.")
    applies: Text = Field(description="When it must be active.")
    substations_out: list[str] = Field(description="Each outage whose forced sheet has these settings.")
    settings: list[RelaySetting | AcRelaySetting] = Field(description="In primary values.")
    secondary_settings: list[RelaySetting | AcRelaySetting] | None = Field(
        description="The same list in secondary values, as `settings_units` takes it. A protection that is not "
        "in `secondary_units` keeps its primary value. Null where the breaker's type gives no ratio."
    )
    secondary_units: dict[str, str] = Field(description="By protection: the unit of its secondary `setting`.")


class Injection(Model):
    """What a test set applies, starting from no current and the nominal voltage."""

    current_a: float = Field(description="In DC, positive from the bus into the line.")
    voltage_v: float = Field(description="The bus voltage.")
    angle_deg: float | None = Field(None, description="In AC: by how much the current lags the voltage.")
    rise_time_ms: float | None = Field(
        None, description="The current rises evenly over this time. Null for a step."
    )
    secondary_current: float | None = Field(
        None, description="At the relay's input, in the test's `secondary_current_unit`."
    )
    secondary_voltage_v: float | None = Field(None, description="At the relay's input.")
    also_picks_up: list[Text] = Field(
        default_factory=list,
        description="The breaker's other protections that pick up. Disable them, or watch this one's own output.",
    )


class CommissioningTest(Model):
    """Two injections, one on each side of one threshold of one protection."""

    breaker: str = Field(description="The breaker.")
    groups: list[int] = Field(description="The setting groups in which it applies.")
    protection: str = Field(description="The protection.")
    stage: int | None = Field(description="Of AC distance protection: the stage.")
    checks: Text = Field(description="The threshold that lies between the two injections.")
    must_trip: Injection = Field(description="It must trip this protection.")
    must_not_trip: Injection = Field(description="It must not, however long it is held.")
    expected_s: float = Field(
        description="From passing the threshold to the trip command: the delay. The relay's own time comes on top."
    )
    opened_s: float = Field(description="The same, until the breaker has opened.")
    secondary_current_unit: str | None = Field(
        description="`A` from a current transformer, `mV` from a shunt; null with neither."
    )
