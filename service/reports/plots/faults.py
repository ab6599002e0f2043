"""Faults against their place on the line, in DC and AC."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from schemas.ac.fault import AcFaultRequest, AcFaultResult
from schemas.dc.fault import DcFaultRequest, DcFaultResult
from schemas.formats import Language
from service.engine.arrays import Floats, Ints
from service.engine.protection.phasor_relays import FORWARD_DEG
from service.reports.diagram.columns import routes_of
from service.reports.diagram.wiring import Wiring
from service.reports.plots.canvas import INK, PALETTE, Curve, Panel, Stroke, stacked
from service.reports.plots.cross_section import cross_section_sketches
from service.reports.words import Words
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS

_MOST_PROFILES = 5


@dataclass(frozen=True)
class Along:
    """The faults in rising km. A list of places is drawn as points, since nothing is known between them."""

    words: Words
    km: Floats
    order: Ints
    stroke: Stroke
    rules: list[tuple[float, str]]
    line_start_km: float
    jumps_km: list[float]
    """At open breakers, where anything may jump."""
    sectioning_km: dict[str, float]
    """By each breaker that sections a track of this line: its km, at which its own current jumps."""

    def curve(self, label: str, values: Floats, colour: str, *own_jumps_km: float) -> Curve:
        """A line is broken where it jumps, since a slope there would show values that never occur."""
        jumps_km = [km for km in (*self.jumps_km, *own_jumps_km) if km > self.line_start_km]
        at = np.unique(np.searchsorted(self.km, jumps_km, "right"))
        at = at[(at > 0) & (at < len(self.km))]
        x, y = np.insert(self.km, at, self.km[at]), np.insert(values[self.order], at, np.nan)
        return Curve(label, x, y, colour, self.stroke)

    def panel(self, title: str, symbol: str, columns: Mapping[str, Floats], names: list[str]) -> Panel:
        """Each name has the colour of its place in `names`, whether or not it has a column."""
        curves = [
            self.curve(name, columns[name], colour, self.sectioning_km.get(name, self.line_start_km))
            for name, colour in zip(names, PALETTE, strict=False)
            if name in columns
        ]
        return Panel(self.words.titled(title, symbol), curves, rules=self.rules)


def _foremost(scores: Mapping[str, float]) -> list[str]:
    """As many as there are colours, with the highest scores, in their own order."""
    chosen = set(sorted(scores, key=lambda name: -scores[name])[: len(PALETTE)])
    return [name for name in scores if name in chosen]


def _peaks(columns: Mapping[str, Floats]) -> dict[str, float]:
    return {name: float(np.abs(column).max()) for name, column in columns.items()}


def _conditions(
    request: DcFaultRequest | AcFaultRequest, result: DcFaultResult | AcFaultResult, words: Words
) -> str:
    parts = [words.say("{regime} regime", regime=words.term("value", request.regime))]
    for field in ("arc_voltage_v", "fault_resistance_ohm"):
        if value := getattr(result, field, None):
            parts.append(f"{words.term('field', field)} {words.value(field, value, 4)}")
    if isinstance(request, AcFaultRequest) and request.zone.cross_section:
        parts.append(words.prose(FAULT_KINDS_IN_WORDS[request.fault_kind or "catenary_rail"]))
    state = (isinstance(result, DcFaultResult) and result.scheme) or request
    parts += words.switching(state, most=3)
    return "; ".join(parts + words.sources_off_past(request.sources_off_before, request.sources_off_after))


def _lines_of(request: DcFaultRequest | AcFaultRequest) -> set[str | None]:
    """Those on whose chainage the faults lie. A bus or a cable may be on any."""
    if request.sweep:
        return {request.sweep.line}
    places = request.faults or ()
    if places and all(place.km is not None for place in places):
        return {place.line for place in places}
    return set(routes_of(request.zone))


def along_the_line(request: DcFaultRequest | AcFaultRequest, km: Floats, words: Words) -> Along:
    """`km` is the answer's. Where the faults may lie on several lines, no node is marked."""
    zone, order, (line, *others) = request.zone, np.argsort(km, kind="stable"), _lines_of(request)
    km, route = km[order], routes_of(zone)[line]
    nodes = {} if others else {node.id: node.km for node in route.nodes}
    rules = [(at, name) for name, at in nodes.items() if km[0] == km[-1] or km[0] <= at <= km[-1]]
    breakers = {name: each for name, each in Wiring(zone).breakers.items() if each.node in nodes}
    parted = {breakers[name].node for name in (*request.open, *zone.normally_open) if name in breakers}
    parted |= {end for span in route.spans if span.parts_the_line() for end in (span.from_node, span.to_node)}
    jumps_km = [at for at, name in rules if name in parted]
    jumps_km += [each.km for each in zone.insulators if request.sweep and each.line == line]
    stroke: Stroke = "solid" if request.sweep and km[0] < km[-1] else "none"
    sectioning_km = {name: nodes[each.node] for name, each in breakers.items() if each.side}
    return Along(words, km, order, stroke, rules, route.nodes[0].km, jumps_km, sectioning_km)


