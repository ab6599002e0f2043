"""The duty of each breaker at the faulted buses, as the answer gives it."""

from typing import Literal

import numpy as np

from schemas.grid.duties import GridDuties
from schemas.limits import check_response_size
from schemas.messages import msg
from service.engine.grid.aperiodic import NO_DECAY_S
from service.engine.grid.decay import MachineDecay
from service.engine.grid.duties import Breakers
from service.engine.grid.later import Instant
from service.engine.grid.solve import InitialState
from service.studies.common.diagnostics import raise_error
from service.studies.grid.assemble import Case
from service.studies.grid.distribution import find_couplers
from service.studies.grid.initial import nan_unless
from service.studies.grid.later import NUMBERS_PER_INSTANT, instant_columns

_SIDES: tuple[Literal["bus", "element"], ...] = "bus", "element"
_MOST_BREAKERS_AT_A_BUS = 200


def _terminals_by_fault(case: Case) -> dict[int, list[int]]:
    """At each faulted bus that has any."""
    at_bus: dict[int, list[int]] = {}
    for terminal, bus in enumerate(case.builder.terminal_bus):
        at_bus.setdefault(bus, []).append(terminal)
    faulted = case.faults.buses[: len(case.buses)].tolist()
    found = {fault: at_bus[bus] for fault, bus in enumerate(faulted) if bus in at_bus}
    if not found:
        raise_error("/duties", msg("It needs a faulted bus with an element in service."), "conflict")
    if max(map(len, found.values())) > _MOST_BREAKERS_AT_A_BUS:
        detail = msg("It can follow up to {count} elements at one bus.", count=_MOST_BREAKERS_AT_A_BUS)
        raise_error("/duties", detail, "limit")
    return found


def breaker_duties(case: Case, initial: InitialState, decay: MachineDecay | None) -> GridDuties:
    terminals = _terminals_by_fault(case)
    numbers = len(GridDuties.model_fields) + (NUMBERS_PER_INSTANT * len(decay.times.ends) if decay else 0)
    check_response_size(
        len(_SIDES) * sum(map(len, terminals.values())) * numbers, "/buses", msg("List fewer `buses`.")
    )
    couplers = find_couplers(case)
    each = [
        Breakers(case.grid, couplers, case.faults, initial, fault, np.array(own)).duties(decay)
        for fault, own in terminals.items()
    ]
    rows = [
        (fault, terminal, side) for fault, own in terminals.items() for side in _SIDES for terminal in own
    ]
    initial_ka, ta_s = (
        np.concatenate([one.initial_ka for one in each]),
        np.concatenate([one.ta_s for one in each]),
    )
    instants = [
        Instant(
            at_one_time[0].time_s,
            np.concatenate([one.periodic_ka for one in at_one_time]),
            np.concatenate([one.aperiodic_ka for one in at_one_time]),
            np.concatenate([one.joule_ka2_s for one in at_one_time]),
        )
        for at_one_time in zip(*(one.instants for one in each), strict=True)
    ]
    return GridDuties(
        element=[str(case.builder.terminal_element[terminal]) for _, terminal, _ in rows],
        bus=[case.buses[fault] for fault, _, _ in rows],
        fault_side=[side for _, _, side in rows],
        initial_current_ka=initial_ka,
        peak_current_ka=np.concatenate([one.peak_ka for one in each]),
        time_constant_s=nan_unless(ta_s, (initial_ka > 0) & (ta_s < NO_DECAY_S)),
        instants=[instant_columns(instant) for instant in instants],
    )
