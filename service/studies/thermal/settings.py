"""`POST /settings/thermal`, and the thermal part of a card."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from schemas.dc.zone import Catenary
from schemas.messages import msg
from schemas.settings.verdict import Change, Remedy, Verdict
from schemas.thermal.protection import ThermalProtection
from schemas.thermal.settings import (
    ThermalAllowedTime,
    ThermalElongation,
    ThermalOptions,
    ThermalSeason,
    ThermalSettingRequest,
    ThermalSettingResult,
    ThermalSettings,
    ThermalShortTime,
)
from schemas.wires import Wire
from service.engine.arrays import Floats
from service.engine.protection.interval import Bound, choose
from service.engine.thermal.balance import short_time_current_a, steady_temperature_c
from service.engine.thermal.resource import TimeResource
from service.engine.thermal.wire import COPPER_EXPANSION_PER_K, DESIGN_AMBIENT_C, elongation_limit_c
from service.studies.common.checks import check
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.common.verdict import Conditions, judge
from service.studies.dc.line import catenary_of
from service.studies.dc.line_model import DcLineModel
from service.studies.thermal.catenary import (
    CatenaryWire,
    assume_heat_balance,
    assume_worst_cooling,
    limiting_wire,
    resolve_catenary,
    time_resource,
    wires_of,
)
from service.studies.traction.unused import given_at, warn_unused

_DURATIONS_S = (10, 30, 60, 120, 180, 300, 600, 1200, 1800, 3600)
_CAUSES = {"annealing": msg("annealing"), "steady_arm": msg("steady arm"), "tensioner": msg("tensioner")}
_STEP_K = 5.0
_MARGIN, _MARGIN_RANGE = 0.85, (0.85, 0.9)
"""The trip setting over the wire's highest temperature, R 606 (5.14)."""
_WARNING_MARGIN, _WARNING_MARGIN_RANGE = 0.9, (0.8, 0.9)
"""The warning over the trip setting, (5.15)."""
_RESOURCE_POINTS = 10
ICE_MELTING_AIR_C = -1.0
"""To enter in the relay while ice is melted, R 606 5.10.4."""


class _TemperatureLimit(NamedTuple):
    """The highest temperature of a wire, and what sets it."""

    wire: CatenaryWire
    temperature_c: float
    cause: str

    def current_a(self, ambient_c: float) -> float:
        return self.wire.heated.continuous_current_a(self.temperature_c, ambient_c)


@dataclass(frozen=True, kw_only=True)
class _SettingInputs:
    """What the conditions are worked from, with the defaults filled in."""

    limit: _TemperatureLimit
    ambient_c: float
    margin: float
    warning_margin: float
    resource: TimeResource | None


def _elongation_limits_c(elongation: ThermalElongation | None, diagnostics: Diagnostics) -> dict[str, float]:
    if elongation is None:
        return {}
    expansion = diagnostics.default(
        elongation.expansion_per_k, "expansion_per_k", COPPER_EXPANSION_PER_K, msg("R 606 5.10.8")
    )
    parts = {"steady_arm": elongation.steady_arm, "tensioner": elongation.tensioner}
    return {
        name: elongation_limit_c(coldest_c=elongation.coldest_c, expansion_per_k=expansion, **vars(part))
        for name, part in parts.items()
        if part
    }


def _limits(
    catenary: Sequence[CatenaryWire], elongation_c: dict[str, float], at: str
) -> list[_TemperatureLimit]:
    """Each wire's highest temperature: by annealing, or for a contact wire by elongation if less (R 606 5.10.7)."""
    if elongation_c and all(wire.resolved.wire.role != "contact" for wire in catenary):
        raise_error(at, msg("`elongation` limits the contact wire, and there is none."))
    limits = []
    for wire in catenary:
        causes = {"annealing": wire.heated.max_temperature_c}
        causes |= elongation_c if wire.resolved.wire.role == "contact" else {}
        cause = min(causes, key=causes.__getitem__)
        limits.append(_TemperatureLimit(wire, causes[cause], _CAUSES[cause]))
    return limits


