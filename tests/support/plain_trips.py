"""A plain trip simulation that shares no code with the engine: one fault at a time, by nodal analysis.

The rails are conductors with nodes of their own, and a closed breaker is a small resistance. It takes zones with
one catenary, sources given by their voltage and impedance, and no `spans`.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from tests.support.zones import breakers_of

_CLOSED_OHM, _LEAK_S, _NO_CURRENT_A = 1e-6, 1e-7, 0.5


def _per_km(part):
    return complex(part["r_ohm_per_km"], part.get("x_ohm_per_km", 0))


class PlainLine:
    def __init__(self, zone, bypassed=(), sources_off=()):
        self.zone, self.is_ac = zone, "x_ohm_per_km" in zone["catenary"]
        self.nodes = {node["id"]: node for node in zone["nodes"] if node["id"] not in bypassed}
        self.breakers = [name for name in breakers_of(zone) if name.split("/")[0] in self.nodes]
        self.sources = [
            name for name, node in self.nodes.items() if "source" in node and name not in sources_off
        ]

    def _wire(self, track, km, side):
        """The catenary at a km. A substation or post cuts it into a left and a right end."""
        cuts = [
            node["km"] for node in self.nodes.values() if node["kind"] in ("substation", "sectioning_post")
        ]
        return "wire", track, km, side if km in cuts else None

    def _branches(self, closed, conducting, fault):
        """By name: (from, to, impedance, the voltage that opposes a current from the first to the second)."""
        zone, found = self.zone, {}
        places = sorted({node["km"] for node in zone["nodes"]} | ({fault[1]} if fault else set()))
        for start, end in pairwise(places):
            found["rail", start] = ("rail", start), ("rail", end), _per_km(zone["rails"]) * (end - start), 0
            for track in range(1, zone["tracks"] + 1):
                ends = self._wire(track, start, "right"), self._wire(track, end, "left")
                found["wire", track, start] = *ends, _per_km(zone["catenary"]) * (end - start), 0
        for name in closed:
            owner, track, side = (*name.split("/"), None)[:3]
            node = self.nodes[owner]
            cable_ohm = _per_km(node["feeder"]) * node["feeder"]["length_km"] if "feeder" in node else 0
            found[name] = ("bus", owner), self._wire(int(track), node["km"], side), _CLOSED_OHM + cable_ohm, 0
        for name in conducting:
            source, km = self.nodes[name]["source"], self.nodes[name]["km"]
            ohm = complex(source.get("resistance_ohm", 0), source.get("reactance_ohm", 0))
            found["source", name] = ("bus", name), ("rail", km), ohm, source["voltage_v"]
        if fault:
            track, km, arc_v, ohm = fault
            found["fault"] = self._wire(track, km, None), ("rail", km), ohm + _CLOSED_OHM, arc_v
        return found

    def _solve_linear(self, branches, drawn):
        buses = {name: (("bus", name), ("rail", node["km"])) for name, node in self.nodes.items()}
        ends = [end for branch in (*branches.values(), *buses.values()) for end in branch[:2]]
        index = {end: number for number, end in enumerate(dict.fromkeys(ends))}
        matrix, injected = np.eye(len(index), dtype=complex) * _LEAK_S, np.zeros(len(index), complex)
        matrix[0, 0] += 1  # the rails are earthed at one point
        for start, end, ohm, opposing_v in branches.values():
            for one, other, sign in ((index[start], index[end], 1), (index[end], index[start], -1)):
                matrix[one, one] += 1 / ohm
                matrix[one, other] -= 1 / ohm
                injected[one] += sign * opposing_v / ohm
        for name, current_a in drawn.items():
            injected[[index[end] for end in buses[name]]] += -current_a, current_a
        volts = dict(zip(index, np.linalg.solve(matrix, injected).tolist(), strict=True))
        currents = {name: (volts[a] - volts[b] - v) / ohm for name, (a, b, ohm, v) in branches.items()}
        return currents, {name: volts[bus] - volts[rail] for name, (bus, rail) in buses.items()}

    def solve(self, closed, fault=None, drawn=None):
        """The current of each branch, and the voltage of each bus. A rectifier that is driven backward blocks."""
        conducting = list(self.sources)
        while True:
            currents, volts = self._solve_linear(self._branches(closed, conducting, fault), drawn or {})
            if self.is_ac or len(conducting) < 2:
                return currents, volts
            worst = max(conducting, key=lambda name: currents["source", name].real)
            if currents["source", worst].real < _NO_CURRENT_A:
                return currents, volts
            conducting.remove(worst)

    def _is_live(self, closed, track, km):
        branches = self._branches(closed, (), (track, km, 0, 0))
        links = [branch[:2] for name, branch in branches.items() if name != "fault"]
        live, count = {("bus", name) for name in self.sources}, 0
        while count < len(live):
            count = len(live)
            live |= {end for link in links if not live.isdisjoint(link) for end in link}
        return self._wire(track, km, None) in live

    def clearing_time_s(self, settings, fault, opening_s, opened=(), stuck=None):
        """`fault` is (track, km, arc voltage, resistance). The time is infinite if it is never cleared."""
        closed, now_s, since_s, opens_s = [name for name in self.breakers if name not in opened], 0.0, {}, {}
        while self._is_live(closed, *fault[:2]):
            currents, volts = self.solve(closed, fault)
            since_s = {
                (name, number): since_s.get((name, number), now_s)
                for name in closed
                for number, each in enumerate(settings.get(name, ()))
                if name != stuck and picks_up(name, each, currents[name], volts[name.split("/")[0]])
            }
            commands = [(start + settings[name][n]["delay_s"], name) for (name, n), start in since_s.items()]
            waiting = [time_s + opening_s for time_s, name in commands if name not in opens_s]
            now_s = min([*waiting, *(opens_s[name] for name in closed if name in opens_s)], default=math.inf)
            if now_s == math.inf:
                break
            for time_s, name in sorted(commands):
                if time_s <= now_s + 1e-9:
                    opens_s.setdefault(name, time_s + opening_s)
            closed = [name for name in closed if opens_s.get(name, math.inf) > now_s + 1e-9]
        return now_s


def picks_up(breaker, relay, current_a, voltage_v):
    protection, setting = relay["protection"], relay["setting"]
    if protection.startswith("ac-"):
        if abs(current_a) < _NO_CURRENT_A:
            return False
        angle_deg = math.degrees(cmath.phase(voltage_v / current_a))
        if protection == "ac-distance":
            ohm, sector = voltage_v / current_a, relay["sector"] or {"from_deg": -180, "to_deg": 180}
            is_within = abs(ohm) <= setting
            if resistive_ohm := relay["resistive_reach_ohm"]:
                lean_ohm = ohm.imag / math.tan(math.radians(relay["blinder_deg"]))
                is_within = ohm.imag <= setting and ohm.real <= resistive_ohm + lean_ohm
            is_released = abs(current_a) >= relay["least_current_a"]
            return is_within and is_released and sector["from_deg"] <= angle_deg <= sector["to_deg"]
        return abs(current_a) >= setting and (relay["direction"] == "both" or -30 <= angle_deg <= 150)
    amperes, volts = current_a.real, voltage_v.real
    match protection:
        case "impulse-overcurrent" if breaker.count("/") == 1:  # at a paralleling point
            return abs(amperes) >= setting
        case "impulse-overcurrent" | "cutoff" | "overcurrent" | "current-increment":
            return amperes >= setting
        case "undervoltage":
            return volts <= setting
        case "overvoltage":
            return volts >= setting
        case "distance":
            return amperes > _NO_CURRENT_A and volts / amperes <= setting
    raise ValueError(f"no steady-state rule for {protection}")
