"""A timetable as departures: each service is run once, and repeated at its times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from schemas.errors import InputError, Problem, pointer
from schemas.flow.traffic import MAX_TRAINS, Timetable, TrainService
from schemas.messages import msg
from service.engine.arrays import Floats
from service.engine.trains.power import energy_j
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.limits import raise_over_limit
from service.studies.flow.demands import Demands
from service.studies.flow.journey import Run, check_run_lengths, resolve_train
from service.studies.flow.schedule import DAY_S, Departure, Trajectory, check_sample_count
from service.studies.flow.services import Way, line_profiles, resolve_way
from service.studies.traction.line_model import LineModel

_LONGEST_RMS_WINDOW_S = 1200
_SHORTEST_USUAL_HEADWAY_S = 60
_ENERGY_TOLERANCE = 0.03


class _Planned(NamedTuple):
    service: TrainService
    at: str
    times_s: list[float]
    way: Way
    run: Run


def timetable_departures(
    timetable: Timetable, step_s: float, demands: Demands, line: LineModel, at: str
) -> Iterator[Departure]:
    """`at` points to the timetable."""
    planned, diagnostics = _plan(timetable, line, at), line.diagnostics
    samples, spans_s = 0, []
    for _, here, times_s, _, run in planned:
        if run.motion.stalled:
            detail = msg("The train stalls at km {km:.3f}: its effort cannot move it there.", km=run.last_km)
            raise InputError(Problem(here, detail))
        run.warn_of_descents(here, diagnostics)
        samples += run.step_count(step_s)
        check_sample_count(samples, here)
        spans_s.append((times_s[0], times_s[-1] + float(run.motion.time_s[-1])))
    shifts_s = [0] * len(planned) if timetable.repeats_daily else _into_one_night(spans_s, at, diagnostics)

    for (service, here, times_s, way, run), shift_s in zip(planned, shifts_s, strict=True):
        distance_m, *_, power_w = run.samples(step_s)
        _warn_of_sampled_energy(run, power_w, step_s, here, diagnostics)
        leg, rests_s = run.leg_at(distance_m), run.motion.time_s[run.motion.speed_m_per_s == 0]
        trajectory = Trajectory(
            here,
            np.take(way.lines, leg),
            np.take(way.tracks, leg),
            run.km(distance_m),
            demands.of_power(power_w / 1000, service, here),
            demands.power_factor(service, here),
            rear_km=run.km(distance_m, behind_m=run.train.length_m),
            stops=(rests_s / step_s).round().astype(np.intp),
        )
        for time_s in times_s:
            yield Departure(f"{service.id} {clock_time(time_s + shift_s)}", time_s + shift_s, trajectory)


def _plan(timetable: Timetable, line: LineModel, at: str) -> list[_Planned]:
    """Each service's departures and run, checked but not yet run."""
    diagnostics, profiles = line.diagnostics, line_profiles(timetable, line, at)
    trains = {
        name: resolve_train(timetable.rolling_stock[name], at + pointer("rolling_stock", name), diagnostics)
        for name in dict.fromkeys(service.train for service in timetable.services)
    }
    planned = []
    for index, service in enumerate(timetable.services):
        here = f"{at}/services/{index}"
        if service.headway_s and service.headway_s < _SHORTEST_USUAL_HEADWAY_S:
            detail = msg(
                "Trains leave every {headway_s:g} seconds. Check the unit.", headway_s=service.headway_s
            )
            diagnostics.warn("unusual_value", detail, f"{here}/headway_s")
        with diagnostics.collecting_errors():
            times_s, way = (
                _times_s(service, timetable.repeats_daily, here),
                resolve_way(service, profiles, line, here),
            )
            planned.append(_Planned(service, here, times_s, way, Run(*trains[service.train], way.legs)))
    diagnostics.raise_errors()
    if sum(len(each.times_s) for each in planned) > MAX_TRAINS:
        raise_over_limit(f"{at}/services", msg("There are more than {most:,} trains.", most=MAX_TRAINS))
    check_run_lengths({each.at: each.run for each in planned})
    return planned