def _bounds(inputs: _SettingInputs, load_a: float) -> list[Bound]:
    """T_load ≤ setting ≤ k·T_max: above what the lasting load holds the wire at, and below its limit (5.14)."""
    wire, limit_c, cause = inputs.limit
    upper_c = inputs.margin * limit_c
    working = msg(
        "{margin:g} × {limit_c:.5g} °C, the {cause} limit of the {name} wire",
        margin=inputs.margin,
        limit_c=limit_c,
        cause=cause,
        name=wire.name,
    )
    upper = Bound("wire_temperature", msg("R 606 (5.14)"), "<=", upper_c, working)
    loaded_c = steady_temperature_c(wire.heated, load_a, inputs.ambient_c)
    working = msg("{load_a:g} A in air at {ambient_c:g} °C ", load_a=load_a, ambient_c=inputs.ambient_c)
    if math.isinf(loaded_c):
        return [
            upper,
            Bound("load", msg("R 606 (5.21)"), ">=", None, working + msg("heats the wire without limit")),
        ]
    return [
        upper,
        Bound(
            "load",
            msg("R 606 (5.21)"),
            ">=",
            loaded_c,
            working + msg("holds the wire at {loaded_c:.5g} °C", loaded_c=loaded_c),
        ),
    ]


def _verdict(
    inputs: _SettingInputs, options: ThermalOptions, diagnostics: Diagnostics
) -> tuple[Verdict, float | None]:
    """The verdict, and the warning temperature."""
    bounds, step = _bounds(inputs, options.load_current_a or 0), options.step or _STEP_K
    conditions = Conditions("thermal", options.role or "backup", "°C", bounds, prefer="upper", step=_STEP_K)
    trip_c = choose(bounds, prefer="upper", step=step, given=options.setting).setting
    warning_c = options.warning_c
    if trip_c is not None:
        working = msg(
            "{warning_margin:g} × {trip_c:g} °C", warning_margin=inputs.warning_margin, trip_c=trip_c
        )
        bound = Bound("warning", msg("R 606 (5.15)"), "<=", inputs.warning_margin * trip_c, working)
        if warning_c is None:
            diagnostics.default(
                options.step,
                "step",
                _STEP_K,
                msg(
                    "{unit}, the default for {protection}; not from a standard",
                    unit="°C",
                    protection="thermal",
                ),
            )
        warning_c = choose([bound], prefer="upper", step=step, given=warning_c).setting
        conditions.other_checks = [check(bound, warning_c, "°C")]
        if inputs.resource:
            conditions.delay_s = float(inputs.resource.allowed_s(np.array(trip_c))) / inputs.resource.margin
    return judge(conditions, diagnostics, given=options.setting, step=options.step), warning_c


def _remedies(inputs: _SettingInputs, options: ThermalOptions) -> Iterator[Remedy]:
    """Each measure is tried, and offered only if it passes."""
    free = options.model_copy(update={"setting": None, "warning_c": None})
    chosen, warning_c = _verdict(inputs, free, Diagnostics())
    if chosen.passed:
        yield Remedy(
            kind="setting",
            detail=msg(
                "Set the trip to {setting:g} °C and the warning to {warning_c:g} °C.",
                setting=chosen.setting,
                warning_c=warning_c,
            ),
            clause=msg("R 606 5.10.6"),
            value=chosen.setting,
            unit="°C",
            protection="thermal",
            changes=[Change(op="remove", path=f"/{name}") for name in options.given("setting", "warning_c")],
        )
    highest_c = options.setting or inputs.margin * inputs.limit.temperature_c
    load_a = math.floor(inputs.limit.wire.heated.continuous_current_a(highest_c, inputs.ambient_c))
    if (
        load_a
        and _verdict(inputs, options.model_copy(update={"load_current_a": load_a}), Diagnostics())[0].passed
    ):
        yield Remedy(
            kind="load",
            detail=msg("Keep the lasting load to {load_a} A.", load_a=load_a),
            clause=msg("R 606 (5.21)"),
            value=load_a,
            unit="A",
            protection="thermal",
            changes=[Change(op="add", path="/load_current_a", value=load_a)],
        )


