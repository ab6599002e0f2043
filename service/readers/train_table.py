"""A table of trains: a row for each train and time, with its track, position, and power or current."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from schemas.flow.traffic import MAX_CURRENT_A, MAX_POWER_KW, MAX_TRAINS, TrainTableOptions
from schemas.limits import LIMITS
from schemas.messages import msg
from service.readers.channels import by_name, listed
from service.readers.dates import DAY_S
from service.readers.grid import Grid, open_grid
from service.readers.numbers import Column
from service.readers.source import FROM_THE_FILE, Channel, Floats, Reading, quoted
from service.readers.units import Quantity, parse_unit

_FARTHEST_KM = 20_000
_LONGEST_ID = 80
_HEADINGS = {
    "train_column": ("train", "train id", "id", "поезд", "номер поезда", "поїзд", "zug", "pociąg"),
    "track_column": ("track", "путь", "колія", "gleis", "tor"),
    "line_column": ("line", "линия", "лінія", "strecke", "linia"),
    "time_column": ("time", "t", "timestamp", "время", "час", "zeit", "czas"),
    "km_column": ("km", "position", "chainage", "км", "координата"),
    "power_column": ("power", "p", "мощность", "потужність", "leistung", "moc"),
    "current_column": ("current", "i", "ток", "струм", "strom", "prąd"),
}
_UNITS: dict[Quantity, tuple[str, float, float]] = {
    "length": ("km", 1000, _FARTHEST_KM),
    "power": ("kW", 1000, MAX_POWER_KW),
    "current": ("A", 1, MAX_CURRENT_A),
}
"""For each quantity: the unit that it is given in, its size in SI units, and the largest value."""


class TableTrain(NamedTuple):
    """One train's rows, in rising time."""

    id: str
    time_s: Floats
    line: NDArray[np.intp]
    track: NDArray[np.intp]
    km: Floats
    load: Floats
    """In kW or in A."""


class TrainTable(NamedTuple):
    trains: list[TableTrain]
    is_power: bool
    day: date | None
    """The day from whose midnight the times count, if the table has dates."""


def read_train_table(
    reading: Reading, options: TrainTableOptions, line_ids: Sequence[str | None]
) -> TrainTable:
    """A line's number is its place in `line_ids`."""
    grid = open_grid(reading)
    channels = _choose_columns(grid, options, has_lines=len(line_ids) > 1)
    columns = dict(zip(channels, grid.gather(list(channels.values())), strict=True))
    is_power = "power_column" in columns
    km = _values(grid, columns["km_column"], "length")
    load = _values(
        grid, columns["power_column" if is_power else "current_column"], "power" if is_power else "current"
    )
    track = (
        _tracks(grid, columns["track_column"]) if options.track is None else np.full(len(km), options.track)
    )
    line = _lines(columns["line_column"], line_ids) if "line_column" in columns else np.zeros_like(track)

    rows = _rows_by_train(reading, columns.get("train_column"), len(km))
    clock = columns["time_column"]
    time_s, day = _times(grid, clock, columns.get("date"), list(rows.values()))
    trains = []
    for name, own in rows.items():
        if (falls := np.flatnonzero(np.diff(time_s[own]) <= 0)).size:
            clock.raise_error(own[falls[0] + 1], msg("Each train's times must rise from row to row."))
        trains.append(TableTrain(name, time_s[own], line[own], track[own], km[own], load[own]))
    return TrainTable(trains, is_power, day)


def _choose_columns(grid: Grid, options: TrainTableOptions, *, has_lines: bool) -> dict[str, Channel]:
    """By the option that names it."""
    reading, everything = grid.reading, grid.layout.columns
    wanted = dict(_HEADINGS)
    if options.track is not None:
        del wanted["track_column"]
    if not has_lines and options.line_column is None:
        del wanted["line_column"]
    if options.power_column or options.current_column:
        del wanted["current_column" if options.power_column else "power_column"]
    found = {}
    for option, headings in wanted.items():
        if name := getattr(options, option):
            found[option] = by_name(reading, everything, name, option)[0]
        elif channel := grid.find(*headings):
            found[option] = channel

    names = listed(everything)
    if "power_column" in found and "current_column" in found:
        reading.ask(
            "power_column", msg("It has both power and current. Give `power_column` or `current_column`.")
        )
    for option in ("time_column", "km_column", "track_column", "power_column"):
        if (
            option in wanted
            and option not in found
            and not (option == "power_column" and "current_column" in found)
        ):
            reading.ask(option, msg("Give `{option}`. The columns are {names}.", option=option, names=names))
    if grid.layout.kind(found["time_column"]) == "clock" and (
        day := grid.find("date", "дата", "datum", "data")
    ):
        found["date"] = day
    if unread := [
        each for each in everything if each not in found.values() and grid.layout.kind(each) != "empty"
    ]:
        reading.warn("columns_unread", msg("These columns are not read: {names}.", names=listed(unread)))
    return found


