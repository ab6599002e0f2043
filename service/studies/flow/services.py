"""A service's way over a network: the legs of its run, each on one track of one line."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.errors import InputError, Problem, pointer
from schemas.flow.traffic import ServiceLeg, Timetable, TrainService
from schemas.messages import msg
from schemas.zone import no_such_track
from service.engine.traction.topology import Topology
from service.studies.flow.journey import Leg, Profile
from service.studies.traction.line_model import LineModel


class Way(NamedTuple):
    """Each is by leg. Lines and tracks count from 0."""

    legs: list[Leg]
    lines: list[int]
    tracks: list[int]


def line_profiles(timetable: Timetable, line: LineModel, at: str) -> dict[str | None, Profile]:
    """By the line's id, which is None for the main line. `at` points to the timetable."""
    for name in timetable.line_profiles:
        line.line(name, at + pointer("line_profiles", name))
    given = [(None, timetable.profile), *timetable.line_profiles.items()]
    return {name: Profile(profile) for name, profile in given}


def resolve_way(
    service: TrainService, profiles: Mapping[str | None, Profile], line: LineModel, at: str
) -> Way:
    way, routes = Way([], [], []), list(line.zone.routes().values())
    onward = ((f"{at}/onward/{index}", each) for index, each in enumerate(service.onward))
    journeys: list[tuple[str, TrainService | ServiceLeg]] = [(at, service), *onward]
    for here, given in journeys:
        number = line.line(given.line, f"{here}/line")
        line.diagnostics.raise_errors()
        assert number is not None
        if given.line not in profiles:
            raise InputError(Problem(f"{here}/line", msg("Give its profile in `line_profiles`."), "required"))
        if given.track > routes[number].tracks:
            raise InputError(no_such_track(f"{here}/track", routes[number].tracks))
        from_km = _entry_km(line.topology, way, number, given.from_km, here) if way.legs else given.from_km
        leg = profiles[given.line].leg(given.model_copy(update={"from_km": from_km}), here)
        if way.legs and way.lines[-1] == number and way.legs[-1].to_km == leg.from_km:
            turns_back = way.legs[-1].direction != leg.direction
            way.legs[-1] = way.legs[-1]._replace(ends_at_rest=way.legs[-1].ends_at_rest or turns_back)
        way.legs.append(leg)
        way.lines.append(number)
        way.tracks.append(given.track - 1)
    return way


def _entry_km(topology: Topology, way: Way, line: int, given_km: float | None, at: str) -> float:
    """Where on this line the way so far ends."""
    last_line, last_km = way.lines[-1], way.legs[-1].to_km
    rails = {
        (edge.line, km): node
        for edge in topology.edges
        for km, node in zip((edge.from_km, edge.to_km), edge.rails, strict=True)
    }
    joint = rails.get((last_line, last_km))
    found = [last_km] * (line == last_line) + [
        km for (own, km), node in rails.items() if (own, node) == (line, joint)
    ]
    if not found:
        detail = msg("The leg before ends at km {km:g}, where no `joins` leads to this line.", km=last_km)
        raise InputError(Problem(f"{at}/line", detail))
    if given_km is not None and given_km not in found:
        detail = msg("The leg before ends at km {km:g} of this line.", km=found[0])
        raise InputError(Problem(f"{at}/from_km", detail))
    return found[0] if given_km is None else given_km
