"""The track that a switch state leaves without supply."""

from typing import NamedTuple

from schemas.messages import joined, msg
from service.studies.traction.line_model import LineModel

_STRETCHES_LISTED = 6


class DeadTrack(NamedTuple):
    """A stretch of one track. Lines and tracks are counted from 0."""

    line: int
    track: int
    from_km: float
    to_km: float


def dead_tracks(line: LineModel) -> list[DeadTrack]:
    """By line and track, then in rising km."""
    topology, live = line.topology, line.configuration.live_parts
    sites = (
        topology.sites[site]
        for part, own in enumerate(topology.part_sites)
        if part not in live
        for site in own
    )
    found: list[DeadTrack] = []
    for dead in sorted(DeadTrack(s.line, s.track, s.from_km, s.to_km) for s in sites if s.kind == "track"):
        if found and (found[-1].line, found[-1].track, found[-1].to_km) == (
            dead.line,
            dead.track,
            dead.from_km,
        ):
            found[-1] = found[-1]._replace(to_km=dead.to_km)
        else:
            found.append(dead)
    return found


def _landmark(line: LineModel, number: int, km: float) -> str:
    at_nodes = (line.node_ids[node] for node in line.topology.line_nodes[number] if line.km[node] == km)
    return next(at_nodes, None) or msg("km {km:g}", km=km)


def warn_of_dead_tracks(line: LineModel) -> None:
    """Name them, whether or not a fault lies on one: the switch state may not be the one that was meant."""
    if not (dead := dead_tracks(line)):
        return
    listed = joined(
        "; ",
        (
            msg(
                "{track} from {start} to {end}",
                track=line.track_name(number, track),
                start=_landmark(line, number, from_km),
                end=_landmark(line, number, to_km),
            )
            for number, track, from_km, to_km in dead[:_STRETCHES_LISTED]
        ),
    )
    if len(dead) > _STRETCHES_LISTED:
        listed = msg("{listed} and {count} more", listed=listed, count=len(dead) - _STRETCHES_LISTED)
    line.diagnostics.warn("dead_track", msg("No source reaches {listed}.", listed=listed))
