"""What each breaker measures for faults along its section, with its settings.

The curves are solved in the very states of the card's design faults, so each passes through a value of the working.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.settings.card import BreakerCard, CardSheet
from schemas.settings.verdict import DesignFault, FaultState, Verdict
from service.engine.arrays import Floats, Numbers
from service.engine.traction.faults import Faults, in_one_state, solve_faults, without_rounding_a
from service.engine.traction.lines import FAULT_KINDS
from service.reports.card.abscissa import Chainage, Distance
from service.reports.card.document import Document, Sheet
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
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import resolve_places

_POINTS_ON_A_SITE = 25
_MOST_PLOTS = 120

KIND_STROKES: dict[str, Stroke] = {
    "catenary_rail": "solid",
    "feeder_rail": "dotted",
    "catenary_feeder": "dashdot",
}


class Swept(NamedTuple):
    """Faults of one kind along one run of a breaker's section, in rising x."""

    kind: str
    x: Floats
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
    def _breaker(self) -> int:
        return self.document.line.studied_breaker(self.card.breaker)

    @cached_property
    def _line(self) -> LineModel:
        return self.document.sectioned(self.sheet.result)

    @cached_property
    def _away(self) -> list[DesignFault]:
        """The min regime's faults away from the breaker: those of these protections, or else of any."""
        for chosen in (self._verdicts, self.card.protections):
            found = [
                fault
                for verdict in chosen
                for fault in verdict.design_faults
                if fault.request.regime == "min"
                and fault.kind not in ("close", "own_bus")
                and fault.current_a > 0
            ]
            if found:
                return [group[0] for group in alike(found, lambda fault: fault.request.model_dump_json())]
        return []

    @cached_property
    def by_chainage(self) -> bool:
        """Whether its section is a plain track in every state, with all its design faults on the same line."""
        topology = self._line.topology
        states = (each.configuration for each in (self._line, *map(self._state, self._away)))
        places = (self._position(fault)[0] for fault in self._away)
        own = topology.sites[topology.terminals(self._breaker).site].line
        return all(each.is_plain_track(each.section_of(self._breaker)) for each in states) and all(
            topology.sites[site].line == own for site in places
        )

    def _state(self, fault: DesignFault) -> LineModel:
        return self.document.sectioned(fault.request)

    def _position(self, fault: DesignFault) -> tuple[int, float]:
        return resolve_places(self.document.line, fault.request.faults).position()

    def _axis(self, line: LineModel) -> Chainage:
        return (Chainage if self.by_chainage else Distance)(line, self._breaker)

    @cached_property
    def _own_x(self) -> float:
        return self.document.nodes[self.card.node].km if self.by_chainage else 0.0

    @cached_property
    def _x(self) -> dict[int, float]:
        """Of each fault, by its identity."""
        places = {id(fault): (self._axis(self._state(fault)), *self._position(fault)) for fault in self._away}
        return {key: axis.ends(site, fraction, fraction)[0] for key, (axis, site, fraction) in places.items()}

    @cached_property
    def faults(self) -> list[DesignFault]:
        """Where a section is searched for them, only the weakest for this quantity in each state and direction."""
        if self.by_chainage and not self.document.cross_sections:
            return self._away
        groups = alike(
            self._away, lambda each: (each.kind, self._has_post_out(each), self._x[id(each)] > self._own_x)
        )
        return [(min if self.unit == "A" else max)(group, key=self.measured) for group in groups]

    def _has_post_out(self, fault: DesignFault) -> bool:
        return fault.request.bypassed != self.sheet.result.bypassed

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
        """The uncleared parts of its section. The shortest, and those on a cable, are widened to be seen."""
        bands: list[Band] = []
        for low, high in sorted(self._axis(self._line).covered(self.sheet.result.uncleared or ())):
            if bands and low <= bands[-1].end:
                low, high = bands[-1].start, max(high, bands.pop().end)
            bands.append(Band(low, high, RED))
        least = 0.008 * (self._extent[1] - self._extent[0]) if bands else 0
        extras = (max(least - (high - low) / 2, 0) for low, high, _ in bands)
        return tuple(
            Band(low - extra, high + extra, RED) for (low, high, _), extra in zip(bands, extras, strict=True)
        )

    @cached_property
    def _extent(self) -> tuple[float, float]:
        lines = dict.fromkeys(
            [self._line, *(self._state(each) for each in self.faults if _ends_the_zone(each))]
        )
        ends = [x for axis in map(self._axis, lines) for site in axis.sites for x in axis.ends(site)]
        ends += [self._x[id(fault)] for fault in self.faults]
        return min(ends), max(ends)

    @property
    def is_sound(self) -> bool:
        return self.card.passed and not self._bands

    @property
    def likeness(self) -> Hashable:
        """Tracks with the same wires between the same buses have the same curves."""
        if not self.by_chainage:
            return self.sheet.out, self.card.breaker, self.unit
        line, breaker = self._line, self._line.topology.breakers[self._breaker]
        wires = tuple(line.catenary_origins(self._breaker))
        values = tuple((fault.name, f"{self.measured(fault):.5g}") for fault in self.faults)
        bands = tuple((round(band.start, 3), round(band.end, 3)) for band in self._bands)
        where = self.sheet.out, breaker.node, breaker.side, self._extent
        return *where, self.unit, self.card.passed, wires, values, self._levels, bands

    def _sweep(self, state: CardSheet | FaultState, fault: DesignFault, kind: int) -> Iterator[Swept]:
        """Over the breaker's section in this state, with what is in the path of this design fault.

        A breaker that is open in the state is set for when it is closed.
        """
        line = self.document.line.as_requested(state).switched(closed=[self._breaker])
        axis, network, sites = (
            self._axis(self.document.sectioned(state)),
            line.network("min"),
            line.topology.sites,
        )
        wires = [
            site
            for site in axis.sites
            if sites[site].length_km
            and kind in line.lines.kinds_on(site)
            and (sites[site].kind == "track" or not self.by_chainage)
        ]
        if not wires:
            return
        fractions = np.linspace(0, 1, _POINTS_ON_A_SITE)
        cases, case = in_one_state(line.closed, np.repeat(wires, len(fractions)), kind)
        path = getattr(fault.request, "arc_voltage_v", 0.0), fault.request.fault_resistance_ohm
        bus = line.topology.breakers[self._breaker].node
        rows = np.hstack([network.relay_currents([self._breaker]), network.bus_voltages()[:, [bus]]])
        solved = solve_faults(
            network, cases, Faults(case, np.tile(fractions, len(wires)), *path), rows
        ).values
        current_a, voltage_v = without_rounding_a(solved[0]), solved[1]
        is_dc = self.document.result.system == "dc"
        flows = current_a.real > 0 if is_dc else current_a != 0
        ohm = np.where(flows, voltage_v / np.where(flows, current_a, 1), np.nan)
        measured = {"A": current_a, "V": voltage_v, "Ω": ohm}[self.unit]
        values = measured.real if is_dc else np.abs(measured)
        x = np.concatenate([axis.x(site, fractions) for site in wires])
        # The sites of a plain track follow one another. Any other section is drawn site by site.
        for run in np.split(np.arange(len(x)), 1 if self.by_chainage else len(wires)):
            farthest = x[run].argmax()  # in a loop, the nearer way round changes there
            for way in (run,) if self.by_chainage else (run[: farthest + 1], run[farthest:][::-1]):
                if len(way) > 1:
                    yield Swept(FAULT_KINDS[kind], x[way], values[way], ohm[way])

    @cached_property
    def with_all_closed(self) -> list[Swept]:
        kinds = range(len(FAULT_KINDS) if self.document.has_negative_feeder else 1)
        return [each for kind in kinds for each in self._sweep(self.sheet.result, self.faults[0], kind)]

    def _leading_to(self, fault: DesignFault) -> Iterator[tuple[Floats, Floats]]:
        """The curves in a design fault's own state."""
        kind, end = (
            FAULT_KINDS.index(getattr(fault.request, "fault_kind", None) or FAULT_KINDS[0]),
            self._x[id(fault)],
        )
        for _, x, y, _ in self._sweep(fault.request, fault, kind):
            if not self.by_chainage:
                yield x, y
                continue
            ahead = (x - self._own_x) * (end - self._own_x) >= 0
            x, y = x[ahead], y[ahead]
            if len(x) and end in x[[0, -1]]:  # the last step runs along the far feeder cable
                at = 0 if end == x[0] else len(x)
                x, y = np.insert(x, at, end), np.insert(y, at, self.measured(fault))
            if len(x):
                yield x, y

    def _curves(self) -> Iterator[Curve]:
        yield from (
            Curve("", x, values, BLUE, KIND_STROKES[kind]) for kind, x, values, _ in self.with_all_closed
        )
        for fault in self.faults[::-1]:
            colour = self.colour(fault)
            if _ends_the_zone(fault):
                yield from (Curve("", x, y, colour, "dashed") for x, y in self._leading_to(fault))
            yield Curve("", np.array([self._x[id(fault)]]), np.array([self.measured(fault)]), colour, "none")

    def panel(self) -> Panel:
        start, end = self._extent
        named = ((x, name) for name, x in self._axis(self._line).nodes().items() if start <= x <= end)
        rules = sorted([(start, ""), *named, (end, "")])
        panel = Panel("", list(self._curves()), list(self._levels), list(self._bands), rules)
        # What matters is the weak end, which a close fault or a far infeed would dwarf.
        highest = max([*(level.y for level in self._levels), *map(self.measured, self.faults)])
        peak = max(float(np.fmax.reduce(curve.y, initial=highest)) for curve in panel.curves)
        if self.unit == "Ω" or peak > 3 * highest:
            panel.top = min(1.06 * peak, (1.3 if self.unit == "Ω" else 3) * highest) or None
        return panel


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
    plots = (
        Plot(document, sheet, card, unit)
        for sheet in document.sheets
        for card in sheet.result.breakers
        for unit in _units(card)
    )
    groups = alike((plot for plot in plots if plot.faults), lambda plot: plot.likeness)
    ranked = sorted(range(len(groups)), key=lambda index: groups[index][0].is_sound)
    return Chosen([groups[index] for index in sorted(ranked[:_MOST_PLOTS])], len(ranked[_MOST_PLOTS:]))
