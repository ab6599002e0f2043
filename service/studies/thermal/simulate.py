"""`POST /thermal/simulate`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from schemas.errors import InputError, Problem, pointer, reject, unknown
from schemas.files import UploadedFile
from schemas.limits import LIMITS, check_response_size
from schemas.messages import msg
from schemas.results import columns
from schemas.thermal.simulate import (
    COLDEST_WIRE_C,
    MAX_TRIPS,
    ThermalEvent,
    ThermalRun,
    ThermalSimulationRequest,
    ThermalSimulationResult,
    ThermalState,
)
from service.engine.arrays import Floats
from service.engine.thermal.history import History
from service.engine.thermal.relay import COOLING_TIME_S, Relay, RelayState
from service.engine.thermal.simulation import Simulation, State, TooManyTripsError, simulate
from service.engine.thermal.wind import wind_cooling_per_s
from service.engine.thermal.wire import DESIGN_AMBIENT_C
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.thermal.catenary import (
    CatenaryWire,
    assume_heat_balance,
    assume_worst_cooling,
    limiting_wire,
    outer_diameter_mm,
    resolve_catenary,
    time_resource,
    wires_of,
)
from service.studies.thermal.history import Feeder, Load, by_step, feeders_of, file_of, load_of, unused

_ALUMINIUM_MELTS_C = 660.0
_HIGHEST_MARGIN = 0.9
"""The trip setting over the wire's highest temperature, at the top of the range of R 606 (5.14)."""


@dataclass(frozen=True, kw_only=True)
class _PreparedFeeder:
    """A feeder whose input has been checked, ready to simulate."""

    feeder: Feeder
    catenary: list[CatenaryWire]
    load: Load
    history: History
    relay: Relay | None
    state: State


def _index(catenary: Sequence[CatenaryWire], name: str, at: str) -> int:
    names = [wire.name for wire in catenary]
    if name not in names:
        raise InputError(unknown(at, msg("wire"), name, names))
    return names.index(name)


def _cooling_per_s(
    feeder: Feeder, catenary: Sequence[CatenaryWire], ambient_c: Floats | float, diagnostics: Diagnostics
) -> list[Floats | float]:
    wind, at = feeder.case.wind, feeder.at("wind")
    if wind is None:
        assume_worst_cooling(diagnostics)
        return [wire.heated.cooling_per_s for wire in catenary]
    diagnostics.assume(
        "cooling",
        msg("convection and radiation, per kelvin at each wire's permissible temperature"),
        msg("IEEE 738"),
    )
    speed_m_per_s = by_step(wind.speed_m_per_s, feeder, f"{at}/speed_m_per_s")
    if (angle := wind.angle_deg) is None:
        angle = diagnostics.assume("angle_deg", 0.0, msg("a wind along the wires, which cools least"))
    angle_deg = by_step(angle, feeder, f"{at}/angle_deg")
    altitude_m = diagnostics.default(wind.altitude_m, "altitude_m", 0.0, msg("sea level"))
    return [
        wind_cooling_per_s(
            wire.heated,
            diameter_mm=outer_diameter_mm(wire.resolved),
            ambient_c=ambient_c,
            speed_m_per_s=speed_m_per_s,
            angle_deg=angle_deg,
            altitude_m=altitude_m,
        )
        for wire in catenary
    ]


def _relay(feeder: Feeder, catenary: Sequence[CatenaryWire], diagnostics: Diagnostics) -> Relay | None:
    protection, at = feeder.case.protection, feeder.at("protection")
    if protection is None:
        return None
    limiting = limiting_wire(catenary, DESIGN_AMBIENT_C).name
    name = diagnostics.default(
        protection.wire, "wire", limiting, msg("R 606 5.10.5, the limiting wire in air at 40 °C")
    )
    index = _index(catenary, name, f"{at}/wire")
    if protection.trip_c > (highest_c := _HIGHEST_MARGIN * catenary[index].heated.max_temperature_c):
        detail = msg(
            "R 606 (5.14) allows the {name} wire a setting of at most {highest_c:g} °C.",
            name=name,
            highest_c=highest_c,
        )
        diagnostics.warn("unusual_value", detail, f"{at}/trip_c")
    resource = None
    if diagnostics.default(protection.mode, "mode", "cutoff", msg("R 606 5.10.12")) == "time_resource":
        resource = time_resource(
            catenary[index], protection.resource_margin, f"{at}/resource_margin", diagnostics
        )
    return Relay(
        wire=index,
        trip_c=protection.trip_c,
        warning_c=protection.warning_c,
        resource=resource,
        cooling_time_s=diagnostics.default(
            protection.cooling_time_s, "cooling_time_s", COOLING_TIME_S, msg("R 606 5.10.16")
        ),
        auto_reclose=diagnostics.default(
            protection.auto_reclose, "auto_reclose", True, msg("the breaker closes once permitted")
        ),
    )


