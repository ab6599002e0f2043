"""The sites that are searched, and the stretches found on them under the user's names."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from schemas.location import LocationCandidate
from schemas.messages import msg
from service.engine.traction.lines import FaultKind
from service.engine.traction.location import Stretch
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import cable_number


class Searched(NamedTuple):
    """One kind of fault on a track, a cable or a bus."""

    site: int
    fault_kind: FaultKind | None
    """None on a line that has only one."""


def sites_among(line: LineModel, parts: frozenset[int]) -> list[int]:
    """The tracks, then the cables, then the buses."""
    state, topology = line.configuration, line.topology
    buses = [site for node, site in topology.bus_sites.items() if node in parts and state.has_bus(node)]
    cables = [site for breaker in state.breakers_among(parts) for site in topology.switches[breaker].cables]
    wires = {*state.wires(parts), *set(cables).intersection(state.wires())}
    return sorted(wires, key=lambda site: (topology.sites[site].kind == "cable", site)) + buses


def _candidate(line: LineModel, searched: Searched, stretch: Stretch, current_a: float) -> LocationCandidate:
    site = line.topology.sites[searched.site]
    fractions = stretch.best.fraction, stretch.start.fraction, stretch.end.fraction
    fields: dict[str, Any] = {"track": site.track + 1}
    if site.kind == "bus":
        fields = {"track": None, "bus": line.node_ids[site.node]}
    elif site.kind == "cable":
        fields |= {"breaker" if site.node >= 0 else "link": line.switch_ids[site.switch]}
        fields |= zip(("cable_fraction", "from_cable_fraction", "to_cable_fraction"), fractions, strict=True)
    km, from_km, to_km = (round(site.km(each), 6) for each in fractions)
    return LocationCandidate(
        kind=site.kind,
        line=line.line_ids[site.line],
        km=km,
        from_km=from_km,
        to_km=to_km,
        cable=cable_number(line, searched.site),
        fault_kind=searched.fault_kind,
        fault_resistance_ohm=stretch.best.resistance_ohm,
        fault_current_a=current_a,
        misfit=stretch.best.misfit,
        **fields,
    )


def candidates_of(
    line: LineModel, searched: Sequence[Searched], stretches: Sequence[Stretch], current_a: Sequence[float]
) -> list[LocationCandidate]:
    """The best first. Stretches of one track that meet at a node are one candidate."""
    found = [
        _candidate(line, searched[each.case], each, amps)
        for each, amps in zip(stretches, current_a, strict=True)
    ]
    joined: list[LocationCandidate] = []
    for new in sorted(
        found,
        key=lambda each: (each.kind, each.fault_kind or "", each.line or "", each.track or 0, each.from_km),
    ):
        last = joined[-1] if joined else None
        if (
            last
            and last.kind == new.kind == "track"
            and (last.line, last.track, last.fault_kind) == (new.line, new.track, new.fault_kind)
            and last.to_km >= new.from_km
        ):
            better = new if new.misfit < last.misfit else last
            joined[-1] = better.model_copy(
                update={"from_km": last.from_km, "to_km": max(last.to_km, new.to_km)}
            )
        else:
            joined.append(new)
    return sorted(joined, key=lambda each: each.misfit)


def in_words(candidate: LocationCandidate) -> str:
    if candidate.fault_kind is None:
        return _place_in_words(candidate)
    return msg(
        "{place} ({kind})", place=_place_in_words(candidate), kind=FAULT_KINDS_IN_WORDS[candidate.fault_kind]
    )


def _place_in_words(candidate: LocationCandidate) -> str:
    if candidate.kind == "bus":
        return msg("on the bus of '{bus}'", bus=candidate.bus)
    if candidate.kind == "cable":
        return msg("in the feeder cable of '{breaker}'", breaker=candidate.breaker or candidate.link)
    place = msg(
        "on track {track} between km {from_km:.2f} and km {to_km:.2f}",
        track=candidate.track,
        from_km=candidate.from_km,
        to_km=candidate.to_km,
    )
    return msg("{place} of '{line}'", place=place, line=candidate.line) if candidate.line else place