def _values(grid: Grid, column: Column, quantity: Quantity) -> Floats:
    symbol, size, largest = _UNITS[quantity]
    name, values = column.channel.name, grid.numbers(column)
    column.require(~np.isnan(values), msg("A number is needed in every row."))
    unit = parse_unit(column.channel.unit or name)
    if unit is None and not column.channel.unit:
        detail = msg("{name} has no unit, and is taken to be in {unit}.", name=quoted(name), unit=symbol)
        grid.reading.warn("unit_assumed", detail)
    elif unit is None or unit.quantity != quantity:
        grid.reading.raise_error(msg("{name} is not in a unit like {unit}.", name=quoted(name), unit=symbol))
    factor = unit.factor if unit else size
    column.require(np.abs(values) <= largest * size / factor, msg("It is too large."))
    return values * factor / size


def _tracks(grid: Grid, column: Column) -> NDArray[np.intp]:
    numbers = grid.numbers(column)
    column.require(np.isin(numbers, range(1, LIMITS.max_tracks + 1)), msg("It is not the number of a track."))
    return numbers.astype(np.intp)


def _lines(column: Column, line_ids: Sequence[str | None]) -> NDArray[np.intp]:
    number = {name or "": index for index, name in enumerate(line_ids)}
    found = np.array([number.get(name, -1) for name in column.texts()])
    column.require(found >= 0, msg("It is none of the zone's `lines`. Leave it empty for the main line."))
    return found


def _rows_by_train(reading: Reading, column: Column | None, count: int) -> dict[str, NDArray[np.intp]]:
    if column is None:
        return {(reading.name.rpartition(".")[0] or reading.name)[:_LONGEST_ID]: np.arange(count)}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(column.texts()):
        rows.setdefault(name, []).append(row)
    if len(rows) > MAX_TRAINS:
        reading.raise_error(msg("There are more than {most:,} trains.", most=MAX_TRAINS), "limit")
    for name, own in rows.items():
        if not 0 < len(name) <= _LONGEST_ID or not name.isprintable():
            column.raise_error(own[0], msg("A train needs a name of at most 80 characters in every row."))
    return {name: np.array(own) for name, own in rows.items()}


def _times(
    grid: Grid, clock: Column, day: Column | None, trains: list[NDArray[np.intp]]
) -> tuple[Floats, date | None]:
    """Seconds: from midnight if they are dates or times of day, so that they join a timetable's."""
    time_s, start = grid.seconds(clock, day, in_order=False)
    if start is not None:
        moment = datetime.fromisoformat(start).replace(tzinfo=None)
        return time_s + (moment - datetime.combine(moment, time.min)).total_seconds(), moment.date()
    if day is None and grid.layout.kind(clock.channel) == "clock":
        first = int(time_s.argmin())
        from_midnight = replace(clock, cells=["00:00:00", clock.cells[first]], rows=[clock.rows[first]] * 2)
        time_s = time_s + grid.seconds(from_midnight, in_order=False)[0][1]
        return _past_midnight(grid.reading, time_s, trains), None
    if grid.layout.kind(clock.channel) != "number":
        clock.ask("date_order", 0, msg("Day and month can be read either way."))
    return time_s, None


def _past_midnight(reading: Reading, clock_s: Floats, trains: list[NDArray[np.intp]]) -> Floats:
    """Times of day as one period. If a train runs through midnight, it begins after the longest lull in starts."""
    time_s = clock_s.copy()
    for own in trains:
        time_s[own[1:]] += DAY_S * (np.diff(clock_s[own]) < -DAY_S / 2).cumsum()
    if (time_s == clock_s).all():
        return time_s
    starts_s = np.sort([time_s[own[0]] for own in trains])
    first_s = starts_s[np.diff(starts_s, prepend=starts_s[-1] - DAY_S).argmax()]
    reading.diagnostics.assume("period_start_s", float(first_s), FROM_THE_FILE)
    for own in trains:
        if time_s[own[0]] < first_s:
            time_s[own] += DAY_S
    return time_s
