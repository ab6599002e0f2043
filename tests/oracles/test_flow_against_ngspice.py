"""Random instants of `/dc/flow`, solved again by ngspice with real rails, and the limiters as behavioural sources."""

import random
import re
import shutil
import subprocess
from itertools import pairwise

import pytest

from tests.support.calls import post
from tests.support.trains import LIMITS_3_KV, random_network_flow, train
from tests.support.zones import breakers_of, random_state, random_zone, spans_of

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


class Netlist:
    def __init__(self, request):
        self.request, self.zone = request, request["zone"]
        self.names, self.lines, self.probes = {("rails", self.zone["nodes"][0]["km"]): "0"}, [], {}
        self.working = [node for node in self.zone["nodes"] if node["id"] not in request["bypassed"]]
        self.heat = []

    def name(self, *key):
        return self.names.setdefault(key, f"n{len(self.names)}")

    def wire(self, track, km, side):
        is_cut = any(node["km"] == km and node["kind"] != "paralleling_point" for node in self.working)
        return self.name("wire", track, km, side if is_cut else None)

    def add(self, letter, one, other, value):
        self.lines.append(f"{letter}{len(self.lines)} {one} {other} {value}")
        if letter == "R":
            self.heat.append(f"({across(one, other)})^2/{value}")
        return f"i({letter}{len(self.lines) - 1})"

    def lay_line(self):
        places = sorted({each["km"][0] for each in self.request["trains"]})
        for (left, right), catenary, rails in zip(
            pairwise(self.zone["nodes"]), *spans_of(self.zone), strict=True
        ):
            for start, end in pairwise(
                [left["km"], *(km for km in places if left["km"] < km < right["km"]), right["km"]]
            ):
                self.add("R", self.name("rails", start), self.name("rails", end), rails * (end - start))
                for track, ohm in catenary.items():
                    self.add(
                        "R",
                        self.wire(track, start, "right"),
                        self.wire(track, end, "left"),
                        ohm * (end - start),
                    )

    def lay_node(self, node):
        bus, rails, feeder = self.name(node["id"]), self.name("rails", node["km"]), node.get("feeder")
        for breaker in breakers_of(self.zone):
            at, track, side = [*breaker.split("/"), None][:3]
            if at == node["id"] and breaker not in self.request["open"]:
                end = self.wire(int(track), node["km"], side)
                if feeder:
                    self.add("R", self.name(breaker), end, feeder["length_km"] * feeder["r_ohm_per_km"])
                self.probes["breaker_current_a", breaker] = self.add(
                    "V", bus, self.name(breaker) if feeder else end, 0
                )
        self.lay_source(node, bus, rails)

    def lay_source(self, node, bus, rails):
        if (source := node.get("source")) and node["id"] not in self.request["sources_off"]:
            drop, out = f"({source['voltage_v']} - ({across(bus, rails)}))", self.name("out", node["id"])
            self.add("B", rails, out, f"i=max({drop}, 0) / {source['resistance_ohm']}")
            self.probes["source_current_a", node["id"]] = self.add("V", out, bus, 0)
            self.probes["bus_voltage_v", node["id"]] = across(bus, rails)

    def lay_train(self, each, wire, rails):
        (power_kw,) = each["power_kw"]
        u = f"({across(wire, rails)})"
        if power_kw > 0:
            current = f"min({1000 * power_kw} / max({u}, 1), pwl({u}, 0,0, 2000,40, 2700,3000, 1e5,3000))"
        else:
            current = f"-min({-1000 * power_kw} / max({u}, 1), pwl({u}, 0,1800, 3700,1800, 3900,0, 1e5,0))"
        self.add("B", wire, rails, f"i={current}")
        self.add("C", wire, rails, "1m ic=3000")
        self.probes["train_voltage_v", each["id"]] = u


def across(one, other):
    return "-".join("0" if name == "0" else f"v({name})" for name in (one, other))


def solve(request, trains):
    net = Netlist(request)
    net.lay_line()
    for node in net.working:
        net.lay_node(node)
    for each in trains:
        (km,) = each["km"]
        net.lay_train(each, net.wire(each["track"], km, "left"), net.name("rails", km))
    return settle(net)


