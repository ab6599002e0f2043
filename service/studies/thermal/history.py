"""A feeder's history, from the request's own columns or from a log."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from schemas.errors import InputError, Problem, reject, unknown
from schemas.files import UploadedFile
from schemas.messages import msg
from schemas.thermal.history import LARGEST_CURRENT_A
from schemas.thermal.simulate import ALTERNATIVES, LOG_OPTIONS, ThermalCase, ThermalSimulationRequest
from service.engine.arrays import Floats
from service.readers.log import CurrentLog, read_current_log
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.thermal.timeline import Timeline, check_length, even_steps, stamped_steps, steps_between

_FOR_COLUMNS = ("current_a", "step_s", "time_s", "start_s")
_SAME_TIME_S = 1e-6


@dataclass(frozen=True)
class Feeder:
    """A feeder with what it takes from the request filled in."""

    case: ThermalCase
    own_at: str
    inherited: frozenset[str]

    def at(self, name: str) -> str:
        return f"/{name}" if name in self.inherited else f"{self.own_at}/{name}"


class Load(NamedTuple):
    timeline: Timeline
    current_a: Floats
    last_a: float
    time_zero: str | None


def _inherit(request: ThermalCase, own: ThermalCase, at: str) -> Feeder:
    barred = {name for pair in ALTERNATIVES if own.given(*pair) for name in pair}
    barred.update(own.given(*ThermalCase.model_fields))
    if own.given(*LOG_OPTIONS) or not (own.current_a or request.current_a):
        barred.update(_FOR_COLUMNS)
    else:
        barred.update(LOG_OPTIONS)
    if own.state:
        barred.add("start_s")
    elif own.start_s is not None:
        barred.add("state")
    taken = {
        name: getattr(request, name)
        for name in request.given(*ThermalCase.model_fields)
        if name not in barred
    }
    return Feeder(own.model_copy(update=taken), at, frozenset(taken))


def feeders_of(request: ThermalSimulationRequest) -> list[Feeder]:
    if request.feeders is None:
        return [Feeder(request, "", frozenset())]
    return [_inherit(request, own, f"/feeders/{index}") for index, own in enumerate(request.feeders)]


def unused(request: ThermalSimulationRequest, feeders: Sequence[Feeder]) -> list[Problem]:
    """The request's fields and files that no feeder takes."""
    taken = {name for feeder in feeders for name in feeder.inherited}
    names = request.given(*ThermalCase.model_fields) if request.feeders else []
    problems = [
        Problem(f"/{name}", msg("Not used by any feeder."), "conflict") for name in names if name not in taken
    ]
    read = {file_of(feeder, request.files) for feeder in feeders}
    detail = msg("Not used: no history is read from this file.")
    return problems + [
        Problem(f"/files/{i}", detail, "conflict") for i in range(len(request.files)) if i not in read
    ]


def file_of(feeder: Feeder, files: Sequence[UploadedFile]) -> int | None:
    """The log that a feeder reads; None if it has `current_a`."""
    case, names = feeder.case, [file.name for file in files]
    if case.current_a is not None:
        return None
    if not files:
        raise_error(feeder.at("current_a"), msg("Give `current_a`, or a log in `files`."), "required")
    if case.file is None and len(files) > 1:
        raise_error(feeder.at("file"), msg("Required with several `files`, to say which."), "required")
    if case.file is not None and case.file not in names:
        raise InputError(unknown(feeder.at("file"), "file", case.file, names))
    return 0 if case.file is None else names.index(case.file)


def _from_columns(feeder: Feeder, current_a: list[float], diagnostics: Diagnostics) -> Load:
    case, count = feeder.case, len(current_a)
    start_s = case.state.time_s if case.state else case.start_s or 0.0
    if case.step_s is not None:
        timeline = even_steps(start_s, case.step_s, count, feeder.at("step_s"))
    elif case.time_s is not None:
        if not case.given("state", "start_s"):
            diagnostics.assume("start_s", 0.0, msg("the first step ends at the first of `time_s`"))
        timeline = stamped_steps(start_s, case.time_s, count, feeder.at("time_s"), diagnostics)
    else:
        raise_error(feeder.at("step_s"), msg("Give one of `step_s`, `time_s`."), "required")
    return Load(
        timeline,
        np.array(current_a, dtype=float),
        current_a[-1],
        case.state.time_zero if case.state else None,
    )


