"""Which of a table's columns hold the time, that time in seconds, and the order of the rows."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.messages import msg
from service.readers.channels import by_name, listed
from service.readers.dates import DAY_S, HOUR_S, PACKED_DATE, read_moments
from service.readers.layout import CellKind, Layout
from service.readers.numbers import Column
from service.readers.source import Channel, Floats, Reading, Samples, quoted
from service.readers.units import WORDS, folded, named_quantity, parse_unit, split_heading

_SERIAL_DATES = (32_874, 58_441)  # 1990 to 2060, in days from a spreadsheet's zero
_SERIAL_ZERO = datetime(1899, 12, 30)
_UNIX_MILLISECONDS = (6e11, 3e12)
_PAST_MIDNIGHT = re.compile(r"[T ](?!(0?0|12):00(:00)?(?![:\d]))\d\d?:\d\d")
_LONGEST_S = 1e10
_GAP_IN_STEPS = 1.9  # one lost row makes a gap
_CLOCKS_AGREE_IN_STEPS = 0.1
_MILLIONTH_OF_DAY_S = DAY_S / 1e6  # what WinCC's `Time_ms` counts


class TimeAxis(NamedTuple):
    time: Channel
    date: Channel | None = None
    fine: Channel | None = None
    """A number beside a clock, which may be its milliseconds or a finer count of the same time."""


def _is_named_time(column: Channel) -> bool:
    in_other_unit = parse_unit(column.unit) and not _unit_s(column)
    return named_quantity(split_heading(column.name)[0]) == "time" and not in_other_unit


def _unit_s(column: Channel) -> float | None:
    unit = parse_unit(column.unit)
    return unit.factor if unit and unit.quantity == "time" else None


def time_columns(reading: Reading, layout: Layout, columns: Sequence[Channel]) -> list[Channel]:
    """Every column that its cells, its heading or the caller marks as a time."""
    name = reading.options.time_column
    given = by_name(reading, columns, name, "time_column")[:1] if name else []
    return [
        column
        for column in columns
        if column in given
        or layout.kind(column) in ("date", "clock", "date and clock")
        or (layout.kind(column) == "number" and (_is_named_time(column) or _unit_s(column)))
        or (layout.kind(column) == "word" and folded(column.name) in WORDS["date"] - {"data"})
        or (
            layout.clocks
            and folded(column.name) == "data"
            and PACKED_DATE.match(str(layout.head[column.number - 1][0]))
        )
        or (layout.sequence and column.number == 1)
    ]


def time_axes(
    reading: Reading, layout: Layout, times: Sequence[Channel], values: Sequence[Channel]
) -> Callable[[Channel | None], TimeAxis]:
    """Gives each channel its axis. Clocks go before numbers, and numbers before bare dates.

    Of several alike, a channel takes its own.
    """
    # A column that is called the date must be read as one, or days would pass unseen.
    dates = [c for c in times if layout.kind(c) == "date" or folded(c.name) in WORDS["date"]]
    dates = [c for c in dates if layout.kind(c) != "clock"] or [
        c for c in times if layout.kind(c) == "date and clock"
    ]
    numbers = [column for column in times if layout.kind(column) == "number"]
    named = [column for column in numbers if _is_named_time(column)]
    clocks = [column for column in times if "clock" in layout.kind(column)]
    if name := reading.options.time_column:
        given = by_name(reading, times, name, "time_column")[:1]
        past_midnight = any(_PAST_MIDNIGHT.search(str(cell)) for cell in layout.head[given[0].number - 1])
        is_date = given[0] in dates and not past_midnight and any(layout.kind(c) == "clock" for c in clocks)
        alike = clocks if is_date else given
    else:
        alike = clocks or [column for column in named if _unit_s(column)] or named or numbers or dates
    if not alike:
        detail = msg(
            "no column is marked as the time. Name one of {columns}, or give `step_s`.",
            columns=listed(layout.columns),
        )
        reading.ask("time_column", detail)
    fine = [c for c in numbers if _unit_s(c) and (c.unit == c.name or (not name and _is_named_time(c)))]

    def axis(channel: Channel | None) -> TimeAxis:
        group = _group_of(alike, channel, values)
        times_of_day = [c for c in group if layout.kind(c) == "clock" and layout.head[c.number - 1][0] != ""]
        time = (times_of_day or group)[0]
        if "clock" not in layout.kind(time):
            return TimeAxis(time)
        date = _group_of(dates, channel, values)[0] if dates and layout.kind(time) == "clock" else None
        return TimeAxis(time, date, _group_of(fine, channel, values)[0] if fine else None)

    return axis


def _group_of(times: Sequence[Channel], channel: Channel | None, values: Sequence[Channel]) -> list[Channel]:
    """The adjacent time columns nearest before a channel, or after it in a table that begins with values."""
    numbers = [value.number for value in values]
    places = [bisect_left(numbers, column.number) for column in times]  # the values to the left of each
    own = bisect_left(numbers, channel.number) if channel else 0
    before, after = [place for place in places if place <= own], [place for place in places if place > own]
    times_follow = places[0] > 0 and places[-1] == len(values)
    chosen = after[0] if after and (times_follow or not before) else before[-1]
    return [column for column, place in zip(times, places, strict=True) if place == chosen]


def is_clock(layout: Layout, column: Channel) -> bool:
    """Whether a column of time could time the rows by itself, as a bare date or a duration could not."""
    if layout.kind(column) == "number":
        return _is_named_time(column) and folded(column.name) not in WORDS["date"]
    return "clock" in layout.kind(column)


def check_clocks_agree(time: Column, time_s: Floats, other: Column, readings: Floats, kind: CellKind) -> None:
    """Refuse a second clock by which the rows would lie otherwise apart. `readings` are its seconds or numbers."""
    steps = np.diff(readings)
    if not (np.abs(readings) < 1e19).all() or not (steps % DAY_S).any():
        return  # it has blanks, or is only a date or the time of the export
    scales = [1.0]
    if kind == "number":
        unit_s = _unit_s(other.channel)
        if ((steps > 0).any() and (steps < 0).any()) or (
            unit_s and readings.max() * unit_s < 1 <= np.ptp(time_s)
        ):
            return  # a duration, or a clock's milliseconds
        scales = [unit_s, _MILLIONTH_OF_DAY_S] if unit_s else [np.ptp(time_s) / np.ptp(readings)]
    tolerance_s = _CLOCKS_AGREE_IN_STEPS * np.median(np.abs(np.diff(time_s)))
    for scale in scales:
        other_s = readings * scale
        drift_s = (other_s - other_s[0]) - (time_s - time_s[0])
        if kind == "clock":
            drift_s = (drift_s + DAY_S / 2) % DAY_S - DAY_S / 2
        ends_intervals = list(other.cells[:-1]) == list(time.cells[1:])
        resolution_s = max(_resolution_s(time_s), _resolution_s(other_s))
        if ends_intervals or np.ptp(drift_s) <= max(tolerance_s, resolution_s):
            return
    detail = msg(
        "Column {column} spaces the rows differently, so the two clocks disagree.",
        column=quoted(time.channel.name),
    )
    other.ask("time_column", int(np.abs(drift_s).argmax()), detail)


def _resolution_s(time_s: Floats) -> float:
    """How much a clock may have been rounded, if it is too coarse to tell its rows apart."""
    steps_s = np.abs(np.diff(time_s))
    return 0 if steps_s.all() or not steps_s.any() else min(float(steps_s[steps_s > 0].min()), 60)


def with_finer_time(clock: Samples, fine: Channel, numbers: Floats) -> Samples | None:
    """A clock's times, made finer by a number that agrees with them or is their fraction; else None."""
    if not (np.abs(numbers) < 1e19).all():
        return None
    fine_s = numbers * (_unit_s(fine) or 1)
    resolution_s = 1 if (clock.time_s % 60).any() or not clock.time_s.any() else 60
    if _is_named_time(fine) and np.ptp(fine_s - clock.time_s) < resolution_s and np.diff(fine_s).all():
        return replace(
            clock, time_s=np.round(fine_s, 12) if not clock.start else np.round(fine_s - fine_s.min(), 9)
        )
    if (clock.time_s % 1).any() or not ((fine_s >= 0) & (fine_s < 1)).all():
        return None
    time_s = clock.time_s + fine_s
    start = clock.start and (datetime.fromisoformat(clock.start) + timedelta(0, time_s.min())).isoformat()
    return replace(clock, time_s=np.round(time_s - time_s.min(), 9), start=start)


