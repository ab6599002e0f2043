"""A zone with a cross-section in OpenDSS: every wire by its geometry, short lumped cells, and real transformers.

It shares nothing with the engine. OpenDSS works out the impedances by Carson's full series, and adds the
capacitance. It reads zones that give their values outright, as `tests.support.cross_sections` makes them.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from opendssdirect import dss

_CONTACT_OHM, _LEAK_OHM = 1e-5, 1e8
_GRID_KV = 115
_RUN_ON_KM, _RUN_ON_CELL_KM = 24, 0.75
_BUNDLES = {"negative_feeder": "feeder", "rail": "rail", "earth_wire": "earth"}
_POLES = ("catenary", "feeder")


class Phasors(NamedTuple):
    fault_a: complex
    rail_v: complex
    poles_a: dict
    """By breaker: the catenary's, then any negative feeder's."""
    autotransformer_a: dict


def _bundle(conductor):
    return _BUNDLES.get(conductor["role"], "catenary"), conductor["track"]


class Circuit:
    """Its cells are at most `cell_km` long, and end at each of the request's faults."""

    def __init__(self, request, cell_km=0.25):
        self.zone, self.request = request["zone"], request
        self.hz = self.zone.get("frequency_hz", 50)
        self.base_kv = 16.5 if self.hz == 16.7 else 27.5
        self.nodes = {node["km"]: node for node in self.zone["nodes"]}
        self.poles = [
            pole for pole in _POLES if (pole, 1) in map(_bundle, self._section(-math.inf)["conductors"])
        ]
        self._count, self._geometries = itertools.count(), {}
        self._numbers, self._buses = {}, {}
        self.breakers, self.autotransformers, self.sources = {}, {}, {}
        self.script = ["clear", f"set defaultbasefrequency={self.hz}", "new circuit.zone bus1=idle"]
        self.script.append("set earthmodel=FullCarson")
        self._lay_line(cell_km)
        self._lay_supply()
        for node in self.zone["nodes"]:
            self._lay_node(node)
        self.script.append("new reactor.short phases=1 bus1=idle.1 r=1000 x=0")
        dss.Text.Commands(self.script)

    def without_capacitance(self):
        """Each cell keeps the series impedances that OpenDSS worked out for it."""
        dss.Text.Command("solve mode=direct")
        for _ in dss.Lines:
            if dss.Lines.Geometry():
                r, x, length = dss.Lines.RMatrix(), dss.Lines.XMatrix(), dss.Lines.Length()
                dss.Lines.RMatrix(r)
                dss.Lines.XMatrix(x)
                dss.Lines.CMatrix(np.zeros(len(r)))
                dss.Lines.Length(length)
        return self

    def _add(self, kind, values):
        name = f"{kind}.e{next(self._count)}"
        self.script.append(f"new {name} {values}")
        return name

    def _terminal(self, km, *keys):
        """Those of one km share a bus."""
        bus, numbers = self._buses.setdefault(km, f"b{len(self._buses)}"), self._numbers.setdefault(km, {})
        return ".".join([bus, *(str(numbers.setdefault(key, len(numbers) + 1)) for key in keys)])

    def _key(self, km, bundle, side):
        if bundle[0] not in _POLES:
            return "bond" if km in self.bonds else bundle
        node = self.nodes.get(km)
        is_cut = node and node["kind"] in ("substation", "sectioning_post") and not self._is_out(node)
        return (*bundle, side) if is_cut else bundle

    def _is_out(self, node):
        return node["id"] in self.request.get("bypassed", ())

    def _stretches(self, km):
        at = {node["id"]: node["km"] for node in self.zone["nodes"]}
        km = min(max(km, min(self.nodes) + 1e-6), max(self.nodes) - 1e-6)
        return [
            span for span in self.zone.get("spans", ()) if at[span["from_node"]] < km < at[span["to_node"]]
        ]

    def _section(self, km):
        own = [span["cross_section"] for span in self._stretches(km) if "cross_section" in span]
        return own[-1] if own else self.zone["cross_section"]

    def _join(self, one, other, ohm):
        ends = f"bus1={one}" + (f" bus2={other}" if other else "")
        return self._add("reactor", f"phases=1 {ends} r={ohm.real} x={ohm.imag}")

    def _geometry(self, conductors):
        """Away from 50 and 60 Hz OpenDSS takes a wire as solid, so each has the radius that gives its GMR."""
        key = tuple(map(id, conductors))
        if key not in self._geometries:
            parts = []
            for number, each in enumerate(conductors, 1):
                gmr_mm = each["radius_mm"] * math.exp(
                    -each["internal_x_ohm_per_km"] / (self.hz * 4e-4 * math.pi)
                )
                sizes = f"gmrac={gmr_mm} gmrunits=mm radius={gmr_mm * math.exp(0.25)} radunits=mm"
                wire = self._add("wiredata", f"rac={each['r_ohm_per_km']} runits=km {sizes}").split(".")[1]
                parts.append(f"cond={number} wire={wire} x={each['x_m']} h={each['height_m']} units=m")
            count = len(conductors)
            name = self._add("linegeometry", f"nconds={count} nphases={count} reduce=no {' '.join(parts)}")
            self._geometries[key] = name.split(".")[1]
        return self._geometries[key]

    def _lay_line(self, cell_km):
        first, last = min(self.nodes), max(self.nodes)
        self.bonds = set(self.nodes)
        before, after = (
            [] if self.nodes[km].get("terminus") else [km + way * _RUN_ON_KM]
            for km, way in ((first, -1), (last, 1))
        )
        for start, end in itertools.pairwise([*before, *self.nodes, *after]):
            pitch, origin = (
                self._section((start + end) / 2)["bond_every_km"],
                last if start == last else first,
            )
            steps = range(math.ceil((start - origin) / pitch), math.floor((end - origin) / pitch) + 1)
            self.bonds |= {km for step in steps if start + 1e-3 < (km := origin + step * pitch) < end - 1e-3}
        wanted = {fault["km"] for fault in self.request.get("faults", ()) if "km" in fault}
        self.points = sorted(self.bonds | wanted)[:1]
        for start, end in itertools.pairwise(sorted(self.bonds | wanted)):
            longest_km = cell_km if first - 3 < end and start < last + 3 else max(cell_km, _RUN_ON_CELL_KM)
            cells = math.ceil((end - start) / longest_km - 1e-9)
            self.points += np.linspace(start, end, cells + 1)[1:].tolist()
        for start, end in itertools.pairwise(self.points):
            middle = (start + end) / 2
            section = self._section(middle)
            is_live = first < middle < last and not any(
                "neutral_section" in s for s in self._stretches(middle)
            )
            own = [each for each in section["conductors"] if is_live or _bundle(each)[0] not in _POLES]
            ends = [
                self._terminal(km, *(self._key(km, _bundle(each), side) for each in own))
                for km, side in ((start, "right"), (end, "left"))
            ]
            size = f"length={end - start} units=km rho={section['earth_ohm_m']}"
            self._add("line", f"geometry={self._geometry(own)} bus1={ends[0]} bus2={ends[1]} {size}")
            for bundle in set(map(_bundle, own)):
                field = {"rail": "rail_leakage_s_per_km", "earth": "earth_wire_leakage_s_per_km"}.get(
                    bundle[0]
                )
                for km in (start, end) if section.get(field) else ():
                    ohm = 2 / (section[field] * (end - start))
                    self._join(self._terminal(km, self._key(km, bundle, None)), None, ohm)

    def _grid(self, bus, mva, pu):
        """At 16.7 Hz the power is that of the two wires, which have half its reactance each."""
        x = _GRID_KV**2 / mva / (2 if self.hz == 16.7 else 1)
        self._add("vsource", f"bus1={bus} basekv={_GRID_KV} pu={pu} z1=[0 {x}] z0=[0 {2 * x}]")

    def _lay_supply(self):
        supply = self.zone.get("supply", {})
        for grid in supply.get("grids", ()):
            self._grid(f"hv{grid['bus']}", grid["short_circuit_mva"], 1)
        for line in supply.get("lines", ()):
            r, x = (line[f"{part}_ohm_per_km"] * line["length_km"] for part in "rx")
            ends = f"bus1=hv{line['from_bus']} bus2=hv{line['to_bus']}"
            self._add("line", f"{ends} length=1 r1={r} x1={x} r0={3 * r} x0={3 * x} c1=0 c0=0")

    def _transformer(self, buses, kv, mva, reactances, r_percent=0.0):
        count = len(buses)
        ratings = f"kvs=[{' '.join(map(str, kv))}] kvas=[{f'{1000 * mva} ' * count}] %rs=[{f'{r_percent} ' * count}]"
        return self._add(
            "transformer", f"phases=1 windings={count} buses=[{' '.join(buses)}] {ratings} {reactances} ppm=0"
        )

    def _lay_node(self, node):
        km, name = node["km"], node["id"]
        if "earthing_ohm" in node:
            self._join(self._terminal(km, "bond"), None, node["earthing_ohm"])
        if node["kind"] == "line_end" or self._is_out(node):
            return
        for pole in self.poles:
            self._join(self._terminal(km, pole), None, _LEAK_OHM)
        self._lay_breakers(node)
        halves = [self._terminal(km, "catenary", "bond"), self._terminal(km, "bond", "feeder")][
            : len(self.poles)
        ]
        if (given := node.get("autotransformer")) and given.get("in_service", True):
            # From one half to the other it has 4 times its leakage. On 10 kV and 1 MV·A, ohms are percent.
            self.autotransformers[name] = self._transformer(
                halves, [10, 10], 1, f"xhl={4 * given['x_ohm']}", 2 * given["r_ohm"]
            )
        if (source := node.get("source")) and name not in self.request.get("sources_off", ()):
            if "short_circuit_mva" in source:
                self._grid(
                    f"hv{name}", source["short_circuit_mva"], source["voltage_v"] / 1000 / self.base_kv
                )
            high = ".".join(
                [f"hv{name}", *(str("ABC".index(each) + 1) for each in source.get("phases", "AB"))]
            )
            if plate := source.get("centre_tapped"):
                uk = plate["uk_hv_half_percent"]
                reactances = f"xhl={uk} xht={uk} xlt={plate['uk_half_half_percent']}"
            else:
                plate, halves = source["single_phase"], halves[:1]
                reactances = f"xhl={plate['uk_percent']}"
            kv = [_GRID_KV] + [self.base_kv] * len(halves)
            self.sources[name] = self._transformer([high, *halves], kv, plate["rating_mva"], reactances)

    def _lay_breakers(self, node):
        km, cable = node["km"], node.get("feeder")
        cable_ohm = complex(cable["r_ohm_per_km"], cable["x_ohm_per_km"]) * cable["length_km"] if cable else 0
        shares = {
            each.get("breaker"): each.get("cable_fraction", 0) for each in self.request.get("faults", ())
        }
        sides = [None] if node["kind"] == "paralleling_point" else ["left", "right"]
        for track, side, pole in itertools.product(range(1, self.zone["tracks"] + 1), sides, self.poles):
            wire = self._key(km, (pole, track), side)
            if wire not in self._numbers[km]:
                continue
            name = f"{node['id']}/{track}" + (f"/{side}" if side else "")
            point, share = self._terminal(km, (name, pole)), shares.get(name, 0)
            self._join(point, self._terminal(km, wire), _CONTACT_OHM + (1 - share) * cable_ohm)
            self._join(point, None, _LEAK_OHM)
            if name not in self.request.get("open", ()):
                element = self._join(self._terminal(km, pole), point, _CONTACT_OHM + share * cable_ohm)
                self.breakers.setdefault(name, []).append(element)

    def _fault_terminals(self, place):
        """Of the catenary, the negative feeder and the rails."""
        if "km" in place:
            km = min(self.points, key=lambda point: abs(point - place["km"]))
            keys = [self._key(km, (kind, place["track"]), "left") for kind in (*_POLES, "rail")]
        else:
            name = place.get("bus") or place["breaker"].split("/")[0]
            km = next(km for km, node in self.nodes.items() if node["id"] == name)
            keys = [*(pole if "bus" in place else (place["breaker"], pole) for pole in _POLES), "bond"]
        return dict(zip((*_POLES, "rail"), (self._terminal(km, key) for key in keys), strict=True))

    def solve(self, place):
        """A fault on a track goes to the nearest end of a cell."""
        terminals = self._fault_terminals(place)
        one, other = (terminals[each] for each in self.request.get("fault_kind", "catenary_rail").split("_"))
        ohm = self.request.get("fault_resistance_ohm", 0) + _CONTACT_OHM
        dss.Text.Commands([f"edit reactor.short bus1={one} bus2={other} r={ohm}", "solve mode=direct"])
        return Phasors(
            _current_a("reactor.short"),
            _potential_v(terminals["rail"]),
            {name: list(map(_current_a, poles)) for name, poles in self.breakers.items()},
            {name: 2 * _current_a(element) for name, element in self.autotransformers.items()},
        )

    def rail_potential_v(self, track, km):
        """In the latest solution."""
        return _potential_v(self._fault_terminals({"track": track, "km": km})["rail"])


def _current_a(element):
    dss.Circuit.SetActiveElement(element)
    return complex(*dss.CktElement.Currents()[:2])


def _potential_v(terminal):
    bus, number = terminal.split(".")
    dss.Circuit.SetActiveBus(bus)
    index = 2 * list(dss.Bus.Nodes()).index(int(number))
    return complex(*dss.Bus.Voltages()[index : index + 2])
