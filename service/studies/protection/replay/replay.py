"""`POST /dc/replay`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.dc.replay import (
    DcReplayRequest,
    DcReplayResult,
    ReplayFunction,
    ReplayOutcome,
    ReplayRelay,
    ReplayTrip,
)
from schemas.limits import check_response_size
from schemas.messages import msg
from schemas.relay import SETTING_UNITS, RelaySetting
from service.engine.arrays import Floats
from service.engine.protection.replay import (
    Response,
    increment_a,
    rate_a_per_ms,
    resistance_ohm,
    respond,
    ringing_period_s,
)
from service.studies.common.diagnostics import Diagnostics
from service.studies.protection.replay.signals import Signals, recorded_signals, resampled
from service.studies.protection.settings.dc.protections import MEASUREMENTS

_GENERIC = msg("a generic relay; not from a standard")
_USUAL_RINGING_MS = (5, 8)
_NEAR_RINGING = 0.25


def replay_recording(request: DcReplayRequest) -> DcReplayResult:
    """A recording of a DC feeder's current and bus voltage, run through the functions of a generic relay.

    Each function gives its pickup and trip times, or how near it came. Rate and increment follow OSJD R 606 5.8
    and 5.9. No breaker opens, so every function sees the whole recording.
    """
    diagnostics, options = Diagnostics(), request.relay or ReplayRelay()
    needs_voltage = any(MEASUREMENTS[setting.protection].needs_voltage for setting in request.settings)
    recorded = signals = recorded_signals(request, diagnostics, needs_voltage=needs_voltage)
    if options.sample_period_s is None:
        diagnostics.assume(
            "sample_period_s", float(f"{recorded.step_s:.6g}"), msg("the recording's own samples")
        )
    else:
        signals = resampled(recorded, options.sample_period_s, diagnostics)
    if request.traces:
        check_response_size(7 * len(signals.time_s), "/traces", msg("Set `traces` to false."))

    relay = _Relay(signals, options, diagnostics)
    functions = [relay.run(setting, f"/settings/{index}") for index, setting in enumerate(request.settings)]
    ringing_ms = request.recording.ringing_period_ms if request.recording else None
    if ringing_ms is None and (period_s := ringing_period_s(recorded.time_s, recorded.current_a)):
        ringing_ms = round(1000 * period_s, 2)
    _warn_of_settings(request.settings, relay, recorded, ringing_ms)
    first_trip = _first_trip(functions, signals)
    return DcReplayResult(
        tripped=first_trip is not None,
        first_trip=first_trip,
        functions=functions,
        ringing_period_ms=ringing_ms,
        file=signals.file,
        **(relay.traces(request.settings) if request.traces else {}),
        **diagnostics.fields(),
    )


@dataclass(frozen=True)
class _Relay:
    """A default is noted when it is first used, so `assumptions` holds only what shaped the answer."""

    signals: Signals
    options: ReplayRelay
    diagnostics: Diagnostics

    def run(self, setting: RelaySetting, at: str) -> ReplayFunction:
        given: dict[str, Any] = setting.model_dump(include={"protection", "role", "setting", "delay_s"})
        given["unit"] = SETTING_UNITS[setting.protection]
        measured, threshold = self._measure(setting)
        if measured is None:
            self.diagnostics.warn(
                "no_voltage",
                msg("With no voltage, {protection} is not replayed.", protection=setting.protection),
                at,
            )
            return ReplayFunction(**given, outcome="not_measured")
        time_s, rising = self.signals.time_s, MEASUREMENTS[setting.protection].rising
        reset = self._reset(rising) if setting.delay_s else 1
        response = respond(time_s, measured, threshold, rising=rising, reset=reset, delay_s=setting.delay_s)
        if response is None:
            return ReplayFunction(**given, outcome="not_measured")
        if response.pickup is not None and response.last_held is not None:
            given["pickup_s"] = float(time_s[response.pickup])
            given["held_s"] = round(float(time_s[response.last_held] - time_s[response.pickup]), 9)
        if response.pickup == 0:
            detail = msg("It is picked up from the first sample, so it may have been before the recording.")
            self.diagnostics.warn("picked_up_at_start", detail, at)
        extreme = float(measured[response.extreme])
        limit = float(np.broadcast_to(threshold, measured.shape)[response.extreme])
        return ReplayFunction(
            **given,
            outcome=_outcome(response),
            trip_s=None if response.trip is None else float(time_s[response.trip]),
            extreme=extreme,
            extreme_s=float(time_s[response.extreme]),
            threshold=limit,
            margin_percent=100 * (limit - extreme if rising else extreme - limit) / setting.setting,
        )

    def traces(self, settings: list[RelaySetting]) -> dict[str, Any]:
        signals = self.signals
        first = next((setting for setting in settings if setting.protection == "current-increment"), None)
        increment, threshold = self._increment(first) if first else (None, None)
        return {
            "time_s": signals.time_s,
            "current_a": signals.current_a,
            "voltage_v": signals.voltage_v,
            "resistance_ohm": self._resistance(),
            "rate_a_per_ms": self._rate(),
            "increment_a": increment,
            "increment_threshold_a": threshold,
        }

    def window_s(self, setting: RelaySetting) -> float:
        """The time over which a rate or an increment is measured."""
        if setting.protection == "current-rate":
            return self._rate_window_s()
        return self.diagnostics.default(
            setting.window_s, "window_s", 0.4, msg("R 606 5.9.5, as in example 5.8")
        )

    def _measure(self, setting: RelaySetting) -> tuple[Floats | None, Floats | float]:
        """What the function measures, infinite where it is blocked, and its threshold."""
        current_a, diagnostics = self.signals.current_a, self.diagnostics
        measured_by = MEASUREMENTS[setting.protection]
        match measured_by.quantity:
            case "current_a":
                gain = 1.0
                if setting.protection == "impulse-overcurrent":
                    gain = diagnostics.default(
                        setting.transient_gain, "transient_gain", 1.0, msg("R 606 (2.4)")
                    )
                # Adding 0 turns −0.0 into 0.0.
                return measured_by.sign * current_a + 0, setting.setting / gain
            case "voltage_v":
                return self.signals.voltage_v, setting.setting
            case "resistance_ohm":
                if (measured := self._resistance()) is not None:
                    measured[current_a < self._min_current_a()] = np.inf
                return measured, setting.setting
            case "rate_a_per_ms":
                return np.where(current_a < 0, -np.inf, self._rate()), setting.setting
            case "increment_a":
                measured, threshold = self._increment(setting)
                return np.where(current_a < 0, -np.inf, measured), threshold

    def _rate_window_s(self) -> float:
        return self.diagnostics.default(self.options.rate_window_s, "rate_window_s", 0.001, _GENERIC)

    def _min_current_a(self) -> float:
        return self.diagnostics.default(
            self.options.distance_min_current_a, "distance_min_current_a", 100.0, _GENERIC
        )

    def _reset(self, rising: bool) -> float:
        if rising:
            return self.diagnostics.default(
                self.options.reset_rising, "reset_rising", 0.9, msg("R 606 2.3.5")
            )
        return self.diagnostics.default(self.options.reset_falling, "reset_falling", 1.1, msg("R 606 2.3.5"))

    def _rate(self) -> Floats:
        return rate_a_per_ms(self.signals.time_s, self.signals.current_a, self._rate_window_s())

    def _resistance(self) -> Floats | None:
        if self.signals.voltage_v is None:
            return None
        return resistance_ohm(self.signals.voltage_v, self.signals.current_a, self._min_current_a())

    def _increment(self, setting: RelaySetting) -> tuple[Floats, Floats]:
        self.diagnostics.assume(
            "before_recording", msg("steady at the first sample"), msg("the increment looks back past it")
        )
        return increment_a(
            self.signals.time_s,
            self.signals.current_a,
            window_s=self.window_s(setting),
            setting_a=setting.setting,
            adaptation=self.diagnostics.default(setting.adaptation, "adaptation", 0.0, msg("R 606 (5.10)")),
        )


def _outcome(response: Response) -> ReplayOutcome:
    if response.trip is not None:
        return "tripped"
    if response.pickup is None:
        return "not_picked_up"
    return "timing" if response.timing else "dropped_out"


def _first_trip(functions: list[ReplayFunction], signals: Signals) -> ReplayTrip | None:
    trips = [
        (function.trip_s, index) for index, function in enumerate(functions) if function.trip_s is not None
    ]
    if not trips:
        return None
    time_s, index = min(trips)
    current_a = float(signals.current_a[np.searchsorted(signals.time_s, time_s)])
    return ReplayTrip(
        index=index,
        protection=functions[index].protection,
        time_s=time_s,
        current_a=None if np.isnan(current_a) else current_a,
    )


def _warn_of_settings(
    settings: list[RelaySetting], relay: _Relay, recorded: Signals, ringing_ms: float | None
) -> None:
    diagnostics = relay.diagnostics
    reverse = any(setting.protection == "reverse-overcurrent" for setting in settings)
    if not reverse and -np.nanmin(recorded.current_a) > max(3 * np.nanmax(recorded.current_a), 0):
        detail = msg(
            "The current flows mainly into the bus. If the recorder's sign is reversed, scale it by -1."
        )
        diagnostics.warn("reverse_current", detail, recorded.at)
    step_s = max(relay.options.sample_period_s or 0, recorded.step_s)
    for index, setting in enumerate(settings):
        if setting.protection not in ("current-rate", "current-increment"):
            continue
        at, window_s = f"/settings/{index}", relay.window_s(setting)
        if step_s > 1.01 * window_s:
            detail = msg(
                "Samples are {step_s:.3g} s apart, so a rise within its {window_s:g} s window reads low.",
                step_s=step_s,
                window_s=window_s,
            )
            diagnostics.warn("coarse_recording", detail, at)
        if setting.protection == "current-increment":
            if setting.delay_s >= window_s:
                detail = msg("Its delay is no shorter than its window, so a step in current cannot trip it.")
                diagnostics.warn("delay_outlasts_window", detail, f"{at}/delay_s")
            _warn_of_ringing(1000 * window_s, ringing_ms, diagnostics, f"{at}/window_s")


def _warn_of_ringing(window_ms: float, ringing_ms: float | None, diagnostics: Diagnostics, at: str) -> None:
    """Samples one period apart differ little, however hard the fault rings."""
    low, high = _USUAL_RINGING_MS
    if ringing_ms and abs(window_ms - ringing_ms) <= _NEAR_RINGING * ringing_ms:
        detail = msg(
            "The {window_ms:g} ms window is close to this current's ringing period of {ringing_ms:.3g} ms, so "
            "the increment may miss a fault.",
            window_ms=window_ms,
            ringing_ms=ringing_ms,
        )
    elif low <= window_ms <= high:
        detail = msg(
            "The {window_ms:g} ms window is close to the {low} to {high} ms period at which a close fault "
            "usually rings, so the increment may miss a fault.",
            window_ms=window_ms,
            low=low,
            high=high,
        )
    else:
        return
    diagnostics.warn("window_near_ringing", detail, at)
