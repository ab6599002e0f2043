"""The intervals of one operating state, and their stretches under the user's names."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from schemas.dc.trips import Stretch
from service.engine.arrays import Bools, Floats, Ints
from service.engine.protection.outcomes import Outcomes
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import cable_number


@dataclass(frozen=True)
class Proved:
    """How every fault of a state ends. Arrays are [interval].

    They run along each track of each line, then along the cables and over the buses, and then do so again for each
    further kind of fault.
    """

    line: LineModel
    outcomes: Outcomes
    site: Ints
    kind: Ints
    is_unselective: Bools
    """[trip]: whether it opens a breaker of a healthy section. A paralleling breaker takes no track out."""

    @cached_property
    def uncleared(self) -> Bools:
        return np.isinf(self.outcomes.cleared_s)

    @cached_property
    def unselective(self) -> Bools:
        return np.bincount(self.outcomes.trips.interval[self.is_unselective], minlength=len(self.site)) > 0

    @property
    def longest_clearing_s(self) -> float | None:
        """Of the faults that are fed and cleared."""
        return float(self.outcomes.cleared_s.max(initial=0, where=~self.uncleared)) or None

    def by_site(self) -> tuple[Floats, Floats]:
        """[site of the topology]: the share that is never cleared, summed over the kinds; and the longest time."""
        outcomes, count = self.outcomes, len(self.line.topology.sites)
        longest_s = np.zeros(count)
        np.maximum.at(longest_s, self.site, np.where(self.uncleared, 0, outcomes.cleared_s))
        uncleared = np.bincount(self.site, (outcomes.end - outcomes.start) * self.uncleared, count)
        return uncleared.astype(float), longest_s

    def sites_by_trip(self) -> dict[int, set[int]]:
        """By breaker, in rising order: the sites on which a fault trips it."""
        trips, found = self.outcomes.trips, dict[int, set[int]]()
        for switch, site in sorted(
            set(zip(trips.switch.tolist(), self.site[trips.interval].tolist(), strict=True))
        ):
            if switch < len(self.line.breaker_ids):
                found.setdefault(switch, set()).add(site)
        return found

    def parts(self, chosen: Bools, likeness: Ints | None = None) -> list[tuple[int, int, int, float, float]]:
        """The chosen intervals, joined where they adjoin and are alike: the first, the site, the kind, both ends."""
        if not (own := np.flatnonzero(chosen)).size:
            return []
        start, end = self.outcomes.start[own], self.outcomes.end[own]
        goes_on = (np.diff(own) == 1) & (start[1:] == end[:-1])
        if likeness is not None:
            goes_on &= np.diff(likeness[own]) == 0
        is_first, is_last = np.append(True, ~goes_on), np.append(~goes_on, True)
        first = own[is_first]
        columns = first, self.site[first], self.kind[first], start[is_first], end[is_last]
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def sites_of(self, chosen: Bools | Ints) -> frozenset[int]:
        return frozenset(self.site[chosen].tolist())

    def length_km(self, chosen: Bools) -> float:
        return length_km(self.line, (part[1:] for part in self.parts(chosen)))

    def stretches(self, chosen: Bools) -> list[Stretch]:
        return stretches(self.line, (part[1:] for part in self.parts(chosen)))


def length_km(line: LineModel, parts: Iterable[tuple[int, int, float, float]]) -> float:
    """Of parts that each have a site, a kind and two ends. A place counts once, whatever its kinds of fault."""
    covered_to: dict[int, float] = {}
    lengths_km = []
    for site, _, start, end in sorted(parts, key=lambda part: part[2]):
        if (start := max(start, covered_to.get(site, 0.0))) < end:
            lengths_km.append((end - start) * line.topology.sites[site].length_km)
            covered_to[site] = end
    return round(math.fsum(lengths_km), 6)


def stretches(line: LineModel, parts: Iterable[tuple[int, int, float, float]]) -> list[Stretch]:
    """Of the same, in their order."""
    return [Stretch(**fields) for fields in joined(stretch_fields(line, *part) for part in parts)]


def stretch_fields(line: LineModel, site: int, kind: int, start: float, end: float) -> dict[str, Any]:
    """Those of a `Stretch`, on a track or a cable."""
    own = line.topology.sites[site]
    on_cable = own.kind == "cable"
    from_km, to_km = (own.km(x) if on_cable or x in (0, 1) else round(own.km(x), 6) for x in (start, end))
    return {
        "line": line.line_ids[own.line],
        "track": own.track + 1,
        "from_km": from_km,
        "to_km": to_km,
        "cable_of": line.switch_ids[own.switch] if on_cable else None,
        "cable": cable_number(line, site) if on_cable else None,
        "from_fraction": round(start, 7) if on_cable else None,
        "to_fraction": round(end, 7) if on_cable else None,
        **line.fault_kind_field(kind),
    }


def joined(parts: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The fields of stretches, with each that goes on from the one before, and is alike in all else, made one."""
    current: dict[str, Any] | None = None
    for part in parts:
        starts = {"from_km": part["from_km"], "from_fraction": part["from_fraction"]}
        ends = {"to_km": part["to_km"], "to_fraction": part["to_fraction"]}
        if (
            current
            and [*starts.values()] == [current[name] for name in ends]
            and current | starts | ends == part
        ):
            current |= ends
            continue
        if current:
            yield current
        current = part
    if current:
        yield current
