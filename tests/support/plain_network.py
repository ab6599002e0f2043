"""A zone as a list of two-terminal branches, read from the request by code that shares nothing with the service.

The rails are conductors with nodes of their own, a fault cuts its wire, and a closed switch is a small resistance.
It takes zones with no `spans`, whose conductors and sources are given by their values.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

CLOSED_OHM = 1e-9


def _per_km(part):
    return complex(part["r_ohm_per_km"], part.get("x_ohm_per_km", 0))


def _cable_ohm(cable):
    return _per_km(cable) * cable["length_km"] if cable else 0


def _point(given):
    return given.get("line"), given["track"], given["km"]


def _root(parents, member):
    while parents.setdefault(member, member) != member:
        member = parents[member]
    return member


def islands(links):
    """A function from an end to what stands for all that these pairs of ends join it to."""
    parents = {}
    for one, other in links:
        parents[_root(parents, one)] = _root(parents, other)
    return lambda end: _root(parents, end)


class PlainNetwork:
    def __init__(self, zone, bypassed=()):
        self.zone, self.is_ac = zone, "x_ohm_per_km" in zone["catenary"]
        self.lines = {None: zone} | {line["id"]: line for line in zone.get("lines", ())}
        every = {
            node["id"]: node | {"line": name} for name, line in self.lines.items() for node in line["nodes"]
        }
        self.nodes = {
            name: node for name, node in every.items() if name not in bypassed and node["kind"] != "line_end"
        }
        self._joined = islands(
            (("rail", node["line"], node["km"]), ("rail", node["joins"].get("line"), node["joins"]["km"]))
            for node in every.values()
            if "joins" in node
        )
        self._cuts = {
            (each.get("line"), track, each["km"])
            for each in zone.get("insulators", ())
            for track in each.get("tracks") or self._tracks(each.get("line"))
        }
        self.switches = {}
        """By name: its node or its point, and its cables as (point, side, impedance)."""
        for name, node in self.nodes.items():
            if node.get("sectioning", True):
                self._add_own_breakers(name, node)
        for feeder in zone.get("feeders", ()):
            cables = [(_point(each), None, _cable_ohm(each.get("cable"))) for each in feeder["to"]]
            self.switches[f"{feeder['bus']}/{feeder['id']}"] = feeder["bus"], cables
        self.out_of_service = {name for name, (bus, _) in self.switches.items() if bus in bypassed}
        """Their cables stay joined to one another."""
        self.breakers = [name for name in self.switches if name not in self.out_of_service]
        for link in zone.get("links", ()):
            self.switches[link["id"]] = (
                _point(link["from"]),
                [(_point(link["to"]), None, _cable_ohm(link.get("cable")))],
            )

        points = [*self._cuts, *(point for _, cables in self.switches.values() for point, *_ in cables)]
        points += [start for start, _ in self.switches.values() if start not in every]
        self._marks = {(line, km) for line, _, km in points} | {
            (node["line"], node["km"]) for node in every.values()
        }
        self._marks |= {
            (node["joins"].get("line"), node["joins"]["km"]) for node in every.values() if "joins" in node
        }

    def _tracks(self, line):
        return range(1, self.lines[line]["tracks"] + 1)

    def _add_own_breakers(self, name, node):
        line, km = node["line"], node["km"]
        ends = self.lines[line]["nodes"]
        sides = [side for side, end in (("left", ends[0]), ("right", ends[-1])) if end["km"] != km]
        for track in self._tracks(line):
            for side in [None] if node["kind"] == "paralleling_point" else sides:
                breaker = f"{name}/{track}/{side}" if side else f"{name}/{track}"
                cable = self.zone.get("cables", {}).get(breaker, node.get("feeder"))
                self.switches[breaker] = name, [((line, track, km), side, _cable_ohm(cable))]
                if side:
                    self._cuts.add((line, track, km))

    def wire(self, point, side=None):
        """On a cut it is the left end, unless the line begins there."""
        if point not in self._cuts:
            return "wire", *point
        return (
            "wire",
            *point,
            side or ("right" if self.lines[point[0]]["nodes"][0]["km"] == point[2] else "left"),
        )

    def rail(self, line, km):
        return self._joined(("rail", line, km))

    def bus(self, name):
        """Its two ends."""
        return ("bus", name), self.rail(self.nodes[name]["line"], self.nodes[name]["km"])

    def _switch_ends(self, name):
        start = self.switches[name][0]
        return self.bus(start) if start in self.nodes else (self.wire(start), self.rail(start[0], start[2]))

    def fault_ends(self, place):
        if place.get("bus"):
            return self.bus(place["bus"])
        if place.get("km") is not None:
            return self.wire(_point(place)), self.rail(place.get("line"), place["km"])
        name = place.get("breaker") or place["link"]
        return ("cable", name, place.get("cable") or 1), self._switch_ends(name)[1]

    def branches(self, closed, sources, fault=None):
        """By name: (from, to, impedance, the voltage that opposes a current from the first to the second).

        `fault` is a place as a request gives it, the arc's voltage and the resistance.
        """
        place, found = fault[0] if fault else {}, {}
        marks = self._marks | ({(place.get("line"), place["km"])} if place.get("km") is not None else set())
        for name, line in self.lines.items():
            catenary, rails = (_per_km(line.get(part) or self.zone[part]) for part in ("catenary", "rails"))
            for start, end in pairwise(sorted(km for own, km in marks if own == name)):
                found["rail", name, start] = (
                    self.rail(name, start),
                    self.rail(name, end),
                    rails * (end - start),
                    0,
                )
                for track in self._tracks(name):
                    ends = self.wire((name, track, start), "right"), self.wire((name, track, end), "left")
                    found["wire", name, track, start] = *ends, catenary * (end - start), 0
        for name, (_, cables) in self.switches.items():
            if name in closed:
                found[name] = self._switch_ends(name)[0], ("terminals", name), CLOSED_OHM, 0
            for number, (point, side, ohm) in enumerate(cables, 1):
                start, tap, share = (
                    ("terminals", name),
                    ("cable", name, number),
                    place.get("cable_fraction") or 0,
                )
                if fault and self.fault_ends(place)[0] == tap:
                    found["to the fault"], start, ohm = (
                        (start, tap, share * ohm + CLOSED_OHM, 0),
                        tap,
                        (1 - share) * ohm,
                    )
                found[tap] = start, self.wire(point, side), ohm + CLOSED_OHM, 0
        for name in sources:
            source = self.nodes[name]["source"]
            ohm = complex(source.get("resistance_ohm", 0), source.get("reactance_ohm", 0))
            emf_v = cmath.rect(source["voltage_v"], math.radians(source.get("voltage_deg", 0)))
            found["source", name] = *self.bus(name), ohm, emf_v
        if fault:
            found["fault"] = *self.fault_ends(place), fault[2] + CLOSED_OHM, fault[1]
        return found

    def is_fed(self, closed, sources, place):
        links = self.branches(closed, (), (place, 0, 0))
        island = islands(branch[:2] for name, branch in links.items() if name != "fault")
        return island(self.fault_ends(place)[0]) in {island(("bus", name)) for name in sources}

    def section(self, closed, end):
        """The breakers on the section that holds an end of a branch."""
        ties = self.branches([name for name in closed if name not in self.breakers], ())
        island = islands(branch[:2] for branch in ties.values())
        return [name for name in self.breakers if island(("terminals", name)) == island(end)]

    def _solve_linear(self, branches, drawn):
        """Potentials and branch currents are all unknowns. Whatever is not joined to the rails is left out."""
        island, earth = (
            islands(branch[:2] for branch in branches.values()),
            self.rail(None, self.zone["nodes"][0]["km"]),
        )
        live = {name: branch for name, branch in branches.items() if island(branch[0]) == island(earth)}
        ends = dict.fromkeys(end for branch in live.values() for end in branch[:2])
        index = {key: number for number, key in enumerate([*ends, *(("current", name) for name in live)])}
        matrix, drive = np.zeros((len(index), len(index)), complex), np.zeros(len(index), complex)
        matrix[index[earth], index[earth]] = 1
        for name, (start, end, ohm, opposing_v) in live.items():
            own = index["current", name]
            for at, sign in ((index[start], 1), (index[end], -1)):
                matrix[at, own] += sign
                matrix[own, at] += sign
            matrix[own, own], drive[own] = -ohm, opposing_v
        for name, current_a in drawn.items():
            drive[[index[end] for end in self.bus(name)]] += -current_a, current_a
        solved = np.linalg.solve(*((matrix, drive) if self.is_ac else (matrix.real, drive.real)))
        value = dict(zip(index, solved.tolist(), strict=True))
        buses = {name: self.bus(name) for name in self.nodes}
        return (
            {name: value.get(("current", name), 0) for name in branches},
            {name: value[bus] - value[rail] if bus in value else 0 for name, (bus, rail) in buses.items()},
        )

    def solve(self, closed, sources, fault=None, drawn=None):
        """The current of each branch, and the voltage of each bus. Rectifiers are set right one at a time."""
        conducting = list(sources)
        while True:
            currents, volts = self._solve_linear(self.branches(closed, conducting, fault), drawn or {})
            wrong = [
                name
                for name in ([] if self.is_ac else sources)
                if (
                    currents["source", name] > 1e-4
                    if name in conducting
                    else volts[name] < self.nodes[name]["source"]["voltage_v"] - 1e-4
                )
            ]
            if not wrong:
                return currents, volts
            conducting = [name for name in sources if (name in conducting) != (name == wrong[0])]
