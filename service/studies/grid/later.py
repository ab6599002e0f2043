"""The answer's columns for the later instants of each fault, with their warnings."""

from contextlib import suppress
from typing import Any

import numpy as np

from schemas.grid.duties import GridInstant
from schemas.grid.fault import GridFaultRequest
from schemas.messages import msg
from schemas.results import columns
from service.engine.grid import machines
from service.engine.grid.decay import COARSE_THRESHOLD_PU, MachineDecay, sample_times
from service.engine.grid.inverse import SingularError
from service.engine.grid.later import (
    Heating,
    Instant,
    LaterState,
    machine_decay,
    solve_later,
    transient_aperiodic_ka,
)
from service.engine.grid.solve import InitialState
from service.studies.grid.assemble import Case
from service.studies.grid.initial import arc_columns, nan_unless

NUMBERS_PER_INSTANT = len(GridInstant.model_fields) - 1
_NO_SWINGS_S = 0.5
_OFFSET_TOLERANCE = 0.1


def instants_s(request: GridFaultRequest) -> list[float]:
    return sorted({*(request.times_s or ()), *([request.time_s] if request.time_s else [])})


def instant_columns(instant: Instant) -> GridInstant:
    return GridInstant(
        time_s=instant.time_s,
        periodic_current_ka=instant.periodic_ka,
        aperiodic_current_ka=instant.aperiodic_ka,
        asymmetrical_current_ka=np.hypot(instant.periodic_ka, instant.aperiodic_ka),
        joule_integral_ka2_s=instant.joule_ka2_s,
        thermal_current_ka=np.sqrt(instant.joule_ka2_s / instant.time_s),
    )


def _warn_of_long_fault(case: Case, decay: MachineDecay, end_s: float) -> None:
    resolver, table, affected = case.builder.resolver, decay.machines, decay.affected
    diagnostics, at = resolver.diagnostics, "/time_s" if end_s == resolver.request.time_s else "/times_s"
    if len(affected) and end_s > _NO_SWINGS_S and not case.faults.iec_60909:
        diagnostics.warn("long_fault", msg("Rotor swings are left out, which RD 153 allows up to 0.5 s."), at)
    typical = affected[np.isnan(table.given[affected]) & np.isnan(table.field[affected, 0])]
    if not len(typical) or end_s <= machines.KNOTS_S[-1]:
        return
    if table.rule != "least":
        detail = msg(
            "μ and q end at 0.25 s and are held there, so a later periodic current is an upper bound."
        )
        diagnostics.warn("decay_upper_bound", detail, at)
        return
    value = msg("past 0.25 s, q falls on to 0, and a synchronous machine toward twice its rated current")
    diagnostics.assume("decay_factor", value, msg("not from a standard; it errs toward less current"))
    if (table.pole_pair_mw[typical] >= machines.Q_IS_ONE_MW).any():
        detail = msg(
            "Past 0.25 s a synchronous machine is taken to be excited enough to sustain twice its rated current. A "
            "self-excited one can give less: give its `field` data."
        )
        diagnostics.warn("excitation_unknown", detail, at)


def follow_machines(case: Case, initial: InitialState) -> MachineDecay | None:
    """None unless the request has a later instant."""
    if not (ends_s := instants_s(case.builder.resolver.request)):
        return None
    decay = machine_decay(case.grid, case.faults, initial, case.builder.machine_table(), sample_times(ends_s))
    for machine in decay.affected:
        case.builder.decay_assumptions[machine]()
    _warn_of_long_fault(case, decay, ends_s[-1])
    if decay.threshold_pu == COARSE_THRESHOLD_PU:
        detail = msg(
            "With so many faults and machines, those far from a fault do not decay, so the least current may be "
            "slightly high. List fewer `buses` to follow them all."
        )
        case.builder.resolver.diagnostics.warn("remote_machines_held", detail, "/buses")
    return decay


def _warn_of_mixed_time_constants(case: Case, initial: InitialState, states: list[LaterState]) -> None:
    """One Ta stands for all branches, though in time the slowest of them is all that is left."""
    with suppress(SingularError):
        times_s = np.array([state.instant.time_s for state in states])
        transient_ka = transient_aperiodic_ka(case.grid, case.faults, initial, times_s)
        error_ka = transient_ka - [state.instant.aperiodic_ka for state in states]
        most_ka = np.where(initial.capacitive, np.inf, _OFFSET_TOLERANCE * np.sqrt(2) * initial.initial_ka)
        too_low = np.max(error_ka, axis=0) > most_ka
        detail = msg(
            "the branches' time constants differ, and the aperiodic current is too low by over a tenth of its "
            "initial value. For a breaker's duty add up the branches' own currents in `duties`."
        )
        at = "/standard" if case.faults.iec_60909 else "/time_constant_method"
        case.warn(too_low, "mixed_time_constants", detail, at)
        if (
            case.faults.method == "impedance_20_hz" and not case.faults.sum_parts
        ):  # else it may be meant to err high
            detail = msg(
                "the branches' time constants differ, and the aperiodic current is too high by over a tenth of "
                "its initial value."
            )
            case.warn((np.min(error_ka, axis=0) < -most_ka) & ~too_low, "mixed_time_constants", detail, at)


def _heating(case: Case) -> Heating | None:
    resolver = case.builder.resolver
    if asked := resolver.request.heating:
        method = resolver.diagnostics.default(
            asked.method, "method", "one_step", msg("RD 153 5.11 and 6.11, heating")
        )
        return Heating(case.builder.conductor_table(), coupled=method == "coupled")
    if resolver.regime == "min" and not case.faults.iec_60909:
        resolver.diagnostics.assume("heating", False, msg("RD 153 5.10.1 advises it for the least current"))
    return None


def _state_columns(
    case: Case, initial: InitialState, state: LaterState, heating: Heating | None
) -> dict[str, Any]:
    instant = instant_columns(state.instant)
    found: dict[str, Any] = {
        "aperiodic_current_ka": instant.aperiodic_current_ka,
        "periodic_current_ka": instant.periodic_current_ka,
        "decay_factor": nan_unless(state.decay, initial.initial_ka > 0),
        "joule_integral_ka2_s": instant.joule_integral_ka2_s,
        "thermal_current_ka": instant.thermal_current_ka,
        **arc_columns(case, state.currents, "periodic_current_without_arc_ka", "arc_resistance_ohm"),
    }
    if heating and state.hottest is not None:
        temperature_c, factor = state.hottest
        melting_c = np.empty((len(temperature_c), 1))
        melting_c[heating.conductors.owner, 0] = heating.conductors.column("melting_c")
        detail = msg("a conductor reaches its melting point, and is held there.")
        case.warn((temperature_c >= melting_c).any(axis=0), "conductor_melts", detail, "/time_s")
        found["conductor_temperature_c"] = columns(case.builder.heated, temperature_c)
        found["heating_factor"] = columns(case.builder.heated, factor)
    return found


def later_columns(case: Case, initial: InitialState, decay: MachineDecay) -> dict[str, Any]:
    request, faults, heating = case.builder.resolver.request, case.faults, _heating(case)
    states = solve_later(case.grid, faults, initial, decay, heating)
    _warn_of_mixed_time_constants(case, initial, states)
    # Every instant gives its warnings, though only `time_s` has these columns in the answer.
    by_time = {state.instant.time_s: _state_columns(case, initial, state, heating) for state in states}
    found = by_time[request.time_s] if request.time_s else {}
    if request.times_s:
        found["instants"] = [instant_columns(state.instant) for state in states]
    return found
