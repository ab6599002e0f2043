"""What each breaker measures for faults along its zone, with its settings.

The curves are solved in the very states of the card's design faults, so each passes through a value of the working.
"""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from schemas.ac.fault import AcFaultResult
from schemas.errors import InputError
from schemas.settings.card import BreakerCard
from schemas.settings.verdict import DesignFault, Verdict
from schemas.zone import Sweep
from service.engine.arrays import Floats, Numbers
from service.engine.traction.lines import FAULT_KINDS
from service.reports.card.document import Document, Sheet, position
from service.reports.card.solving import solve
from service.reports.findings import RELATIONS, alike
from service.reports.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Band,
    Curve,
    Level,
    Panel,
    Stroke,
)
from service.studies.protection.settings.ac.quadrilateral import reach_toward_ohm

_POINTS = 81
_INSIDE_KM = 1e-6
"""A fault exactly on a node might lie on the far side of its breaker."""
_MOST_PLOTS = 120
_MOST_WORK = 60_000
"""Plots times the line's spans and tracks, since each curve solves the whole line."""
_SOLVES_BY_CONDUCTORS = 6
"""What a plot costs on a line of conductors, in plain plots."""

KIND_STROKES: dict[str | None, Stroke] = {
    None: "solid",
    "catenary_rail": "solid",
    "feeder_rail": "dotted",
    "catenary_feeder": "dashdot",
}


class Swept(NamedTuple):
    """Faults of one kind along a breaker's track."""

    kind: str | None
    km: Floats
    values: Floats
    """In the plot's unit."""
    ohm: Numbers
    """What the relay measures; NaN with no current."""


