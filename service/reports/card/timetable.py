"""A card's settings over its trains: the margins as a table, and each feeder's current as a plot."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from schemas.flow.traffic import TrainService
from schemas.settings.load_flow import CardLoadFlow, RelayMargin
from service.reports.card.document import Document
from service.reports.plots.canvas import BLUE, INK, Sketch

_MOST_PLOTS = 24
_MOST_LISTED = 60
_HOUR_S = 3600
_RISING_CURRENT = ("impulse-overcurrent", "overcurrent", "cutoff", "ac-overcurrent", "ac-cutoff")


def time_text(document: Document, time_s: float | None) -> str:
    """By the clock for a timetable, and else in the trains' own seconds."""
    if time_s is None or time_s < 0 or document.request.timetable is None:
        return document.words.quantity(time_s, "s")
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


class MarginTable(NamedTuple):
    columns: list[tuple[str, int | None]]
    """Each protection, with its stage."""
    rows: dict[str, list[RelayMargin | None]]
    """By breaker. Of two relays of one kind, the one with the lesser margin."""
    least: RelayMargin | None


def _margin(relay: RelayMargin) -> float:
    return np.inf if relay.margin is None else relay.margin


def margin_table(flow: CardLoadFlow) -> MarginTable:
    columns = list(dict.fromkeys((each.protection, each.stage) for each in flow.margins))
    rows: dict[str, list[RelayMargin | None]] = {each.breaker: [None] * len(columns) for each in flow.margins}
    for each in sorted(flow.margins, key=_margin, reverse=True):
        rows[each.breaker][columns.index((each.protection, each.stage))] = each
    return MarginTable(columns, rows, min(flow.margins, key=_margin, default=None))


def feeder_sketches(document: Document) -> Iterator[tuple[str, Sketch]]:
    """The substations' feeders, and any other breaker that the trains trip."""
    if (flow := document.result.load_flow) is None:
        return
    tripped = [each.breaker for each in flow.margins if not each.passed]
    feeders = [card.breaker for card in document.result.breakers if card.kind == "substation"]
    for breaker in list(dict.fromkeys(tripped + feeders))[:_MOST_PLOTS]:
        yield breaker, partial(_draw, document, flow, breaker)


def _draw(document: Document, flow: CardLoadFlow, breaker: str, axes: Axes) -> None:
    words, period = document.words, flow.period
    unit, unit_s = ("h", _HOUR_S) if period.to_s - period.from_s >= _HOUR_S else ("s", 1)
    edges = np.append(flow.time_s, period.to_s + document.request.step_s) / unit_s
    axes.stairs(flow.peak_current_a[breaker], edges, color=BLUE, fill=True, alpha=0.75, linewidth=0)
    own = [each for each in flow.margins if each.breaker == breaker and each.protection in _RISING_CURRENT]
    if lowest := min(own, key=lambda each: each.setting, default=None):
        label = f"{words.abbreviation(lowest.protection)} {words.number(lowest.setting)}"
        axes.axhline(lowest.setting, color=INK, linewidth=0.9, label=label)
        axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.03), handlelength=1)
    axes.set_ylim(0, 1.08 * max(*flow.peak_current_a[breaker], lowest.setting if lowest else 0, 1))
    axes.margins(x=0)
    axes.set_xlabel(words.titled(words.say("Time"), unit))


def _service_text(service: TrainService, document: Document) -> str:
    words = document.words
    departures = words.some(service.departures or (), 12) or words.say(
        "every {headway} from {first} to {last}",
        headway=words.quantity(service.headway_s, "s"),
        first=service.first_departure,
        last=service.last_departure,
    )
    legs = [(service.track, service.line), *((leg.track, leg.line) for leg in service.onward)]
    tracks = " → ".join(words.say("track {track}", track=words.track(*leg)) for leg in legs)
    return f"{service.train}, {tracks}: {departures}"


def train_inputs(document: Document) -> list[tuple[str, str]]:
    """In outline, since the columns and the profile may be long. The report's stamp covers all of them."""
    request, words, rows = document.request, document.words, []
    if timetable := request.timetable:
        for name, stock in timetable.rolling_stock.items():
            rows.append((name, words.quantity(stock.mass_t, "t")))
        rows += [(service.id, _service_text(service, document)) for service in timetable.services]
    if request.trains:
        rows.append(
            (words.say("Trains as columns"), words.some((each.id for each in request.trains), _MOST_LISTED))
        )
    if request.files:
        rows.append(
            (words.say("Tables of trains"), words.some((each.name for each in request.files), _MOST_LISTED))
        )
    return rows
