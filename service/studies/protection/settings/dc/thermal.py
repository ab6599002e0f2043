"""The thermal protection of each substation feeder on a card."""

from dataclasses import replace
from functools import partial

import numpy as np

from schemas.errors import InputError
from schemas.messages import msg
from schemas.settings.card import BreakerCard, DcCardRequest
from schemas.settings.load_flow import FeederHeating
from schemas.thermal.settings import ThermalOptions, ThermalSettings
from service.engine.thermal.history import History
from service.engine.thermal.relay import Relay
from service.engine.thermal.simulation import State, simulate
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from service.studies.protection.settings.dc.fault_cases import DcFaultCases
from service.studies.protection.settings.timetable import TrainLoads
from service.studies.thermal.catenary import CatenaryWire, resolve_catenary, time_resource, wires_of
from service.studies.thermal.settings import (
    ICE_MELTING_AIR_C,
    design_ambient_c,
    fed_catenaries,
    weakest_thermal_settings,
)

_HOTTEST_C = 660.0
"""A wire is followed no further than to where aluminium melts."""


def _monitored_wire(thermal: ThermalSettings, line: DcLineModel, breaker: int) -> CatenaryWire:
    at = thermal.catenary_pointer
    catenary = fed_catenaries(line, breaker)[at.removesuffix("/wires")]
    wires = resolve_catenary(wires_of(catenary, at), at, Diagnostics())
    return next(each for each in wires if each.name == thermal.monitored_wire)


def melting_pickup_a(card: BreakerCard, cases: DcFaultCases) -> float | None:
    """The lasting current that trips the breaker's thermal protection while ice is melted."""
    if card.thermal is None or card.thermal.trip_c is None:
        return None
    wire = _monitored_wire(card.thermal, cases.line, cases.breaker)
    return wire.heated.continuous_current_a(card.thermal.trip_c, ICE_MELTING_AIR_C)


class CardThermal:
    """Feeders with the same catenaries share one calculation."""

    def __init__(self, request: DcCardRequest, diagnostics: Diagnostics) -> None:
        self.request, self.diagnostics = request, diagnostics
        zone = request.zone
        self._has_wires = bool(zone.catenary.wires) or any(
            span.catenary and span.catenary.wires for span in zone.spans
        )
        self._worked: dict[tuple[str, ...], ThermalSettings | str] = {}

    def added_to(self, card: BreakerCard, cases: DcFaultCases) -> BreakerCard:
        if cases.kind != "substation" or cases.purpose != "line":  # R 606 table 5.1
            return card
        thermal = self._of(cases)
        if isinstance(thermal, str):
            return card.model_copy(update={"skipped": card.skipped | {"thermal": thermal}})
        if not thermal.passed:
            self.diagnostics.warn(
                "thermal_fails",
                msg("A feeder's thermal protection does not pass: {reason}", reason=thermal.reason),
            )
        return card.model_copy(update={"thermal": thermal})

    def _of(self, cases: DcFaultCases) -> ThermalSettings | str:
        """The settings, or why there are none. Missing data are an error only if `thermal` was asked for."""
        options = self.request.thermal
        if options is None and not self._has_wires:
            return msg("It needs `{field}`.", field="wires")
        catenaries = fed_catenaries(cases.line, cases.breaker)
        key = tuple(catenaries)
        if key not in self._worked:
            try:
                if options is None:
                    weakest_thermal_settings(catenaries, ThermalOptions(), Diagnostics())
            except InputError as error:
                self._worked[key] = msg(
                    "It needs `{field}`.", field=error.problems[0].pointer.rpartition("/")[2]
                )
            else:
                self._worked[key] = weakest_thermal_settings(
                    catenaries, options or ThermalOptions(), self.diagnostics, options_at="/thermal"
                )
        return self._worked[key]

    def under_trains(self, card: BreakerCard, line: DcLineModel, trains: TrainLoads) -> FeederHeating | None:
        """In the design air and the worst cooling, from a wire at the air's temperature.

        The highest temperature is what the wire would reach if the protection did not trip.
        """
        thermal, options = card.thermal, self.request.thermal or ThermalOptions()
        if thermal is None or thermal.relay is None:
            return None
        breaker, at, scratch = line.studied_breaker(card.breaker), thermal.catenary_pointer, Diagnostics()
        wire = _monitored_wire(thermal, line, breaker)
        relay = Relay(wire=0, trip_c=thermal.relay.trip_c, auto_reclose=False)
        if thermal.relay.mode == "time_resource":
            relay = replace(relay, resource=time_resource(wire, thermal.relay.resource_margin, at, scratch))
        air_c = design_ambient_c(options)
        schedule, found = trains.schedule, []
        for (regime, posts_out), inputs in trains.inputs(breaker).items():
            history = History(
                start_s=schedule.time_s(np.arange(schedule.steps)),
                duration_s=np.full(schedule.steps, float(schedule.step_s)),
                current_a=np.abs(inputs.current_a),
                ambient_c=air_c,
                cooling_per_s=[wire.heated.cooling_per_s],
            )
            run = partial(
                simulate,
                [wire.heated],
                history,
                state=State(temperature_c=[air_c]),
                melting_c=[_HOTTEST_C],
                most_trips=2,
            )
            free = run(relay=None)
            events = run(relay=relay).events if free.peak_c[0] >= relay.trip_c else []
            trips_at_s = next((round(event.time_s, 3) for event in events if event.kind == "trip"), None)
            hottest = int(np.nan_to_num(free.temperature_c[0], nan=_HOTTEST_C).argmax())
            found.append(
                FeederHeating(
                    breaker=card.breaker,
                    passed=trips_at_s is None,
                    wire=wire.name,
                    highest_c=float(free.peak_c[0]),
                    at_s=schedule.instant_s(hottest + 1),
                    trip_c=relay.trip_c,
                    trips_at_s=trips_at_s,
                    regime=regime,
                    posts_out=posts_out,
                )
            )
        return max(found, key=lambda each: (not each.passed, each.highest_c))
