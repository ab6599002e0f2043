"""The trains of a request's tables, brought onto its steps."""

import math
from collections.abc import Iterator

import numpy as np

from schemas.flow.traffic import OptionalTrains, TrainTableOptions
from schemas.messages import msg
from schemas.table import TableOptions
from service.engine.arrays import Floats
from service.readers.source import Reading, content_of
from service.readers.train_table import TableTrain, read_train_table
from service.studies.common.diagnostics import Diagnostics
from service.studies.flow.demands import Demands
from service.studies.flow.schedule import DAY_S, Departure, Trajectory, check_sample_count
from service.studies.traction.line_model import LineModel

_SAME_TIME_S = 1e-4
_LONG_GAP_S = 600


def table_departures(traffic: OptionalTrains, demands: Demands, line: LineModel) -> Iterator[Departure]:
    """Between two rows a train moves evenly, and keeps the first one's track and load.

    Between rows on different lines it stays at the first.
    """
    options, step_s, diagnostics = traffic.table or TrainTableOptions(), traffic.step_s, line.diagnostics
    shared = TableOptions(**options.model_dump(include=set(TableOptions.model_fields)))
    tables, rows = {}, 0
    for index, file in enumerate(traffic.files or ()):
        here = f"/files/{index}"
        reading = Reading(file.name, content_of(file, here), here, shared, "/table", diagnostics)
        tables[here] = read_train_table(reading, options, line.line_ids)
        rows += sum(len(train.km) for train in tables[here].trains)
        reading.check_sample_count(rows)

    days = {here: table.day.toordinal() for here, table in tables.items() if table.day}
    offsets_s = {here: DAY_S * (days[here] - min(days.values())) if here in days else 0 for here in tables}
    first_s = min(
        offsets_s[here] + train.time_s[0] for here, table in tables.items() for train in table.trains
    )
    samples = 0
    for here, table in tables.items():
        _warn_of_sampling(table.trains, step_s, here, diagnostics)
        for train in table.trains:
            steps = _steps_within(train.time_s + offsets_s[here] - first_s, step_s)
            samples += steps.stop - steps.start
            check_sample_count(samples, here)
            time_s = first_s - offsets_s[here] + step_s * np.arange(steps.start, steps.stop, dtype=float)
            row = (train.time_s.searchsorted(time_s + _SAME_TIME_S) - 1).clip(min=0)
            load, changes_line = train.load[row], np.diff(train.line, append=train.line[-1])[row] != 0
            km = np.where(changes_line, train.km[row], np.interp(time_s, train.time_s, train.km))
            trajectory = Trajectory(
                here,
                train.line[row],
                train.track[row] - 1,
                km.round(9),
                demands.of_power(load, None, here) if table.is_power else demands.of_current(load, here),
                demands.power_factor(None, here),
            )
            yield Departure(train.id, first_s + step_s * steps.start, trajectory)


def _steps_within(time_s: Floats, step_s: float) -> range:
    """Those from a train's first row to its last; if none falls there, the next."""
    first = math.ceil((time_s[0] - _SAME_TIME_S) / step_s)
    return range(first, max(first, math.floor((time_s[-1] + _SAME_TIME_S) / step_s)) + 1)


def _warn_of_sampling(trains: list[TableTrain], step_s: float, at: str, diagnostics: Diagnostics) -> None:
    gaps_s = np.concatenate([np.diff(train.time_s) for train in trains])
    if gaps_s.min(initial=step_s) < step_s - _SAME_TIME_S:
        detail = msg("Some rows are only {gap_s:g} s apart, so the steps pass over them.", gap_s=gaps_s.min())
        diagnostics.warn("rows_between_steps", detail, at)
    if gaps_s.max(initial=0) > max(_LONG_GAP_S, step_s):
        detail = msg(
            "A train has no row for {gap_s:,.0f} s, and keeps its load meanwhile. Give each trip a name of its own.",
            gap_s=gaps_s.max(),
        )
        diagnostics.warn("long_gap", detail, at)
