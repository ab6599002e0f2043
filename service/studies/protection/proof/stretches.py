"""The coverage scan on a line model: which segments to scan, and its pieces as stretches under the user's names."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from schemas.dc.trips import Stretch
from schemas.messages import msg
from service.engine.protection.coverage import (
    Detail,
    Piece,
    Resolution,
    ScanSegment,
    by_block,
    sample_count,
    scan_coverage,
)
from service.engine.protection.trip_sequence import ProtectedLine
from service.engine.protection.watched import SUBSTATIONS_WATCHED
from service.engine.traction.network import Network
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.line_model import LineModel

STEP_KM = 0.1
_REFINEMENTS_PER_SEGMENT = 2
_COST_OF_CONDUCTORS = 6
"""Of a fault on a line of conductors, in faults on a line of impedances."""


def segments_to_scan(line: LineModel, nodes: range | None = None) -> list[ScanSegment]:
    """Every track in rising km, then the feeder cables: of the whole line, or between these nodes.

    They come again for each further kind of fault that they have the conductors for.
    """
    topology, nodes = line.topology, nodes or range(len(line.km))
    segments = [
        ScanSegment(topology.track_segment(span, track), line.km[span + 1] - line.km[span], track)
        for track in range(line.zone.tracks)
        for span in nodes[:-1]
        if topology.has_track(span, track)
    ]
    for breaker in filter(topology.is_working, topology.breakers_among(nodes)):
        node, track, side = topology.breakers[breaker]
        if line.cable_km[node] and (node, side) not in ((nodes[0], "left"), (nodes[-1], "right")):
            segments.append(ScanSegment(topology.cable_segment(breaker), line.cable_km[node], track))
    further = [
        each._replace(fault_kind=kind) for each in segments for kind in line.fault_kinds_on(each.segment)[1:]
    ]
    return segments + sorted(further, key=lambda each: each.fault_kind)


def scan_work(network: Network, segments: Sequence[ScanSegment], resolution: Resolution) -> int:
    """Faults tried times breakers watched, with an allowance for finding the ends and for large sections."""
    topology, refined = network.topology, _REFINEMENTS_PER_SEGMENT * resolution.first_subdivisions
    sections = Counter(topology.section_at(each.segment) for each in segments)
    work = sum(count * network.setup_work(section) for section, count in sections.items()) // 10
    for (nodes, *_), own in by_block(network, topology.substations, segments).items():
        faults = sum(sample_count(each.length_km, resolution.step_km) + refined for each in own)
        work += len(topology.breakers_among(nodes)) * faults
    return work if network.is_chain else work * _COST_OF_CONDUCTORS


def scan(
    line: ProtectedLine,
    segments: Sequence[ScanSegment],
    resolution: Resolution,
    detail: Detail,
    diagnostics: Diagnostics,
) -> list[Piece]:
    pieces = scan_coverage(line, segments, resolution, detail)
    if not all(piece.is_exact for piece in pieces):
        clause = msg(
            "relays past {substations} working substations may pick up, and are taken not to trip",
            substations=SUBSTATIONS_WATCHED[-1],
        )
        diagnostics.assume("nodes_solved", msg("those around each fault tried"), clause)
    return pieces


def longest_clearing_s(pieces: Iterable[Piece]) -> float | None:
    """Of the faults that are fed and cleared."""
    times_s = [piece.longest_clearing_s for piece in pieces if piece.outcome.fed]
    return max((round(time_s, 9) for time_s in times_s if math.isfinite(time_s)), default=None)


def length_km(pieces: Iterable[Piece]) -> float:
    """A place counts once, however many kinds of fault its pieces are for."""
    covered_to: dict[int, float] = {}
    lengths_km = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        start = max(piece.start, covered_to.get(piece.scanned.segment, 0.0))
        if start < piece.end:
            lengths_km.append((piece.end - start) * piece.scanned.length_km)
            covered_to[piece.scanned.segment] = piece.end
    return math.fsum(lengths_km)


class Run(NamedTuple):
    """Neighbouring pieces that are alike."""

    first: Piece
    where: dict[str, Any]
    """The fields of a `Stretch`."""


def runs(line: LineModel, pieces: Sequence[Piece], likeness: Callable[[Piece], Hashable]) -> Iterator[Run]:
    """Pieces whose likeness is None are left out."""
    current: Run | None = None
    current_likeness: Hashable = None
    for piece in pieces:
        if (alike := likeness(piece)) is None:
            continue
        where = _where(line, piece)
        if current and alike == current_likeness and continues(current.where, where):
            current.where.update(to_km=where["to_km"], to_fraction=where["to_fraction"])
            continue
        if current:
            yield current
        current, current_likeness = Run(piece, where), alike
    if current:
        yield current


def _where(line: LineModel, piece: Piece) -> dict[str, Any]:
    kind, _, node, track, breaker = line.topology.segments[piece.scanned.segment]
    on_cable = kind == "cable"

    def km_at(fraction: float) -> float:
        if on_cable or fraction == 0:
            return line.km[node]
        return (
            line.km[node + 1]
            if fraction == 1
            else round(line.km[node] + fraction * piece.scanned.length_km, 6)
        )

    return {
        "track": track + 1,
        "from_km": km_at(piece.start),
        "to_km": km_at(piece.end),
        "cable_of": line.breaker_ids[breaker] if on_cable else None,
        "from_fraction": round(piece.start, 7) if on_cable else None,
        "to_fraction": round(piece.end, 7) if on_cable else None,
        **line.fault_kind_field(piece.scanned.fault_kind),
    }


def continues(before: dict[str, Any], after: dict[str, Any]) -> bool:
    ends = (before["track"], before["cable_of"], before["to_km"], before["to_fraction"])
    starts = (after["track"], after["cable_of"], after["from_km"], after["from_fraction"])
    return ends == starts and before.get("fault_kind") == after.get("fault_kind")


def uncleared(line: LineModel, pieces: Sequence[Piece]) -> list[Stretch]:
    found = runs(line, pieces, lambda piece: math.isinf(piece.outcome.cleared_s) or None)
    return [Stretch(**run.where) for run in found]
