"""Long tables, whose rows hold several signals: telling their labels from remarks, and choosing one signal."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from schemas.messages import msg
from service.readers.grid import Grid, layout_of
from service.readers.layout import Row, forward_filled
from service.readers.numbers import Column, label_in, split_number
from service.readers.source import Channel, Floats, Samples, quoted
from service.readers.units import WORDS, folded, parse_unit

_STEP_TOLERANCE = 0.2
_WIDEST_NUMBERING_GAP = 10


def is_headed_signal(column: Channel) -> bool:
    return re.sub(" (name|id|no)$", "", folded(column.name)) in WORDS["signal"]


def one_signal(grid: Grid, signal: str) -> Grid:
    """The rows that bear a label: `F1`, `F1 + current` in two columns, or `Code=7` in a named one."""
    layout, whole = grid.layout, folded(label_in(signal))
    parts = set(whole.split(" + "))
    bare = {c.number - 1: "" for c in layout.columns if layout.kind(c) == "word" or is_headed_signal(c)}
    keys = {c.number - 1: f"{folded(c.name)}=" for c in layout.columns}
    prefixes = bare | {place: key for place, key in keys.items() if any(p.startswith(key) for p in parts)}

    def rows() -> Iterator[Row]:
        labels: dict[int, str] = {}
        for number, cells in grid.rows():
            if number >= layout.first_row:
                for place, prefix in prefixes.items():
                    if place < len(cells) and (text := label_in(cells[place])):  # else the label above holds
                        labels[place] = prefix + folded(text)
            if number < layout.first_row or whole in labels.values() or parts <= {*labels.values()}:
                yield number, cells

    chosen = layout_of(rows())
    if chosen is None or chosen.first_row < layout.first_row:
        grid.reading.ask("signal", msg("no row is labelled {signal}.", signal=quoted(signal)), "unknown")
    return replace(grid, layout=chosen, rows=rows)


def check_labels(column: Column, samples: Samples) -> None:
    """Refuse a column whose labels may part the samples into signals, and warn of any other that may matter."""
    texts, channel = column.labels(), column.channel
    labels = list(dict.fromkeys(filter(None, texts)))
    are_codes = all(label.lstrip("-").isdecimal() for label in labels)
    if len(labels) > 1 and _may_be_signals(column, labels, samples, are_codes=are_codes):
        prefix = f"{channel.name}=" if are_codes and not is_headed_signal(channel) else ""
        detail = msg(
            "column {column} names several signals, such as {labels}. Choose one with `signal`, or list the "
            "column in `ignore_columns`.",
            column=quoted(channel.name),
            labels=", ".join(quoted(prefix + label) for label in labels[:8]),
        )
        column.reading.ask("signal", detail)
    may_scale = are_codes and set(labels) - {"0", "1"} and not is_headed_signal(channel)
    if len(labels) > 1 or (labels and (may_scale or "" in texts or parse_unit(labels[0]))):
        column.reading.warn_unused(channel)


def _may_be_signals(column: Column, labels: list[str], samples: Samples, *, are_codes: bool) -> bool:
    """Signals share their times, or take turns and differ by number, by their times or by their values.

    Remarks may take turns too, but do so over one series of times and values.
    """
    if all(folded(label) in WORDS["state"] for label in labels):
        return False
    texts = list(filter(None, column.labels()))
    runs = [len(list(run)) for _, run in groupby(texts)]
    recur = len(runs) > len(labels) and 2 * len(texts) > len(column.cells)
    are_numbers = all(map(split_number, labels))
    if are_numbers and not (are_codes and recur):
        return False  # a count of the rows, or a measurement
    if is_headed_signal(column.channel):
        return True
    numbers = {label: number for number, label in enumerate(["", *labels])}
    label = np.array([numbers[text] for text in forward_filled(column.labels())])
    steps_s = np.diff(samples.time_s) * (-1 if np.sign(np.diff(samples.time_s)).sum() < 0 else 1)
    if (np.diff(label) != 0)[steps_s <= 0].any():
        return True
    if not recur or 4 * runs.count(1) < len(runs):
        return False
    is_headed_remark = folded(column.channel.name) in WORDS["remark"]
    are_numbered = not (are_numbers or is_headed_remark) and _are_numbered_in_series(labels)
    if are_numbered or _come_in_rounds(steps_s, len(labels)):
        return True
    # A short code is as often a state or a count, on which the current does depend.
    are_names = not are_numbers or min(map(len, labels)) > 2
    return are_names and any(_keep_own_values(label, values) for values in samples.columns)


def _are_numbered_in_series(labels: list[str]) -> bool:
    """Whether they differ only in a number that counts them: `F1`, `F2` and `F4` do, but not `T0` and `T60`."""
    if len({re.sub(r"\d", "", label) for label in labels}) > 1:
        return False
    numbers = sorted(int(re.sub(r"\D", "", label)[-9:] or 0) for label in labels)
    return any(later - earlier <= _WIDEST_NUMBERING_GAP for earlier, later in pairwise(numbers))


def _come_in_rounds(steps_s: Floats, signal_count: int) -> bool:
    """Whether the rows come in bursts, as when signals are polled: a long pause for each round of the labels.

    A pause outlasts a whole round at the usual step. The rounds are evenly spaced, as rows of events are not.
    """
    pauses_s = steps_s[steps_s > signal_count * np.quantile(steps_s, 0.25)]
    if 2 * len(pauses_s) * signal_count < len(steps_s):
        return False
    return bool(np.mean(np.abs(pauses_s / np.median(pauses_s) - 1) < _STEP_TOLERANCE) > 0.5)


def _keep_own_values(label: NDArray[np.intp], values: Floats) -> bool:
    """Whether a value lies much nearer to the last one of its own label than to the one in the row above."""
    label, values = label[np.isfinite(values)], values[np.isfinite(values)]
    order = np.argsort(label, kind="stable")
    own = np.abs(np.diff(values[order]))[np.diff(label[order]) == 0]
    across = np.abs(np.diff(values))[np.diff(label) != 0]
    return bool(len(own) and len(across) and 2 * own.mean() < across.mean())