def _warn_of_sampled_energy(
    run: Run, power_w: Floats, step_s: float, at: str, diagnostics: Diagnostics
) -> None:
    """A flow holds each sample's power for a whole step, which misstates a start that lasts only a few steps."""
    drawn_j = energy_j(run.train, run.drive, run.motion)[0]
    sampled_j = step_s * power_w.clip(min=0).sum()
    if abs(sampled_j - drawn_j) > _ENERGY_TOLERANCE * drawn_j:
        detail = msg(
            "Steps of {step_s:g} s change the energy that this service draws by {percent:+.0f} %, and its r.m.s. "
            "currents with it. Take a shorter `step_s`.",
            step_s=step_s,
            percent=100 * (sampled_j / drawn_j - 1),
        )
        diagnostics.warn("energy_misstated", detail, at)


def _into_one_night(spans_s: Sequence[tuple[float, float]], at: str, diagnostics: Diagnostics) -> list[int]:
    """By how much each service is put off, from its first departure and its last arrival.

    Where trains run past midnight, a service of the morning alone that would meet them is on the next day too.
    """
    shifts_s, end_s = [0] * len(spans_s), max(last_s for _, last_s in spans_s)
    overnight_s = [first_s for first_s, last_s in spans_s if last_s > DAY_S]
    if overnight_s and end_s - min(overnight_s) < DAY_S:
        for index, (first_s, last_s) in sorted(enumerate(spans_s), key=lambda pair: pair[1]):
            if last_s < DAY_S / 2 and first_s + DAY_S < end_s + _LONGEST_RMS_WINDOW_S:
                shifts_s[index], end_s = DAY_S, max(end_s, last_s + DAY_S)
    start_s = min(first_s + shift_s for (first_s, _), shift_s in zip(spans_s, shifts_s, strict=True))
    if any(shifts_s):
        clause = msg("services that leave just after midnight follow those that run through it")
        diagnostics.assume("period_start_s", start_s, clause)
    if end_s - start_s > DAY_S:
        detail = msg(
            "The timetable lasts over 24 hours, and its last trains do not meet its first. If it is the same "
            "every day, give `repeats_daily`."
        )
        diagnostics.warn("over_a_day", detail, f"{at}/repeats_daily")
    return shifts_s


def _times_s(service: TrainService, repeats_daily: bool, at: str) -> list[float]:
    if service.departures is not None:
        times_s = _in_order(service.departures, f"{at}/departures")
    else:
        assert service.first_departure is not None  # the schema asks for all three
        assert service.last_departure is not None
        assert service.headway_s is not None
        first_s, last_s = _seconds(service.first_departure), _seconds(service.last_departure)
        span_s = last_s - first_s if last_s >= first_s else (last_s - first_s) % DAY_S
        count = int(round(span_s / service.headway_s, 9)) + 1
        if count > MAX_TRAINS:
            raise_over_limit(f"{at}/headway_s", msg("There are more than {most:,} trains.", most=MAX_TRAINS))
        times_s = [first_s + number * service.headway_s for number in range(count)]
    if repeats_daily and times_s[-1] - times_s[0] >= DAY_S:
        detail = msg(
            "In a timetable that repeats daily, the last train must leave less than 24 hours after the first."
        )
        raise InputError(Problem(f"{at}/{'departures' if service.departures else 'last_departure'}", detail))
    return times_s


def _in_order(departures: list[str], at: str) -> list[float]:
    """A time that falls back by over 12 hours is on the next day. A lesser fall is likelier a slip."""
    times_s: list[float] = []
    for index, time_s in enumerate(map(_seconds, departures)):
        if times_s and time_s <= times_s[-1]:
            wait_s = (time_s - times_s[-1]) % DAY_S
            if not 0 < wait_s < DAY_S / 2:
                detail = msg("Departures must be in order. One on the next day can be written as `25:30`.")
                raise InputError(Problem(f"{at}/{index}", detail, "order"))
            time_s = times_s[-1] + wait_s
        times_s.append(time_s)
    return times_s


def _seconds(clock: str) -> float:
    hours, minutes, seconds = map(int, [*clock.split(":"), "0"][:3])
    return 3600.0 * hours + 60 * minutes + seconds


def clock_time(time_s: float) -> str:
    """`06:30`, with the seconds if there are any. The hours run on past 24."""
    minutes, seconds = divmod(round(time_s), 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text