@dataclass(frozen=True)
class Plot:
    """One quantity that one breaker measures."""

    document: Document
    sheet: Sheet
    card: BreakerCard
    unit: str

    @cached_property
    def _verdicts(self) -> list[Verdict]:
        own = (*self.card.protections, *filter(None, [self.card.post_out]))
        return [verdict for verdict in own if verdict.unit == self.unit]

    @cached_property
    def faults(self) -> list[DesignFault]:
        """The weakest faults away from the breaker: those of these protections, or else of any."""
        for chosen in (self._verdicts, self.card.protections):
            found = [
                fault
                for verdict in chosen
                for fault in verdict.design_faults
                if fault.request.regime == "min" and self._km(fault) != self._own_km and fault.current_a > 0
            ]
            if found:
                return [group[0] for group in alike(found, lambda fault: fault.request.model_dump_json())]
        return []

    @property
    def _own_km(self) -> float:
        return self.document.nodes[self.card.node].km

    def _km(self, fault: DesignFault) -> float:
        (place,) = fault.request.faults
        if place.km is not None:
            return place.km
        return self.document.nodes[place.bus or position(place.breaker or "")[0]].km

    def _has_post_out(self, fault: DesignFault) -> bool:
        return fault.request.bypassed != self.sheet.result.bypassed

    @cached_property
    def _zone_km(self) -> tuple[float, float]:
        own, ends = self._own_km, [self._km(fault) for fault in self.faults]
        return max((km for km in ends if km < own), default=own), min(
            (km for km in ends if km > own), default=own
        )

    @cached_property
    def _extent_km(self) -> tuple[float, float]:
        places = [self._own_km, *map(self._km, self.faults)]
        return min(places), max(places)

    def measured(self, fault: DesignFault) -> float:
        return {"A": fault.current_a, "V": fault.voltage_v, "Ω": fault.voltage_v / fault.current_a}[self.unit]

    def colour(self, fault: DesignFault) -> str:
        if not _ends_the_zone(fault):
            return GREY
        return GREEN if self._has_post_out(fault) else ORANGE

    @cached_property
    def _levels(self) -> tuple[Level, ...]:
        words, breaker = self.document.words, self.card.breaker
        gains: dict[str, float | None] = {
            each.protection: getattr(each, "transient_gain", None)
            for each in self.sheet.result.settings[breaker]
        }
        levels = []
        for verdict in self.card.protections:
            if verdict.unit != self.unit or verdict.protection == "reverse-overcurrent":
                continue
            name, is_main = words.abbreviation(verdict.protection, verdict.stage), verdict.role == "main"
            if verdict.setting and (verdict.passed or self.sheet.result.audited):
                gain = gains.get(verdict.protection) or 1
                label = f"{name} {words.number(verdict.setting)}" + (
                    "" if gain == 1 else f"/{words.number(gain)}"
                )
                along_the_line = float(reach_toward_ohm(verdict, verdict.blinder_deg or 0.0))
                levels.append(
                    Level(label, along_the_line / gain, *((INK, "solid") if is_main else (GREY, "dashed")))
                )
            elif (
                is_main
                and (load := next((c for c in verdict.checks if c.name == "load"), None))
                and load.limit
            ):
                label = f"{name} {RELATIONS[load.relation]} {words.number(load.limit, 4)}"
                levels.append(Level(label, load.limit, RED, "dashed"))
        return tuple(levels)

    @cached_property
    def _bands(self) -> tuple[Band, ...]:
        """The uncleared parts of its zone. The shortest, and those on a cable, are widened to be seen."""
        (start, end), track = self._zone_km, position(self.card.breaker)[1]
        least_km, bands = 0.008 * (self._extent_km[1] - self._extent_km[0]), []
        for stretch in self.sheet.result.uncleared or ():
            low, high = max(stretch.from_km, start), min(stretch.to_km, end)
            if stretch.cable_of is None:
                is_inside = low < high or start < low == high < end
            else:
                is_inside = low == high and (low, position(stretch.cable_of)[2]) not in (
                    (start, "left"),
                    (end, "right"),
                )
            if stretch.track == track and is_inside:
                extra_km = max(least_km - (high - low) / 2, 0)
                bands.append(Band(low - extra_km, high + extra_km, RED))
        return tuple(bands)

    @property
    def is_sound(self) -> bool:
        return self.card.passed and not self._bands

    @property
    def likeness(self) -> Hashable:
        """Tracks with the same wires between the same buses have the same curves."""
        node, track, side = position(self.card.breaker)
        (start, end), nodes = self._extent_km, self.document.zone.nodes
        spans = (
            span for span, left in zip(self.document.spans, nodes, strict=False) if start <= left.km < end
        )
        wires = tuple(span.catenary.get(track - 1, "absent") for span in spans)
        values = tuple((fault.name, f"{self.measured(fault):.5g}") for fault in self.faults)
        bands = tuple((round(band.start, 3), round(band.end, 3)) for band in self._bands)
        return self.sheet.out, node, side, self.unit, self.card.passed, wires, values, self._levels, bands

    def _sweep(self, ends_km: tuple[float, float], state: dict[str, Any]) -> Swept:
        breaker, (start, end) = self.card.breaker, sorted(ends_km)
        sweep = Sweep(
            track=position(breaker)[1], points=_POINTS, from_km=start + _INSIDE_KM, to_km=end - _INSIDE_KM
        )
        result = solve(self.document, **state | {"faults": None}, sweep=sweep, breakers=[breaker])
        currents_a = getattr(result, "relay_current_a", None) or result.breaker_current_a
        current_a, voltage_v = currents_a[breaker], result.bus_voltage_v[self.card.node]
        ohm = np.divide(voltage_v, current_a, out=np.full(len(current_a), np.nan), where=current_a > 0)
        values = {"A": current_a, "V": voltage_v, "Ω": ohm}[self.unit]
        angle_deg = result.breaker_impedance_deg[breaker] if isinstance(result, AcFaultResult) else 0
        return Swept(state.get("fault_kind"), result.km, values, ohm * np.exp(1j * np.radians(angle_deg)))

    @property
    def _all_closed(self) -> dict[str, Any]:
        sheet = self.sheet.result
        closed = {"open": [], "sources_off": sheet.sources_off, "bypassed": sheet.bypassed}
        return dict(self.faults[0].request) | closed | {"sources_off_before": None, "sources_off_after": None}

    @cached_property
    def with_all_closed(self) -> list[Swept]:
        """For each kind of fault."""
        return [self._sweep(self._zone_km, self._all_closed)]

    def _leading_to(self, fault: DesignFault) -> tuple[Floats, Floats]:
        """The curve in a design fault's own state."""
        km = self._km(fault)
        _, x, y, _ = self._sweep((self._own_km, km), dict(fault.request))
        at = len(x) if km > self._own_km else 0  # the last step runs along the far feeder cable
        return np.insert(x, at, km), np.insert(y, at, self.measured(fault))

    def _curves(self) -> Iterator[Curve]:
        yield from (
            Curve("", km, values, BLUE, KIND_STROKES[kind]) for kind, km, values, _ in self.with_all_closed
        )
        for fault in self.faults[::-1]:
            colour = self.colour(fault)
            if _ends_the_zone(fault):
                yield Curve("", *self._leading_to(fault), colour, "dashed")
            yield Curve("", np.array([self._km(fault)]), np.array([self.measured(fault)]), colour, "none")

    def panel(self) -> Panel:
        start, end = self._extent_km
        rules = [(node.km, node.id) for node in self.document.zone.nodes if start <= node.km <= end]
        panel = Panel("", list(self._curves()), list(self._levels), list(self._bands), rules)
        # What matters is the weak end, which a close fault or a far infeed would dwarf.
        highest = max([*(level.y for level in self._levels), *map(self.measured, self.faults)])
        peak = max(float(np.fmax.reduce(curve.y, initial=highest)) for curve in panel.curves)
        if self.unit == "Ω" or peak > 3 * highest:
            panel.top = min(1.06 * peak, (1.3 if self.unit == "Ω" else 3) * highest) or None
        return panel