def settle(net):
    """The probes, and the heat in every resistor in watts.

    Each train has a capacitor, and the circuit is left to settle, so it finds a stable state by itself.
    """
    prints = [
        f"let q = {probe}\nlet p = q[length(q) - 1]\nprint p\nunlet p q"
        for probe in [*net.probes.values(), *net.heat]
    ]
    deck = ["flow", *net.lines, ".options rshunt=1e8 reltol=1e-6 abstol=1e-5 method=gear"]
    deck += [".control", "set numdgt=10", "tran 0.1 20 0 0.2 uic", *prints, ".endc", ".end"]
    output = subprocess.run(["ngspice", "-b"], input="\n".join(deck), capture_output=True, text=True).stdout
    values = list(map(float, re.findall(r"^p = (\S+)", output, re.M)))
    assert len(values) == len(prints)
    return dict(zip(net.probes, values, strict=False)), sum(values[len(net.probes) :])


def random_request(rng):
    made = random_zone(rng)
    nodes, (catenary, _), trains = made["nodes"], spans_of(made), []
    for number in range(rng.randint(2, 9)):
        span = rng.randrange(len(catenary))
        left_km, right_km = nodes[span]["km"], nodes[span + 1]["km"]
        km = rng.choice([round(rng.uniform(left_km + 0.1, right_km), 2), round(left_km + 1, 2), right_km])
        power_kw = rng.uniform(200, 6000) if rng.random() < 0.6 else -rng.uniform(200, 4000)
        trains.append(train(f"T{number}", km, rng.choice(list(catenary[span])), power_kw=power_kw))
    return {"zone": made, "trains": trains, "train_limits": LIMITS_3_KV, **random_state(rng, made)}


def test_random_instants_agree_with_ngspice_and_losses_are_the_heat_in_the_wires():
    rng, blocked, limited, unused, dead = random.Random(50388), 0, 0, 0, 0
    for _ in range(60):
        request = random_request(rng)
        result = post("/dc/flow", request)
        unfed = {each["train"] for each in result["unfed"]}
        expected, heat_w = solve(request, [each for each in request["trains"] if each["id"] not in unfed])
        for (column, key), value in expected.items():
            assert result[column][key][0] == pytest.approx(value, rel=1e-5, abs=0.01), (column, key, request)
        assert result["energy"]["losses_kwh"] * 3.6e6 == pytest.approx(heat_w, rel=1e-5, abs=1)
        blocked += any(
            column == "source_current_a" and abs(value) < 1e-3 for (column, _), value in expected.items()
        )
        limited += result["energy"]["unserved_kwh"] > 0 and not unfed
        unused += result["energy"]["unused_braking_kwh"] > 0 and not unfed
        dead += bool(unfed)
    assert min(blocked, limited, unused, dead) >= 3


def test_random_networks_with_loops_of_rails_agree_with_ngspice():
    rng, blocked, loops = random.Random(24), 0, 0
    for _ in range(15):
        request, plain, branches = random_network_flow(rng, False, -3000, 5000)
        result = post("/dc/flow", request | {"train_limits": LIMITS_3_KV})
        net = Netlist(request)
        net.names = {plain.rail(None, request["zone"]["nodes"][0]["km"]): "0"}
        for name, (start, end, ohm, _) in branches.items():
            if abs(ohm) > 1e-6:
                net.add("R", net.name(*start), net.name(*end), ohm.real)
            elif name in plain.breakers:
                net.probes["breaker_current_a", name] = net.add("V", net.name(*start), net.name(*end), 0)
            else:
                net.add("R", net.name(*start), net.name(*end), 1e-7)
        for name, node in plain.nodes.items():
            net.lay_source(node, *(net.name(*end) for end in plain.bus(name)))
        for each in request["trains"]:
            if not result["trains"][each["id"]]["unfed_s"]:
                ends = plain.fault_ends(each | {"km": each["km"][0]})
                net.lay_train(each, *(net.name(*end) for end in ends))
        expected, heat_w = settle(net)
        for (column, key), value in expected.items():
            assert result[column][key][0] == pytest.approx(value, rel=1e-5, abs=0.05), (column, key, request)
        assert result["energy"]["losses_kwh"] * 3.6e6 == pytest.approx(heat_w, rel=1e-4, abs=5)
        blocked += any(
            column == "source_current_a" and value < 1e-3 for (column, _), value in expected.items()
        )
        loops += any("joins" in line["nodes"][-1] for line in request["zone"]["lines"])
    assert min(blocked, loops) >= 3