def _short_time(
    limits: Sequence[_TemperatureLimit], inputs: _SettingInputs, options: ThermalOptions, trip_c: float | None
) -> ThermalShortTime:
    duration_s = np.array(options.durations_s or _DURATIONS_S, dtype=float)

    def current_a(wire: CatenaryWire, limit_c: float) -> Floats:
        start_c = steady_temperature_c(wire.heated, options.load_current_a or 0, inputs.ambient_c)
        return short_time_current_a(
            wire.heated, duration_s, start_c=start_c, limit_c=limit_c, ambient_c=inputs.ambient_c
        )

    by_wire_a = np.array([current_a(limit.wire, limit.temperature_c) for limit in limits])
    return ThermalShortTime(
        duration_s=duration_s,
        permissible_current_a=by_wire_a.min(axis=0),
        limiting_wire=[limits[index].wire.name for index in by_wire_a.argmin(axis=0)],
        pickup_current_a=duration_s * np.nan if trip_c is None else current_a(inputs.limit.wire, trip_c),
    )


def design_ambient_c(options: ThermalOptions) -> float:
    """As given; or else 40 °C (R 606 5.10.11), unless a season is hotter."""
    if options.ambient_c is not None:
        return options.ambient_c
    seasons_c: list[float] = [air_c for _, air_c in options.seasons or () if air_c is not None]
    return max([DESIGN_AMBIENT_C, *seasons_c])


def _seasons(
    limits: Sequence[_TemperatureLimit],
    monitored: CatenaryWire,
    options: ThermalOptions,
    trip_c: float | None,
) -> list[ThermalSeason]:
    seasons = [*options.seasons, ("ice_melting_c", ICE_MELTING_AIR_C)] if options.seasons else []
    return [
        ThermalSeason(
            season=name.removesuffix("_c"),
            ambient_c=air_c,
            continuous_current_a=min(limit.current_a(air_c) for limit in limits),
            pickup_current_a=None if trip_c is None else monitored.heated.continuous_current_a(trip_c, air_c),
        )
        for name, air_c in seasons
        if air_c is not None
    ]


def _allowed_time(resource: TimeResource) -> ThermalAllowedTime:
    temperature_c = np.linspace(
        resource.max_temperature_c, resource.one_minute_temperature_c, _RESOURCE_POINTS
    )
    return ThermalAllowedTime(temperature_c=temperature_c, allowed_s=resource.allowed_s(temperature_c))


def _relay(inputs: _SettingInputs, trip_c: float | None, warning_c: float | None) -> ThermalProtection | None:
    if trip_c is None or trip_c < 1:
        return None
    return ThermalProtection(
        trip_c=trip_c,
        warning_c=warning_c if warning_c and 1 <= warning_c < trip_c else None,
        wire=inputs.limit.wire.name,
        mode="time_resource" if inputs.resource else "cutoff",
        resource_margin=inputs.resource.margin if inputs.resource else None,
    )


