"""The request's places for faults, as positions on a network's sites, and back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.errors import Problem
from schemas.messages import msg
from schemas.zone import FaultChoice, Place, Sweep, no_such_track, off_the_line
from service.engine.arrays import Bools, Floats, Ints
from service.engine.traction.topology import Position
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.layout import absent_track
from service.studies.traction.line_model import LineModel

_ON_A_CUT_KM = 1e-9


class Places(NamedTuple):
    km: Floats
    site: Ints
    fraction: Floats

    def position(self) -> Position:
        """Of the first."""
        return Position(int(self.site[0]), float(self.fraction[0]))


def resolve_faults(line: LineModel, choice: FaultChoice) -> Places:
    return _sweep(line, choice.sweep) if choice.sweep else resolve_places(line, choice.faults or ())


def resolve_places(line: LineModel, places: Sequence[Place], at: str | None = None) -> Places:
    """`at` is the pointer of a lone place; a list is at `/faults`."""
    km, fraction = np.zeros(len(places)), np.zeros(len(places))
    site = np.zeros(len(places), np.intp)
    by_track: dict[tuple[int, int], list[int]] = {}
    for index, place in enumerate(places):
        here = at or f"/faults/{index}"
        if place.track is None or place.km is None:
            site[index] = own = _off_the_tracks(line, place, here)
            km[index], fraction[index] = line.topology.sites[own].from_km, place.cable_fraction or 0
        elif (number := line_holding(line, place.line, place.track, {"km": place.km}, here)) is not None:
            km[index] = place.km
            by_track.setdefault((number, place.track - 1), []).append(index)
    for (number, track), indices in by_track.items():
        which = np.array(indices)
        site[which], fraction[which] = line.topology.locate(number, track, km[which])
    if site.min() < 0:
        for index in np.flatnonzero(site < 0).tolist():
            line.add_error(absent_track(f"{at or f'/faults/{index}'}/track", places[index].track, km[index]))
    return Places(km, site, fraction)


def line_holding(
    line: LineModel, name: str | None, track: int, km: dict[str, float | None], at: str
) -> int | None:
    """The number of the line that a model at `at` names, if it has the track and these fields' kms."""
    if (number := 0 if name is None else line.line(name, f"{at}/line")) is None:
        return None
    route = line.zone.lines[number - 1] if number else line.zone
    first, last = route.nodes[0].km, route.nodes[-1].km
    problems = [
        off_the_line(f"{at}/{field}", route)
        for field, own in km.items()
        if own is not None and not first <= own <= last
    ]
    if track > route.tracks:
        problems.append(no_such_track(f"{at}/track", route.tracks))
    for problem in problems:
        line.add_error(problem)
    return None if problems else number


def sweep_km(line: LineModel, sweep: Sweep, at: str) -> tuple[int, Floats]:
    """The number of its line, and its points."""
    number = line_holding(line, sweep.line, sweep.track, {"from_km": sweep.from_km, "to_km": sweep.to_km}, at)
    line.diagnostics.raise_errors()
    assert number is not None
    marks_km = line.topology.marks_km[number]
    first = marks_km[0] if sweep.from_km is None else sweep.from_km
    last = marks_km[-1] if sweep.to_km is None else sweep.to_km
    km = np.linspace(first, last, sweep.points)
    # Rounding must not carry a point that lies on a cut over to its other side.
    for mark_km in marks_km if first != last else ():
        nearest = round(min(max((mark_km - first) / (last - first), 0), 1) * (sweep.points - 1))
        if abs(km[nearest] - mark_km) < _ON_A_CUT_KM:
            km[nearest] = mark_km
    return number, km


def _sweep(line: LineModel, sweep: Sweep) -> Places:
    number, km = sweep_km(line, sweep, "/sweep")
    km = _outside_neutral_sections(line, number, km)
    site, fraction = line.topology.locate(number, sweep.track - 1, km)
    if site.min() < 0:
        detail = msg("The track is absent at km {km:g}. Set `from_km` and `to_km`.", km=km[site.argmin()])
        line.add_error(Problem("/sweep/track", detail))
    return Places(km, site, fraction)


def _outside_neutral_sections(line: LineModel, number: int, km: Floats) -> Floats:
    """Unless that would leave none, which is an error."""
    topology, inside = line.topology, np.zeros(len(km), bool)
    for node in (topology.switches[bridge].node for bridge in topology.bridges):
        if topology.nodes[node].line == number:
            inside |= (line.km[node] < km) & (km < line.km[node + 1])
    if inside.all() or not inside.any():
        return km
    detail = msg("Points in neutral sections are left out: {count:,}.", count=int(inside.sum()))
    line.diagnostics.warn("neutral_section", detail, "/sweep/points")
    outside: Floats = km[~inside]
    return outside


def cable_number(line: LineModel, site: int) -> int | None:
    """Which of its feeder's cables a site is, from 1; None unless there are several."""
    own = line.topology.sites[site]
    cables = line.topology.switches[own.switch].cables if own.kind == "cable" else ()
    return cables.index(site) + 1 if len(cables) > 1 else None


def place_of(line: LineModel, position: Position) -> Place:
    """The way back from `resolve_places`."""
    site, fraction = line.topology.sites[position.site], position.fraction
    if site.kind == "bus":
        return Place(bus=line.node_ids[site.node])
    if site.kind == "track":
        return Place(line=line.line_ids[site.line], track=site.track + 1, km=site.km(fraction))
    name = line.switch_ids[site.switch]
    if site.node < 0:
        return Place(link=name, cable_fraction=fraction or None)
    return Place(breaker=name, cable=cable_number(line, position.site), cable_fraction=fraction or None)


def _off_the_tracks(line: LineModel, place: Place, at: str) -> int:
    """The site of a bus or a cable; after an error, any."""
    if place.bus is not None:
        if (node := line.node(place.bus, f"{at}/bus")) is not None and not line.configuration.has_bus(node):
            line.add_error(Problem(f"{at}/bus", msg("'{bus}' is bypassed, or has no bus.", bus=place.bus)))
        return line.topology.bus_sites.get(node or 0, 0)
    if place.breaker is None:
        switch = line.link(place.link or "", f"{at}/link")
    else:
        switch = line.working_breaker(place.breaker, f"{at}/breaker")
    cables = () if switch is None else line.topology.switches[switch].cables
    if (number := place.cable or 1) <= len(cables):
        return cables[number - 1]
    if cables:
        line.add_error(
            Problem(f"{at}/cable", msg("Its cables are numbered 1 to {count}.", count=len(cables)))
        )
    return 0


def warn_of_dead_sections(fed: Bools, km: Floats, diagnostics: Diagnostics) -> None:
    if not fed.all():
        dead = km[~fed]
        detail = msg(
            "No source reaches {count:,} of the faults, the first at km {dead:g}.",
            count=len(dead),
            dead=dead[0],
        )
        diagnostics.warn(
            "dead_section", msg("{detail} Their current is 0, and `fed` is false.", detail=detail)
        )
