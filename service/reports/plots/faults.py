"""Faults against their place on the line, in DC and AC."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from schemas.ac.fault import AcFaultRequest, AcFaultResult
from schemas.dc.fault import DcFaultRequest, DcFaultResult
from schemas.formats import Language
from service.engine.arrays import Floats, Ints
from service.engine.protection.phasor_relays import FORWARD_DEG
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

    def curve(self, label: str, values: Floats, colour: str, *own_jumps_km: float) -> Curve:
        """A line is broken where it jumps, since a slope there would show values that never occur."""
        jumps_km = [km for km in (*self.jumps_km, *own_jumps_km) if km > self.line_start_km]
        at = np.unique(np.searchsorted(self.km, jumps_km, "right"))
        at = at[(at > 0) & (at < len(self.km))]
        x, y = np.insert(self.km, at, self.km[at]), np.insert(values[self.order], at, np.nan)
        return Curve(label, x, y, colour, self.stroke)

    def panel(self, title: str, symbol: str, columns: Mapping[str, Floats], names: list[str]) -> Panel:
        """Each name has the colour of its place in `names`, whether or not it has a column."""
        nodes_km = {name: km for km, name in self.rules}
        curves = []
        for name, colour in zip(names, PALETTE, strict=False):
            node, *rest = name.split("/")
            sections = len(rest) == 2 and node in nodes_km
            if name in columns:
                curves.append(
                    self.curve(name, columns[name], colour, *([nodes_km[node]] if sections else []))
                )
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


def along_the_line(request: DcFaultRequest | AcFaultRequest, km: Floats, words: Words) -> Along:
    """`km` is the answer's."""
    order = np.argsort(km, kind="stable")
    km, nodes = km[order], request.zone.nodes
    rules = [(node.km, node.id) for node in nodes if km[0] == km[-1] or km[0] <= node.km <= km[-1]]
    parted = {name.partition("/")[0] for name in request.open}
    parted |= {span.from_node for span in request.zone.spans if span.parts_the_line()}
    parted |= {span.to_node for span in request.zone.spans if span.parts_the_line()}
    jumps_km = [node_km for node_km, node in rules if node in parted]
    stroke: Stroke = "solid" if request.sweep and km[0] < km[-1] else "none"
    return Along(words, km, order, stroke, rules, nodes[0].km, jumps_km)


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
        currents = {name: each for name, each in currents.items() if name.split("/")[1] == str(sweep.track)}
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
        sketches = cross_section_sketches(
            words, result.line.cross_sections, [node.id for node in request.zone.nodes]
        )

    title = words.say("Faults along track {track}", track=sweep.track) if sweep else words.say("Faults")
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
                "Track {track}, fault at km {km}", track=profile.track, km=words.number(result.km[fault], 6)
            )
            curves.append(Curve(label, km[order], profile.rail_potential_v[fault][order], colour))
    return Panel(words.titled(words.say("Rail potential"), "V"), curves, rules=along.rules)
