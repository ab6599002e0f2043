"""Relays' readings, as numbers with their errors."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from schemas.errors import Problem
from schemas.location import AcLocationErrors, AcRelayReading, LocateRequest, ReadingQuantity
from schemas.messages import msg
from service.engine.traction.equations import EARTH
from service.engine.traction.network import Network
from service.engine.traction.readings import Channel, SourceErrors
from service.studies.traction.line_model import LineModel

_ESTIMATE = msg("an estimated standard deviation; not from a standard")
_POLE_CURRENTS: tuple[ReadingQuantity, ...] = ("catenary_current_a", "negative_feeder_current_a")
_CLOSE_FAULT_OHM = 10
"""Below this the voltage is the phasor that may vanish, so the angle is taken from the current; else conversely."""


class Label(NamedTuple):
    breaker: str
    quantity: ReadingQuantity
    measured: float


class Measurements:
    """`channels` and `labels` run in step."""

    def __init__(
        self,
        request: LocateRequest,
        breakers: Sequence[int],
        line: LineModel,
        network: Network,
    ) -> None:
        """`breakers` are those of the readings."""
        diagnostics = line.diagnostics
        self.channels: list[Channel] = []
        self.labels: list[Label] = []
        self.nodes: list[int] = []
        """Where the relays are."""
        errors = request.errors
        self._share = diagnostics.default(errors.reading_percent, "reading_percent", 1.0, _ESTIMATE) / 100
        self._floor_a = diagnostics.default(errors.current_a, "current_a", 1.0, _ESTIMATE)
        floor_v = diagnostics.default(errors.voltage_v, "voltage_v", 1.0, _ESTIMATE)
        self.source_errors = SourceErrors(
            diagnostics.default(errors.source_voltage_percent, "source_voltage_percent", 5.0, _ESTIMATE)
            / 100,
            diagnostics.default(errors.source_impedance_percent, "source_impedance_percent", 10.0, _ESTIMATE)
            / 100,
        )
        for index, (reading, breaker) in enumerate(zip(request.readings, breakers, strict=True)):
            name, at = reading.breaker, f"/readings/{index}"
            self.nodes.append(node := line.topology.breakers[breaker].node)
            bus, feeder = tuple(network.bus_voltages()[:, node]), tuple(network.currents[breaker])
            pair = []
            if (current_a := reading.current_a) is not None:
                if not line.closed[breaker] and abs(current_a) > 5 * self._floor_a:
                    detail = msg(
                        "'{name}' is in `open`. Give the switch state of the readings, before any trip.",
                        name=name,
                    )
                    diagnostics.add_error(Problem(f"{at}/current_a", detail, "conflict"))
                pair.append(Channel(feeder, current_a, self.current_deviation_a(current_a), feeder))
                self.labels.append(Label(name, "current_a", current_a))
            if (voltage_v := reading.voltage_v) is not None:
                pair.append(Channel(bus, voltage_v, math.hypot(self._share * voltage_v, floor_v), bus))
                self.labels.append(Label(name, "voltage_v", voltage_v))
            if isinstance(reading, AcRelayReading) and reading.impedance_deg is not None:
                assert isinstance(errors, AcLocationErrors)
                error_deg = diagnostics.default(errors.angle_deg, "angle_deg", 1.0, _ESTIMATE)
                pair = _with_angle(pair[0], pair[1], reading.impedance_deg, error_deg, self._floor_a, floor_v)
                self.labels.append(Label(name, "impedance_deg", reading.impedance_deg))
            self.channels += pair
            if isinstance(reading, AcRelayReading):
                self._add_poles(reading, feeder, at, line)

    def _add_poles(self, reading: AcRelayReading, poles: tuple[int, int], at: str, line: LineModel) -> None:
        """`poles` are the unknowns of the breaker's two currents."""
        for pole, quantity in zip(poles, _POLE_CURRENTS, strict=True):
            if (current_a := getattr(reading, quantity)) is None:
                continue
            if line.lines.poles == 1:
                detail = msg("Not used {because}.", because=msg("on a line with no negative feeder"))
                line.add_error(Problem(f"{at}/{quantity}", detail, "conflict"))
            own = pole, EARTH
            self.channels.append(Channel(own, current_a, self.current_deviation_a(current_a), own))
            self.labels.append(Label(reading.breaker, quantity, current_a))

    def current_deviation_a(self, current_a: float) -> float:
        return math.hypot(self._share * current_a, self._floor_a)


def _with_angle(
    current: Channel, voltage: Channel, angle_deg: float, error_deg: float, floor_a: float, floor_v: float
) -> list[Channel]:
    """One phasor is resolved along its measured direction and across it, where it measured 0.

    Unlike an angle, these parts stay smooth as the phasor passes near zero.
    """
    lag, error = cmath.rect(1, math.radians(angle_deg)), math.radians(error_deg)
    if voltage.value < _CLOSE_FAULT_OHM * current.value:
        voltage = voltage._replace(reference=current.row, turn=1 / lag)
        deviation = math.hypot(voltage.value * error, floor_v)
        return [current, voltage, voltage._replace(value=0.0, deviation=deviation, turn=-1j / lag)]
    current = current._replace(reference=voltage.row, turn=lag)
    deviation = math.hypot(current.value * error, floor_a)
    return [current, voltage, current._replace(value=0.0, deviation=deviation, turn=1j * lag)]
