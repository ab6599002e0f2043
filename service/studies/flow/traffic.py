"""A request's traffic as one schedule."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.errors import InputError, Problem
from schemas.flow.traffic import MAX_TRAINS, OptionalTrains, TrainColumns
from schemas.messages import msg
from service.studies.common.limits import raise_over_limit
from service.studies.flow.conflicts import warn_of_conflicts
from service.studies.flow.demands import Demands
from service.studies.flow.schedule import DAY_S, Departure, Schedule, Trajectory, check_sample_count
from service.studies.flow.tables import table_departures
from service.studies.flow.timetable import timetable_departures
from service.studies.traction.line_model import LineModel
from service.studies.traction.unused import warn_unused

_RELAY_STEP_S = 1


def resolve_traffic(traffic: OptionalTrains, line: LineModel) -> Schedule:
    """The schedule serves any switch state of the zone."""
    step_s, diagnostics = traffic.step_s, line.diagnostics
    demands = Demands(traffic, line.supply_system, diagnostics)
    repeats_daily = traffic.timetable is not None and traffic.timetable.repeats_daily
    if repeats_daily and not round(DAY_S / step_s, 6).is_integer():
        raise InputError(
            Problem("/step_s", msg("In a timetable that repeats daily, it must divide 24 hours."))
        )
    if step_s > _RELAY_STEP_S:
        detail = msg("Steps of {step_s:g} s can miss a breaker's peak. Relays need 1 s.", step_s=step_s)
        diagnostics.warn("coarse_step", detail, "/step_s")

    departures = list(_column_departures(traffic.trains or (), demands, line, "/trains"))
    if traffic.files:
        departures += table_departures(traffic, demands, line)
    if traffic.timetable:
        departures += timetable_departures(traffic.timetable, step_s, demands, line, "/timetable")
    diagnostics.raise_errors()
    if not demands.limits_used and traffic.train_limits.model_dump(exclude_none=True):
        warn_unused(["/train_limits"], msg("A given current is drawn as it is."), diagnostics)
    if len(departures) > MAX_TRAINS:
        raise_over_limit(
            departures[-1].trajectory.at, msg("There are more than {most:,} trains.", most=MAX_TRAINS)
        )
    check_sample_count(sum(len(each.km) for each in {each.trajectory for each in departures}), "/step_s")

    names: set[str] = set()
    for name, _, trajectory in departures:
        if name in names:
            raise InputError(
                Problem(trajectory.at, msg("Another train is already called '{id}'.", id=name), "duplicate")
            )
        names.add(name)
    schedule = Schedule(departures, step_s, repeats_daily, diagnostics)
    warn_of_conflicts(schedule, line)
    return schedule


def _column_departures(
    trains: Sequence[TrainColumns], demands: Demands, line: LineModel, at: str
) -> Iterator[Departure]:
    check_sample_count(sum(len(train.km) for train in trains), at)
    for index, train in enumerate(trains):
        here = f"{at}/{index}"
        if train.power_kw is None:
            demand = demands.of_current(np.array(train.current_a), here)
        else:
            demand = demands.of_power(np.array(train.power_kw), train, here)
        number = line.line(train.line, f"{here}/line") or 0
        lines, tracks = np.full(len(train.km), number), np.full(len(train.km), train.track - 1)
        trajectory = Trajectory(
            here, lines, tracks, np.array(train.km), demand, demands.power_factor(train, here)
        )
        yield Departure(train.id, train.start_s, trajectory)