def _log_offset_s(feeder: Feeder, log: CurrentLog, diagnostics: Diagnostics) -> float:
    """What carries a log's times over to the clock of the state that it follows."""
    state = feeder.case.state
    if state is None:
        return 0.0
    if log.start and state.time_zero:
        start, zero = datetime.fromisoformat(log.start), datetime.fromisoformat(state.time_zero)
        if (start.tzinfo is None) != (zero.tzinfo is None):
            detail = msg("Only one of this and the log names a time zone, so they cannot be compared.")
            raise_error(feeder.at("state") + "/time_zero", detail)
        return (start - zero).total_seconds()
    if log.start or log.time_s[0] == 0:
        detail = msg(
            "The log shares no clock with the state, so its first row is taken to be at the state's time."
        )
        diagnostics.warn("log_start_assumed", detail, feeder.at("state") + "/time_s")
        return state.time_s
    return 0.0


def _from_log(feeder: Feeder, file: UploadedFile, at: str, diagnostics: Diagnostics) -> Load:
    case, state = feeder.case, feeder.case.state
    because = msg("Not used with a log, which has its own times.")
    reject(Problem(feeder.at(name), because, "conflict") for name in case.given(*_FOR_COLUMNS))
    log = read_current_log(file, case.reading, diagnostics, at=at, options_at=feeder.at("reading"))
    if (largest_a := np.abs(log.current_a).max()) > LARGEST_CURRENT_A:
        detail = msg(
            "The log reaches {largest_a:.4g} A; the limit is {largest_current_a:,} A.",
            largest_a=largest_a,
            largest_current_a=LARGEST_CURRENT_A,
        )
        raise_error(at, detail)
    if log.has_intervals and case.log_values not in (None, "held"):
        detail = msg("Not used with a log of intervals, which says when each value holds.")
        raise_error(feeder.at("log_values"), detail, "conflict")
    is_held = (
        diagnostics.default(case.log_values, "log_values", "held", msg("each value lasts until the next row"))
        == "held"
    )
    edge_s, values_a = log.time_s + _log_offset_s(feeder, log, diagnostics), log.current_a
    if state is None and len(edge_s) == 1:
        raise_error(at, msg("The log has one row, and so no duration. It needs two, or a `state`."))
    if state and edge_s[0] < state.time_s - _SAME_TIME_S:
        detail = msg(
            "The log begins {time_s:.12g} s before the state's time. Leave out the old rows.",
            time_s=state.time_s - edge_s[0],
        )
        raise_error(at, detail, "order")
    if state and edge_s[0] > state.time_s + _SAME_TIME_S:
        if is_held and state.current_a is None:
            detail = msg("Required, since it holds until the log's first row.")
            raise_error(feeder.at("state") + "/current_a", detail, "required")
        edge_s, values_a = np.append(state.time_s, edge_s), np.append(state.current_a or 0.0, values_a)
    current_a = values_a[:-1] if is_held else values_a[1:]
    return Load(
        steps_between(edge_s, at, diagnostics),
        current_a,
        float(values_a[-1]),
        state.time_zero if state else log.start,
    )


def load_of(feeder: Feeder, files: Sequence[UploadedFile], diagnostics: Diagnostics) -> Load:
    index = file_of(feeder, files)
    if index is None:
        load = _from_columns(feeder, feeder.case.current_a or [], diagnostics)
    else:
        load = _from_log(feeder, files[index], f"/files/{index}", diagnostics)
    if 0 < (largest_a := np.abs(load.current_a).max(initial=0)) < 10 and feeder.case.state is None:
        at = feeder.at("current_a") if index is None else f"/files/{index}"
        diagnostics.warn(
            "unusual_value",
            msg("The current never passes {largest_a:g} A. Were kiloamperes meant?", largest_a=largest_a),
            at,
        )
    return load


def by_step(values: float | list[float], feeder: Feeder, at: str) -> Floats | float:
    """A value of the weather."""
    if not isinstance(values, list):
        return values
    if feeder.case.current_a is None:
        raise_error(at, msg("With a log this is one number, since the log sets the steps."))
    check_length(values, len(feeder.case.current_a), at)
    return np.array(values, dtype=float)