def in_seconds(column: Column, numbers: Floats) -> tuple[Floats, str | None]:
    """Times written as numbers, in seconds; and the date of the earliest, if they are serial dates."""
    reading = column.reading
    column.require(np.abs(numbers) < 1e19, msg("It is not a time."))
    name = reading.options.time_unit or column.channel.unit or _guess_unit(column, numbers)
    if name == "serial_date":
        column.require((numbers >= 0) & (numbers < 1e5), msg("It is not a serial date."))
        seconds = np.round(numbers * DAY_S, 3)
        if reading.options.time_zone:
            return read_moments(replace(column, cells=[str(_SERIAL_ZERO + timedelta(0, s)) for s in seconds]))
        return np.round(seconds - seconds.min(), 3), (_SERIAL_ZERO + timedelta(0, seconds.min())).isoformat()
    reading.refuse_options("time_zone", because=msg("where the time has no date"))
    unit = parse_unit(name)
    if unit is None or unit.quantity != "time":
        column.ask("time_unit", 0, msg("{unit} is no unit of time.", unit=quoted(name)))
    seconds = numbers * unit.factor if unit.factor >= 1 else numbers / round(1 / unit.factor)
    if np.abs(seconds).max() > _LONGEST_S:
        column.ask("time_unit", int(np.abs(seconds).argmax()), msg("That is too many seconds."))
    return seconds, None