class ConductorPlot(Plot):
    """On a line of conductors, whose design faults are of any kind and may lie anywhere along the track."""

    @cached_property
    def faults(self) -> list[DesignFault]:
        """The weakest for this quantity, in each direction and with each state of the post."""
        groups = alike(
            super().faults, lambda each: (each.kind, self._has_post_out(each), self._km(each) > self._own_km)
        )
        return [(min if self.unit == "A" else max)(group, key=self.measured) for group in groups]

    @cached_property
    def _zone_km(self) -> tuple[float, float]:
        """Up to where its track is sectioned, or ends."""
        node, track, side = position(self.card.breaker)
        nodes, spans, ends = self.document.zone.nodes, self.document.spans, []
        for way, step in (("left", -1), ("right", 1)):
            at = list(self.document.nodes).index(node)
            while (
                side in (None, way)
                and 0 <= at + step < len(nodes)
                and track - 1 in spans[min(at, at + step)].catenary
            ):
                at += step
                if (
                    nodes[at].kind in ("substation", "sectioning_post")
                    and nodes[at].id not in self.sheet.result.bypassed
                ):
                    break
            ends.append(nodes[at].km)
        return ends[0], ends[1]

    @cached_property
    def _extent_km(self) -> tuple[float, float]:
        places = [*self._zone_km, *map(self._km, self.faults)]
        return min(places), max(places)

    @cached_property
    def with_all_closed(self) -> list[Swept]:
        found = []
        for kind in FAULT_KINDS if self.document.has_negative_feeder else [None]:
            with suppress(InputError):  # a part of the track may have no negative feeder
                found.append(self._sweep(self._zone_km, self._all_closed | {"fault_kind": kind}))
        return found

    def _leading_to(self, fault: DesignFault) -> tuple[Floats, Floats]:
        with suppress(InputError):
            return super()._leading_to(fault)
        return np.array([self._km(fault)]), np.array([self.measured(fault)])


def _ends_the_zone(fault: DesignFault) -> bool:
    return fault.kind == "end_of_zone"


def _units(card: BreakerCard) -> list[str]:
    """The current, and whatever else the breaker's verdict rests on."""
    deciding = [verdict for verdict in card.protections if verdict.role == "main"]
    return list(dict.fromkeys(["A", *(verdict.unit for verdict in (*deciding, card.post_out) if verdict)]))


class Chosen(NamedTuple):
    groups: list[list[Plot]]
    """Each is drawn once."""
    left_out: int


def choose_plots(document: Document) -> Chosen:
    """In the card's order. Where they are too many, those of breakers that fail are the last to go."""
    kind, cost = (ConductorPlot, _SOLVES_BY_CONDUCTORS) if document.cross_sections else (Plot, 1)
    plots = (
        kind(document, sheet, card, unit)
        for sheet in document.sheets
        for card in sheet.result.breakers
        for unit in _units(card)
    )
    groups = alike((plot for plot in plots if plot.faults), lambda plot: plot.likeness)
    most = min(_MOST_PLOTS, _MOST_WORK // (cost * len(document.spans) * document.zone.tracks))
    ranked = sorted(range(len(groups)), key=lambda index: groups[index][0].is_sound)
    return Chosen([groups[index] for index in sorted(ranked[:most])], len(ranked[most:]))