def plot_faults(
    request: DcFaultRequest | AcFaultRequest, result: DcFaultResult | AcFaultResult, language: Language
) -> bytes:
    words, sweep = Words(language), request.sweep
    along = along_the_line(request, result.km, words)
    buses = _foremost({name: float(np.ptp(column)) for name, column in result.bus_voltage_v.items()})
    sources = buses if len(buses) == len(result.bus_voltage_v) else _foremost(_peaks(result.source_current_a))
    total = along.panel(words.say("Fault and sources"), "A", result.source_current_a, sources)
    total.curves.insert(0, along.curve(words.say("In the fault"), result.fault_current_a, INK))
    if isinstance(result, AcFaultResult) and result.uncoupled:
        usual = along.curve(words.say("Ignoring the shared supply"), result.uncoupled.fault_current_a, INK)
        total.curves.insert(1, usual._replace(stroke="dashed") if sweep else usual._replace(marker="x"))
    panels = [total, along.panel(words.say("Bus voltage"), "V", result.bus_voltage_v, buses)]

    currents = result.breaker_current_a
    if sweep and request.breakers is None:
        wired = Wiring(request.zone).breakers
        currents = {
            name: each
            for name, each in currents.items()
            if wired[name].track is None or (wired[name].line, wired[name].track) == (sweep.line, sweep.track)
        }
    if breakers := _foremost(_peaks(currents)):
        panels.insert(1, along.panel(words.say("Breaker current"), "A", currents, breakers))
        panels.append(impedance_panel(along, result, breakers))

    sketches = []
    if isinstance(result, AcFaultResult) and result.line.cross_sections:
        if result.negative_feeder_current_a and breakers:
            feeders = along.panel(
                words.say("Negative feeder current"), "A", result.negative_feeder_current_a, breakers
            )
            panels.insert(2, feeders)
        if posts := result.autotransformer_current_a:
            panels.append(
                along.panel(words.say("Autotransformer current"), "A", posts, _foremost(_peaks(posts)))
            )
        panels.append(rail_potential_panel(along, result))
        sketches = cross_section_sketches(words, result.line.cross_sections, request.zone)

    title = words.say("Faults")
    if sweep:
        title = words.say("Faults along track {track}", track=words.track(sweep.track, sweep.line))
    elif len(_lines_of(request)) > 1:
        title = words.say("Faults, each at the km of its own line")
    if max(map(len, (currents, result.bus_voltage_v))) > len(PALETTE):
        shown = words.say("the {most} most affected of each kind", most=len(PALETTE))
        title += f" ({shown})"
    x_title = words.titled(words.say("Place of the fault"), "km")
    return stacked(words, title, _conditions(request, result, words), x_title, panels, sketches)


def impedance_panel(along: Along, result: DcFaultResult | AcFaultResult, breakers: list[str]) -> Panel:
    """What a distance relay sees of the faults ahead of it. It grows without bound, so the top is cut off."""
    if isinstance(result, DcFaultResult):
        title = along.words.say("Resistance seen ahead")
        ahead = {name: result.breaker_current_a[name] > 0 for name in breakers}
        ohms = result.breaker_resistance_ohm
    else:
        title = along.words.say("Impedance seen ahead")
        low, high = FORWARD_DEG
        angles = {name: np.nan_to_num(result.breaker_impedance_deg[name]) for name in breakers}
        ahead = {name: (low <= angle) & (angle <= high) for name, angle in angles.items()}
        ohms = result.breaker_impedance_ohm
    seen = {name: np.where(ahead[name], ohms[name], np.nan) for name in breakers}
    panel = along.panel(title, "Ω", seen, breakers)
    values = np.concatenate([column[column > 1e-6] for column in seen.values()])
    if values.size:
        panel.top = float(min(4 * np.median(values), 1.06 * values.max()))
    return panel


def rail_potential_panel(along: Along, result: AcFaultResult) -> Panel:
    """At each fault; and along the line for the fault that gives the most, or for each of a few."""
    assert result.rail_potential_v is not None
    words, curves = along.words, [along.curve(along.words.say("At the fault"), result.rail_potential_v, INK)]
    if profile := result.rail_profile:
        km = np.array(profile.km)
        order, count = km.argsort(), _MOST_PROFILES if along.stroke == "none" else 1
        highest = np.sort(np.argsort(-result.rail_potential_v, kind="stable")[:count])
        for fault, colour in zip(highest.tolist(), PALETTE, strict=False):
            label = words.say(
                "Track {track}, fault at km {km}",
                track=words.track(profile.track, profile.line),
                km=words.number(result.km[fault], 6),
            )
            curves.append(Curve(label, km[order], profile.rail_potential_v[fault][order], colour))
    return Panel(words.titled(words.say("Rail potential"), "V"), curves, rules=along.rules)
