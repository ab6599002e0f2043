"""`POST /dc/flow` and `POST /ac/flow`."""

from typing import Any

import numpy as np

from schemas.errors import pointer
from schemas.flow.flow import AcFlowRequest, AcFlowResult, DcFlowRequest, DcFlowResult
from schemas.flow.summary import EnergyBalance, SubstationLoading, TimeRange, TrainSupply, UnfedTrain
from schemas.limits import check_response_size
from schemas.messages import msg
from service.engine.arrays import Bools, Ints
from service.studies.ac.line_model import AcLineModel
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from service.studies.flow.histories import Histories, history_size
from service.studies.flow.loading import BreakerLoads, SubstationLoads
from service.studies.flow.rails import RailPotentials
from service.studies.flow.schedule import Schedule
from service.studies.flow.solving import Flow, FlowLine
from service.studies.flow.supply import TrainSupplies
from service.studies.flow.traffic import resolve_traffic

_UNASKED_HISTORY_NUMBERS = 100_000
_MOST_UNSOLVED_RANGES = 1000


def solve_dc_load_flow(request: DcFlowRequest) -> DcFlowResult:
    """Trains as moving loads on a DC zone: what each breaker, train and substation sees over a period.

    Each instant is solved alone. Trains draw constant power within their voltage limiter, and rectifiers conduct
    one way. A train that is held back by low voltage keeps its schedule.
    """
    return DcFlowResult(**_solve(request))


def solve_ac_load_flow(request: AcFlowRequest) -> AcFlowResult:
    """Trains as moving loads on an AC zone: what each breaker, train and substation sees over a period.

    Each instant is solved alone. Trains draw constant power at their power factor, within their voltage limiter.
    A train that is held back by low voltage keeps its schedule.
    """
    return AcFlowResult(**_solve(request))


def resolve_flow(request: DcFlowRequest | AcFlowRequest) -> tuple[Flow, Ints]:
    """The flow that a request asks for, and the breakers to report."""
    diagnostics = Diagnostics()
    line: FlowLine
    if isinstance(request, DcFlowRequest):
        line = DcLineModel(request.zone, (), diagnostics).as_requested(request)
    else:
        line = AcLineModel(request.zone, (), diagnostics).as_requested(request)
    chosen = line.breakers(line.breaker_ids if request.breakers is None else request.breakers, "/breakers")
    for name in request.settings or ():
        line.breaker(name, pointer("settings", name))
    with diagnostics.collecting_errors():
        schedule = resolve_traffic(request, line)
    diagnostics.raise_errors()
    return Flow(line, schedule, request.regime), np.array(chosen, np.intp)


def _solve(request: DcFlowRequest | AcFlowRequest) -> dict[str, Any]:
    flow, chosen = resolve_flow(request)
    schedule, diagnostics = flow.schedule, flow.line.diagnostics
    histories = _histories(flow, chosen, request.histories)
    breakers, substations = BreakerLoads(flow, chosen), SubstationLoads(flow)
    supplies, rails, solved = TrainSupplies(flow), RailPotentials(flow), np.ones(schedule.steps, bool)
    for chunk in flow.chunks():
        solved[chunk.steps.start : chunk.steps.stop] = chunk.solved
        for gatherer in (breakers, substations, supplies, rails, histories):
            if gatherer is not None:
                gatherer.add(chunk)

    trains, sources, unfed = supplies.summaries(), substations.summaries(), list(supplies.unfed())
    warn_of_trains(trains, unfed, diagnostics)
    return {
        "passed": all(train.passed for train in trains.values()),
        "checks": supplies.checks(),
        "period": TimeRange(from_s=schedule.instant_s(0), to_s=schedule.instant_s(schedule.steps - 1)),
        "breakers": breakers.summaries(),
        "trains": trains,
        "substations": sources,
        "energy": _energy_balance(trains, sources, *supplies.shortfall_kwh()),
        "rail_potential": rails.highest,
        "unsolved": unsolved_ranges(solved, schedule, diagnostics),
        "unfed": unfed,
        **({"autotransformers": substations.autotransformers()} if flow.is_ac else {}),
        **(histories.fields() if histories else {}),
        **diagnostics.fields(),
    }


def _histories(flow: Flow, breakers: Ints, wanted: bool | None) -> Histories | None:
    numbers = history_size(flow, breakers)
    if wanted is None and numbers > _UNASKED_HISTORY_NUMBERS:
        flow.line.diagnostics.assume(
            "histories", False, msg("they would hold {numbers:,} numbers", numbers=numbers)
        )
        return None
    if wanted is False:
        return None
    check_response_size(
        numbers, "/histories", msg("List `breakers`, or take a shorter period or a longer `step_s`.")
    )
    return Histories(flow, breakers)


def _energy_balance(
    trains: dict[str, TrainSupply],
    sources: dict[str, SubstationLoading],
    unused_kwh: float,
    unserved_kwh: float,
) -> EnergyBalance:
    supplied = sum(source.supplied_energy_kwh for source in sources.values())
    returned = sum(source.returned_energy_kwh for source in sources.values())
    drawn = sum(train.drawn_energy_kwh for train in trains.values())
    regenerated = sum(train.regenerated_energy_kwh for train in trains.values())
    return EnergyBalance(
        supplied_kwh=supplied,
        regenerated_kwh=regenerated,
        drawn_kwh=drawn,
        returned_kwh=returned,
        losses_kwh=round(supplied + regenerated - drawn - returned, 9) + 0.0,
        unused_braking_kwh=unused_kwh,
        unserved_kwh=unserved_kwh,
    )


def unsolved_ranges(solved: Bools, schedule: Schedule, diagnostics: Diagnostics) -> list[TimeRange]:
    """The runs of instants that have no solution, with a warning of them. `solved` is by step."""
    runs = np.flatnonzero(np.diff(solved, prepend=True, append=True)).reshape(-1, 2)
    if len(runs):
        detail = msg(
            "Instants with no solution: {count:,}, the first at {time_s:.10g} s. The line cannot carry the trains' "
            "currents, or cannot take back what they return. The summaries leave those instants out.",
            count=int((~solved).sum()),
            time_s=schedule.instant_s(runs[0, 0]),
        )
        diagnostics.warn("no_solution", detail)
    return [
        TimeRange(from_s=schedule.instant_s(start), to_s=schedule.instant_s(end - 1))
        for start, end in runs[:_MOST_UNSOLVED_RANGES]
    ]


def warn_of_trains(trains: dict[str, TrainSupply], unfed: list[UnfedTrain], diagnostics: Diagnostics) -> None:
    if unfed:
        detail = msg(
            "Trains on dead track, where they draw nothing: {count:,}, first '{train}' at km {km:g}.",
            count=len(unfed),
            train=unfed[0].train,
            km=unfed[0].km,
        )
        diagnostics.warn("dead_track", detail)
    if limited := {name: train.limited_s for name, train in trains.items() if train.limited_s}:
        worst = max(limited, key=limited.__getitem__)
        detail = msg(
            "Trains held back by their limiter: {count:,}, longest '{train}' for {time_s:g} s. They keep their "
            "schedule here, where real ones would run late and draw for longer.",
            count=len(limited),
            train=worst,
            time_s=limited[worst],
        )
        diagnostics.warn("trains_held_back", detail)