def serial_as_iso(day: str) -> str:
    """A date that a spreadsheet shows as its day count, in ISO 8601; any other text as it is."""
    is_serial = len(day) == 5 and day.isdecimal() and _SERIAL_DATES[0] < int(day) < _SERIAL_DATES[1]
    return f"{_SERIAL_ZERO + timedelta(int(day)):%Y-%m-%d}" if is_serial else day


def _guess_unit(column: Column, numbers: Floats) -> str:
    unit, low, high = "s", numbers.min(), numbers.max()
    if _UNIX_MILLISECONDS[0] < low <= high < _UNIX_MILLISECONDS[1]:
        unit = "ms"
    elif _SERIAL_DATES[0] < low < high < _SERIAL_DATES[1]:
        # Seconds from midnight look the same, but their step is a round value and a day's fraction is not.
        step = float(np.median(np.abs(np.diff(numbers))))
        if step >= 1 or abs(float(f"{step:.1e}") - step) <= 1e-4 * step:
            column.ask("time_unit", 0, msg("It may be seconds or a spreadsheet's date."))
        unit = "serial_date"
    detail = msg(
        "{name} has no unit, and is taken to be in {unit}.", name=quoted(column.channel.name), unit=unit
    )
    column.reading.warn("unit_assumed", detail)
    return column.reading.diagnostics.assume("time_unit", unit, msg("the file gives no unit"))


def in_order(time: Column, samples: Samples) -> NDArray[np.intp]:
    """The rows to keep, earliest first. A log may run newest first, and may repeat a row."""
    time_s, reading = samples.time_s, time.reading
    order = np.arange(len(time_s))
    if (np.diff(time_s) < 0).sum() > (np.diff(time_s) > 0).sum():
        order = order[::-1]
        reading.warn(
            "rows_reversed", msg("The time falls from row to row, so the rows are read from the last.")
        )
    steps = np.diff(time_s[order])
    repeats = steps == 0
    for ordered in (each[order] for each in samples.columns):
        repeats &= (ordered[1:] == ordered[:-1]) | (np.isnan(ordered[1:]) & np.isnan(ordered[:-1]))
    usual_s = float(np.quantile(steps[steps > 0], 0.75, method="lower")) if (steps > 0).any() else 0
    is_local = samples.start is not None and datetime.fromisoformat(samples.start).tzinfo is None
    if (not_rising := (steps < 1e-9) & ~repeats).any():
        first = int(not_rising.argmax())
        if is_local and usual_s <= HOUR_S and 0 < steps[first] + HOUR_S <= _GAP_IN_STEPS * usual_s:
            time.ask(
                "time_zone", order[first + 1], msg("The clocks seem to go back an hour, as summer time ends.")
            )
        detail = msg(
            "It is no later than row {row}. Sort the rows by time or, if they are evenly spaced, give `step_s`.",
            row=time.rows[order[first]],
        )
        time.raise_error(order[first + 1], detail)
    if repeats.any():
        detail = msg("{count:,} rows that repeat their neighbour are left out.", count=repeats.sum())
        reading.warn("rows_skipped", detail)
    if gaps := int((steps > _GAP_IN_STEPS * usual_s).sum()):
        detail = msg(
            "A gap of {gap_s:g} s follows, where the usual step is {usual_s:g} s. Gaps in all: {count:,}.",
            gap_s=steps.max(),
            usual_s=usual_s,
            count=gaps,
        )
        reading.warn("time_gap", time.about(order[steps.argmax()], detail))
        if is_local and (shifted := steps == HOUR_S + usual_s).any():
            detail = msg("If the clocks go forward here, as summer time begins, give `time_zone`.")
            reading.warn("clock_change", time.about(order[shifted.argmax()], detail))
    return np.compress(np.append(True, ~repeats), order)