def _start(
    feeder: Feeder, catenary: Sequence[CatenaryWire], ambient_c: Floats | float, diagnostics: Diagnostics
) -> State:
    given, at = feeder.case.state, feeder.at("state")
    if given is None:
        air_c = float(np.ravel(ambient_c)[0])
        return State(
            temperature_c=[diagnostics.default(feeder.case.initial_c, "initial_c", air_c, msg("the air's"))]
            * len(catenary)
        )
    names = [wire.name for wire in catenary]
    problems = [
        unknown(at + pointer("temperature_c", name), msg("wire"), name, names)
        for name in given.temperature_c
        if name not in names
    ]
    if missing := [name for name in names if name not in given.temperature_c]:
        problems.append(
            Problem(f"{at}/temperature_c", msg("It lacks {names}.", names=", ".join(missing)), "required")
        )
    if given.breaker != "closed" and feeder.case.protection is None:
        problems.append(
            Problem(feeder.at("protection"), msg("Required, since the state's breaker is open."), "required")
        )
    reject(problems)
    return State(
        temperature_c=[given.temperature_c[name] for name in names],
        relay=RelayState(breaker=given.breaker, spent_resource=given.spent_resource, cooled_s=given.cooled_s),
        warning=given.warning,
        melted=None
        if given.melted_wire is None
        else _index(catenary, given.melted_wire, f"{at}/melted_wire"),
    )


def _prepare(
    feeder: Feeder, files: Sequence[UploadedFile], numbers: int, diagnostics: Diagnostics
) -> _PreparedFeeder:
    """`numbers` is what the feeders before this one put in the answer."""
    case, at = feeder.case, feeder.at("catenary")
    if case.catenary is None:
        raise_error(at, msg("This field is required."), "required")
    catenary = resolve_catenary(wires_of(case.catenary, at), f"{at}/wires", diagnostics)
    load = load_of(feeder, files, diagnostics)
    numbers += _size(catenary, load)
    check_response_size(
        numbers, feeder.own_at or "/current_a", msg("Split the request, and carry each `state` over.")
    )
    if (ambient := case.ambient_c) is None:
        ambient = diagnostics.assume("ambient_c", DESIGN_AMBIENT_C, msg("R 606 5.10.11"))
    ambient_c = by_step(ambient, feeder, feeder.at("ambient_c"))
    history = History(
        start_s=load.timeline.edge_s[:-1],
        duration_s=load.timeline.duration_s,
        current_a=load.current_a,
        ambient_c=ambient_c,
        cooling_per_s=_cooling_per_s(feeder, catenary, ambient_c, diagnostics),
    )
    relay, state = _relay(feeder, catenary, diagnostics), _start(feeder, catenary, ambient_c, diagnostics)
    return _PreparedFeeder(
        feeder=feeder, catenary=catenary, load=load, history=history, relay=relay, state=state
    )


def _size(catenary: Sequence[CatenaryWire], load: Load) -> int:
    return len(load.current_a) * (len(catenary) + 2)


def _run(prepared: _PreparedFeeder, most_trips: int, diagnostics: Diagnostics) -> Simulation:
    known_c = [wire.resolved.data.get("melting_temperature_c") for wire in prepared.catenary]
    melting_c = [known or _ALUMINIUM_MELTS_C for known in known_c]
    heated = [wire.heated for wire in prepared.catenary]
    try:
        run = simulate(
            heated,
            prepared.history,
            prepared.relay,
            prepared.state,
            melting_c=melting_c,
            most_trips=most_trips,
        )
    except TooManyTripsError:
        detail = msg(
            "The request would trip more than {max_trips:,} times. Split it, and carry each `state` over.",
            max_trips=MAX_TRIPS,
        )
        limits.raise_over_limit(prepared.feeder.at("protection"), detail)

    at = prepared.feeder.own_at or None
    if (melted := run.state.melted) is not None:
        if known_c[melted] is None:
            diagnostics.assume(
                "melting_temperature_c",
                _ALUMINIUM_MELTS_C,
                msg("aluminium's, the lowest of the wires' metals"),
            )
        detail = msg(
            "The {name} wire has melted. From then on there are no temperatures.",
            name=prepared.catenary[melted].name,
        )
        diagnostics.warn("melted", detail, at)
    for wire, peak_c in zip(prepared.catenary, run.peak_c, strict=True):
        if peak_c > (limit_c := wire.heated.max_temperature_c):
            detail = msg(
                "The {name} wire reaches {peak_c:.1f} °C; {limit_c:g} °C is permitted for a long time.",
                name=wire.name,
                peak_c=peak_c,
                limit_c=limit_c,
            )
            diagnostics.warn("overheated", detail, at)
    return run


