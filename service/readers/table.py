"""A table as samples against time.

Every column is accounted for. One that could change what the samples mean is used or warned of by name. No guess
may discard most of the rows, choose between clocks that disagree, or merge rows that may be different signals:
there the file is refused, with the option that settles it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.errors import InputError
from schemas.messages import msg
from service.readers import qualifiers, quality, signals
from service.readers.channels import by_name, measured_by
from service.readers.dates import interval_starts
from service.readers.grid import open_grid
from service.readers.numbers import Column, text_in
from service.readers.source import FROM_THE_FILE, Channel, Floats, Reading, Samples, quoted
from service.readers.timeline import (
    TimeAxis,
    check_clocks_agree,
    in_order,
    is_clock,
    time_axes,
    time_columns,
    with_finer_time,
)
from service.readers.units import parse_unit

_MOST_TITLES_WITH_VALUES = 2


class Table:
    def __init__(self, reading: Reading) -> None:
        self.reading, options = reading, reading.options
        self.grid = open_grid(reading)
        if options.signal:
            self.grid = signals.one_signal(self.grid, options.signal)
        layout = self.grid.layout
        if layout.value_rows_above > _MOST_TITLES_WITH_VALUES:
            detail = msg(
                "The table is taken to begin at row {row}, and {count:,} rows of values above it are left out.",
                row=layout.first_row,
                count=layout.value_rows_above,
            )
            reading.warn("rows_skipped", detail)
        names = options.ignore_columns or ()
        ignored = [
            column for name in names for column in by_name(reading, layout.columns, name, "ignore_columns")
        ]
        columns = [column for column in layout.columns if column not in ignored]
        self._times = time_columns(reading, layout, columns)
        self._others = others = [column for column in columns if column not in self._times]
        self._units = [column for column in others if qualifiers.is_unit(layout, column)]
        if name := options.quality_column:
            self._flags = by_name(reading, others, name, "quality_column")[:1]
        else:
            self._flags = [c for c in others if quality.is_headed_quality(layout, c) and c not in self._units]
        numbers = [c for c in others if layout.kind(c) == "number" and c not in self._flags]
        self._values = [c for c in numbers if qualifiers.is_measurement(layout, c)] or numbers or columns
        self._unit_owners = qualifiers.owners(self._units, self._values)
        self._axis_of = (
            None if options.step_s is not None else time_axes(reading, layout, self._times, self._values)
        )
        first_axis = self.axis(None) or ()
        self.numeric = [
            self._with_unit(c) for c in columns if layout.kind(c) == "number" and c not in first_axis
        ]
        # Columns that begin with blanks or with text may be meant too.
        empty = [
            c for c in others if layout.kind(c) == "empty" and any(layout.heading[c.number - 1 : c.number])
        ]
        with_text = [c for c in others if layout.kind(c) == "word" and c.unit and measured_by(c)]
        channels = [column for column in [*self.numeric, *empty, *with_text] if column not in self._flags]
        self.channels = sorted(channels, key=lambda column: column.number)

    def axis(self, channel: Channel | None) -> TimeAxis | None:
        """The columns that time a channel; None if the rows are `step_s` apart."""
        return self._axis_of(channel) if self._axis_of else None

    def read(self, channels: Sequence[Channel]) -> Samples:
        layout, declared = self.grid.layout, {*self._units, *self._flags}
        axes = [axis for axis in dict.fromkeys([*map(self.axis, channels)] or [self.axis(None)]) if axis]
        timing = [column for axis in axes for column in axis if column]
        used = {column.number for column in [*timing, *channels]}
        beside = [
            c
            for c in self._others
            if c in declared or (c.number not in used and qualifiers.may_qualify(layout, c))
        ]
        wanted = list(dict.fromkeys([*timing, *channels, *beside, *self._other_clocks])) or layout.columns[:1]
        columns = dict(zip(wanted, self.grid.gather(wanted, axes[0].time if axes else None), strict=True))
        samples = self._timed(axes[0], columns) if axes else self._stepped(columns[wanted[0]].rows)
        if axes:
            self._check_other_times(axes, columns, samples)
        samples = replace(samples, columns=[self.grid.numbers(columns[channel]) for channel in channels])

        flags = quality.Flags(self.reading, [columns[c] for c in beside], self._flags, self._values)
        for column in beside:
            if column not in declared and column not in flags.columns:
                signals.check_labels(columns[column], samples)
        for channel, values in zip(channels, samples.columns, strict=True):
            if channel not in self._flags:
                qualifiers.check_markers(columns[channel], values)
                self._apply_units(channel, values, columns, samples)
                flags.apply(channel, values)
        kept = in_order(columns[axes[0].time], samples) if axes else slice(None)
        return replace(samples, time_s=samples.time_s[kept], columns=[each[kept] for each in samples.columns])

    def _units_of(self, channel: Channel) -> Channel | None:
        return next(
            (units for units, own in self._unit_owners.items() if channel.number in (own or ())), None
        )

    def _with_unit(self, channel: Channel) -> Channel:
        if channel.unit or (units := self._units_of(channel)) is None:
            return channel
        spellings = map(text_in, self.grid.layout.head[units.number - 1])
        return replace(channel, unit=next(filter(parse_unit, spellings), ""))

    def _apply_units(
        self, channel: Channel, values: Floats, columns: dict[Channel, Column], samples: Samples
    ) -> None:
        if (units := self._units_of(channel)) is None:
            for column, owners in self._unit_owners.items():
                if not owners or len(self._units) == 1:
                    self.reading.warn_unused(column)
        elif not self.grid.layout.columns[channel.number - 1].unit:
            qualifiers.apply_units(columns[units], values, channel.unit)
        elif qualifiers.contradicts(columns[units], channel.unit):
            signals.check_labels(columns[units], samples)

    @cached_property
    def _other_clocks(self) -> list[Channel]:
        """The columns of time that time no channel, so that choosing another was a guess."""
        if self.reading.options.time_column or not self._axis_of:
            return []
        taken = {self._axis_of(value).time for value in self._values}
        return [
            column for column in self._times if column not in taken and is_clock(self.grid.layout, column)
        ]

    def _check_other_times(
        self, axes: list[TimeAxis], columns: dict[Channel, Column], samples: Samples
    ) -> None:
        time = columns[axes[0].time]
        for axis in axes[1:]:
            _check_same_time(time, columns[axis.time])
        for clock in self._other_clocks:
            kind, other = self.grid.layout.kind(clock), columns[clock]
            try:
                readings = self.grid.numbers(other) if kind == "number" else self.grid.seconds(other)[0]
            except InputError:
                continue  # with cells that are no times, it is a column of remarks
            check_clocks_agree(time, samples.time_s, other, readings, kind)
        timing = {column for axis in axes for column in axis}
        for column in self._times:
            if column not in timing:
                self.reading.warn_unused(column)

    def _timed(self, axis: TimeAxis, columns: dict[Channel, Column]) -> Samples:
        if not self.reading.options.time_column:
            names = " + ".join(column.name for column in (axis.date, axis.time) if column)
            self.reading.diagnostics.assume("time_column", names, FROM_THE_FILE)
        if self.grid.layout.sequence and axis.time.number == 1:
            start_s, step_s = self.grid.layout.sequence
            counts = self.grid.numbers(columns[axis.time])
            columns[axis.time].require(np.abs(counts) < 1e9, msg("It is not a time."))
            return Samples(np.round(start_s + step_s * counts, 12), [])
        time, interval_s = interval_starts(columns[axis.time])
        time_s, start = self.grid.seconds(time, columns[axis.date] if axis.date else None)
        samples = Samples(time_s, [], start, interval_s)
        if axis.fine:
            finer = with_finer_time(samples, axis.fine, self.grid.numbers(columns[axis.fine]))
            if finer is None:
                self.reading.warn_unused(axis.fine)
            return finer or samples
        return samples

    def _stepped(self, rows: Sequence[int]) -> Samples:
        if (skipped := rows[-1] - rows[0] + 1 - len(rows)) and not self.reading.options.signal:
            self.reading.warn(
                "rows_skipped", msg("{count:,} empty rows are not counted as steps.", count=skipped)
            )
        return Samples(
            np.round(np.arange(len(rows), dtype=np.float64) * (self.reading.options.step_s or 0), 12), []
        )


def _check_same_time(time: Column, other: Column) -> None:
    detail = msg(
        "Column {column} differs, but the channels must share one time.", column=quoted(time.channel.name)
    )
    for index, (cell, other_cell) in enumerate(zip(time.cells, other.cells, strict=True)):
        if cell != other_cell:
            other.ask("time_column", index, detail)