def thermal_settings(
    wires: Sequence[Wire], options: ThermalOptions, at: str, diagnostics: Diagnostics, *, options_at: str = ""
) -> ThermalSettings:
    """The thermal protection of one catenary. `at` points at its wires, and `options_at` at the options."""
    catenary = resolve_catenary(wires, at, diagnostics)
    assume_heat_balance(diagnostics)
    assume_worst_cooling(diagnostics)
    ambient_c = diagnostics.default(
        options.ambient_c, "ambient_c", design_ambient_c(options), msg("R 606 5.10.11")
    )
    load_a = diagnostics.default(
        options.load_current_a, "load_current_a", 0.0, msg("the wires start at the air's temperature")
    )
    elongation_c = _elongation_limits_c(options.elongation, diagnostics)
    limits = _limits(catenary, elongation_c, at)
    limit = min(limits, key=lambda limit: (limit.current_a(ambient_c), limit.temperature_c))
    heated = limit.wire.heated

    given, coefficients_at = options.coefficients, f"{options_at}/coefficients"
    margin = diagnostics.default(given.margin, "margin", _MARGIN, msg("R 606 (5.14), as in example 5.9"))
    warning_margin = diagnostics.default(
        given.warning_margin, "warning_margin", _WARNING_MARGIN, msg("R 606 (5.15), as in example 5.9")
    )
    diagnostics.check_range(margin, *_MARGIN_RANGE, f"{coefficients_at}/margin", msg("R 606 5.10.6"))
    diagnostics.check_range(
        warning_margin, *_WARNING_MARGIN_RANGE, f"{coefficients_at}/warning_margin", msg("R 606 5.10.6")
    )
    resource = None
    if diagnostics.default(options.mode, "mode", "cutoff", msg("R 606 5.10.12")) == "time_resource":
        resource = time_resource(
            limit.wire, given.resource_margin, f"{coefficients_at}/resource_margin", diagnostics
        )
    inputs = _SettingInputs(
        limit=limit, ambient_c=ambient_c, margin=margin, warning_margin=warning_margin, resource=resource
    )

    verdict, warning_c = _verdict(inputs, options, diagnostics)
    trip_c = verdict.setting
    if (
        verdict.passed
        and warning_c is not None
        and warning_c <= steady_temperature_c(heated, load_a, ambient_c)
    ):
        detail = msg(
            "The lasting load and the air keep the wire at or above the warning, {warning_c:g} °C.",
            warning_c=warning_c,
        )
        diagnostics.warn("standing_warning", detail)
    return ThermalSettings(
        **vars(verdict) | {"remedies": [] if verdict.passed else list(_remedies(inputs, options))},
        trip_c=trip_c,
        warning_c=warning_c,
        limiting_wire=limiting_wire(catenary, ambient_c).name,
        monitored_wire=limit.wire.name,
        max_temperature_c=limit.temperature_c,
        steady_arm_limit_c=elongation_c.get("steady_arm"),
        tensioner_limit_c=elongation_c.get("tensioner"),
        continuous_current_a=limit.current_a(ambient_c),
        pickup_current_a=None if trip_c is None else heated.continuous_current_a(trip_c, ambient_c),
        heating_k_per_a2_s=heated.heating_k_per_a2_s,
        cooling_per_s=heated.cooling_per_s,
        catenary_pointer=at,
        wires={wire.name: wire.report(ambient_c) for wire in catenary},
        short_time=_short_time(limits, inputs, options, trip_c),
        time_resource=_allowed_time(resource) if resource else None,
        seasons=_seasons(limits, limit.wire, options, trip_c),
        relay=_relay(inputs, trip_c, warning_c),
    )


def fed_catenaries(line: DcLineModel, breaker: int) -> dict[str, Catenary]:
    """The catenaries of a breaker's section, by their pointers."""
    return {f"{origin}/catenary": catenary_of(line.zone, origin) for origin in line.catenary_origins(breaker)}


def weakest_thermal_settings(
    catenaries: Mapping[str, Catenary],
    options: ThermalOptions,
    diagnostics: Diagnostics,
    *,
    options_at: str = "",
) -> ThermalSettings:
    """The protection of the catenary that carries the least current."""
    candidates = []
    for at, catenary in catenaries.items():
        with diagnostics.collecting_errors():
            wires = wires_of(catenary, at)
            candidates.append(
                thermal_settings(wires, options, f"{at}/wires", diagnostics, options_at=options_at)
            )
    diagnostics.raise_errors()
    return min(candidates, key=lambda settings: settings.continuous_current_a)


def set_thermal_protection(request: ThermalSettingRequest) -> ThermalSettingResult:
    """Choose or check a thermal protection by OSJD R 606 5.10.

    It finds the limiting wire, the continuous current, the relay's coefficients, the warning and trip
    temperatures, and the permissible current against duration.
    """
    diagnostics = Diagnostics()
    catenaries = {"/catenary": request.catenary} if request.catenary else {}
    if request.zone and request.breaker:
        # Only the zone's layout counts here, so the defaults of its resistances stay out of the answer.
        line = DcLineModel(request.zone, request.bypassed or (), Diagnostics())
        catenaries = fed_catenaries(line, line.studied_breaker(request.breaker))
        reason = msg("Heating finds the wires' temperatures itself, from `ambient_c`.")
        warn_unused(given_at(request.zone, "/zone", "temperature_c"), reason, diagnostics)
    return ThermalSettingResult(
        **vars(weakest_thermal_settings(catenaries, request, diagnostics)), **diagnostics.fields()
    )