def _report(prepared: _PreparedFeeder, run: Simulation) -> ThermalRun:
    names, end = [wire.name for wire in prepared.catenary], run.state
    return ThermalRun(
        time_s=prepared.load.timeline.edge_s[1:],
        temperature_c=columns(names, run.temperature_c, gaps=True),
        breaker_closed=run.closed,
        peak_temperature_c=dict(zip(names, run.peak_c.tolist(), strict=True)),
        limiting_wire=limiting_wire(prepared.catenary, DESIGN_AMBIENT_C).name,
        events=[
            ThermalEvent(kind=kind, time_s=time_s, wire=names[wire], temperature_c=temperature_c)
            for kind, time_s, wire, temperature_c in run.events
        ],
        state=ThermalState(
            time_s=float(prepared.load.timeline.edge_s[-1]),
            temperature_c={
                name: max(c, COLDEST_WIRE_C) for name, c in zip(names, end.temperature_c, strict=True)
            },
            **vars(end.relay),
            warning=end.warning,
            melted_wire=None if end.melted is None else names[end.melted],
            current_a=prepared.load.last_a,
            time_zero=prepared.load.time_zero,
        ),
        wires={wire.name: wire.report(DESIGN_AMBIENT_C) for wire in prepared.catenary},
    )


def _check_files(request: ThermalSimulationRequest, feeders: Sequence[Feeder]) -> None:
    """Each feeder reads its log anew."""
    indexes = [file_of(feeder, request.files) for feeder in feeders]
    read = sum(len(request.files[index].content_base64) for index in indexes if index is not None)
    if read > (most := limits.MAX_LOG_BODIES * LIMITS.max_body_bytes):
        detail = msg(
            "The feeders would read {read:,} bytes of logs in all; the limit is {most:,}. Split the request.",
            read=read,
            most=most,
        )
        limits.raise_over_limit("/feeders", detail)


def simulate_wire_heating(request: ThermalSimulationRequest) -> ThermalSimulationResult:
    """The temperature of every wire of a catenary over a history of current, by OSJD R 606 5.10.

    Steps are solved exactly, and the protection's operations are timed inside them. The answer's `state` starts the
    next request, and a history split anywhere gives the same answer as the whole. The history is `current_a`,
    or a CSV or XLSX log in `files`.
    """
    diagnostics, feeders = Diagnostics(), feeders_of(request)
    for problem in unused(request, feeders):
        diagnostics.add_error(problem)
    _check_files(request, feeders)
    assume_heat_balance(diagnostics)
    prepared_feeders, numbers = [], 0
    for feeder in feeders:
        try:
            prepared_feeders.append(prepared := _prepare(feeder, request.files, numbers, diagnostics))
            numbers += _size(prepared.catenary, prepared.load)
        except InputError as error:
            for problem in error.problems:
                diagnostics.add_error(problem)
            if diagnostics.error_count >= limits.MAX_REPORTED_NAMES or any(
                problem.code == "limit" for problem in error.problems
            ):
                break
    diagnostics.raise_errors()

    runs, trips = [], 0
    for prepared in prepared_feeders:
        run = _run(prepared, MAX_TRIPS - trips, diagnostics)
        trips += sum(event.kind == "trip" for event in run.events)
        runs.append(_report(prepared, run))
    if request.feeders is None:
        return ThermalSimulationResult(**vars(runs[0]), **diagnostics.fields())
    by_id = {feeder.id: run for feeder, run in zip(request.feeders, runs, strict=True)}
    return ThermalSimulationResult(feeders=by_id, **diagnostics.fields())
