"""What a period of traffic comes to, for each breaker, train and substation. Unsolved instants are left out."""

from pydantic import Field

from schemas.base import Model


class RmsCurrents(Model):
    """The highest r.m.s. current over moving windows. Null where the period is shorter, or the step longer."""

    rms_1_min_a: float | None = Field(description="Over 1 minute.")
    rms_3_min_a: float | None = Field(description="Over 3 minutes.")
    rms_20_min_a: float | None = Field(description="Over 20 minutes.")


class BreakerLoading(RmsCurrents):
    """A breaker's load. In AC its currents are magnitudes; with two poles, of the catenary's."""

    peak_current_a: float = Field(description="DC: the highest from the bus into the line. AC: either way.")
    peak_at_s: float | None = Field(description="When; null if there is none.")
    largest_step_a: float = Field(
        description="The largest rise from one instant to the next, or the whole current of a train that passes "
        "onto the breaker's section, whichever is more."
    )
    largest_step_at_s: float | None = Field(description="When it is complete; null if there is none.")
    reverse_current_a: float = Field(
        description="The highest toward the bus, from braking trains or passing through. In AC: while active "
        "power flows that way."
    )
    reverse_at_s: float | None = Field(description="When; null if there is none.")
    lowest_voltage_v: float | None = Field(description="Of its bus; null if that is dead.")
    highest_voltage_v: float | None = Field(description="Likewise.")
    least_impedance_ohm: float | None = Field(
        description="The least that its relay measures while power flows into the line; null if none does."
    )
    load_angle_deg: float | None = Field(
        description="AC: the angle by which the current lags the voltage at that instant. Null in DC."
    )


class TrainSupply(Model):
    """How well a train is supplied while it is on the zone. A voltage is null if it never is."""

    passed: bool = Field(
        description="Whether it always has a solved supply, between the system's lowest permanent voltage and "
        "its highest non-permanent one, and a mean useful voltage no lower than the system's limit."
    )
    lowest_voltage_v: float | None = Field(description="At its pantograph.")
    lowest_at_s: float | None = Field(description="When.")
    lowest_at_km: float | None = Field(description="Where.")
    mean_useful_voltage_v: float | None = Field(
        description="Its voltage while it draws, weighted by its current (EN 50388); null if it never draws."
    )
    highest_voltage_v: float | None = Field(description="At its pantograph.")
    low_voltage_s: float = Field(description="Time below the system's lowest permanent voltage.")
    limited_s: float = Field(description="Time in which its limiter gives it less power than it asks for.")
    unfed_s: float = Field(description="Time on dead track, or in a neutral section in which it stops.")
    drawn_energy_kwh: float = Field(description="Taken from the line.")
    regenerated_energy_kwh: float = Field(description="Returned to the line.")
    lowest_on_line: str | None = Field(None, description="The line of `lowest_at_km`; null on the main line.")


class WindingLoading(RmsCurrents):
    """The current of a transformer or a rectifier."""

    peak_current_a: float = Field(description="The highest current.")
    peak_at_s: float | None = Field(description="When; null if there is none.")


class SubstationLoading(WindingLoading):
    """A substation's output at its bus. Of a centre-tapped one, the currents are the catenary half's."""

    peak_power_kw: float = Field(description="The highest active power.")
    mean_power_kw: float = Field(description="Over the period, less what it takes back.")
    supplied_energy_kwh: float = Field(description="Into the line.")
    returned_energy_kwh: float = Field(description="Taken back from the line. A rectifier takes none.")
    negative_feeder: WindingLoading | None = Field(
        None,
        description="The other half's current, on a line with negative feeders. Power and energy are of both.",
    )


class EnergyBalance(Model):
    """Supplied + regenerated = drawn + returned + losses."""

    supplied_kwh: float = Field(description="By the substations, at their buses.")
    regenerated_kwh: float = Field(description="By the trains, into the line.")
    drawn_kwh: float = Field(description="By the trains.")
    returned_kwh: float = Field(description="Into the substations.")
    losses_kwh: float = Field(description="In the line, from the buses to the pantographs.")
    unused_braking_kwh: float = Field(description="Offered by braking trains, but not taken by the line.")
    unserved_kwh: float = Field(
        description="Asked for by trains, but held back by their limiters or dead track."
    )


class RailPotential(Model):
    """The rails against remote earth, where they are farthest from it: at a train or a node."""

    voltage_v: float = Field(description="In DC with its sign, which is positive under a motoring train.")
    km: float = Field(description="Where.")
    at_s: float = Field(description="When.")
    line: str | None = Field(None, description="Its line; null on the main line.")


class TrainOnLine(Model):
    """A train comes onto a line, or starts on it."""

    line: str | None = Field(description="Null for the main line.")
    from_step: int = Field(description="Its first entry there, counted from 0 along the train's own columns.")


class TimeRange(Model):
    """Consecutive instants."""

    from_s: float = Field(description="The first.")
    to_s: float = Field(description="The last.")


class UnfedTrain(TimeRange):
    """A train on dead track, where it draws nothing. It may have been fed between the two instants."""

    train: str = Field(description="Its id.")
    km: float = Field(description="Where it is at the first.")
    line: str | None = Field(None, description="On which line; null on the main line.")
