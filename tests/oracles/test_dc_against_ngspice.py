"""Random zones, solved again by ngspice from a netlist with real rails and with diodes."""

import random
import re
import shutil
import subprocess
from itertools import pairwise

import pytest

from tests.support.calls import post
from tests.support.networks import random_network_faults
from tests.support.plain_trips import PlainLine
from tests.support.zones import breakers_of, random_fault_request, spans_of

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def netlist(request, place):
    """The lines of the circuit, and each reported quantity as an expression."""
    zone, bypassed = request["zone"], request["bypassed"]
    nodes = {node["id"]: node for node in zone["nodes"]}
    names, lines, probes = {("rails", zone["nodes"][0]["km"]): "0"}, [], {}
    cut = {n["km"] for n in nodes.values() if n["kind"] != "paralleling_point" and n["id"] not in bypassed}

    def name(*key):
        return names.setdefault(key, f"n{len(names)}")

    def wire(track, km, side):
        return name("wire", track, km, side if km in cut else None)

    def add(letter, one, other, value):
        lines.append(f"{letter}{len(lines)} {one} {other} {value}")
        return f"i({letter}{len(lines) - 1})"

    for (left, right), catenary, rails in zip(pairwise(zone["nodes"]), *spans_of(zone), strict=True):
        inside = [place["km"]] if left["km"] < place.get("km", -1e9) < right["km"] else []
        for start, end in pairwise([left["km"], *inside, right["km"]]):
            add("R", name("rails", start), name("rails", end), rails * (end - start))
            for track, ohm_per_km in catenary.items():
                add("R", wire(track, start, "right"), wire(track, end, "left"), ohm_per_km * (end - start))
    for breaker in breakers_of(zone):
        node, track, side = [*breaker.split("/"), None][:3]
        if node not in bypassed:
            feeder, line = nodes[node].get("feeder"), wire(int(track), nodes[node]["km"], side)
            add(
                *("R", name(breaker), line, feeder["length_km"] * feeder["r_ohm_per_km"])
                if feeder
                else ("V", name(breaker), line, 0)
            )
            if breaker not in request["open"]:
                probes["breaker_current_a", breaker] = add("V", name(node), name(breaker), 0)
    for node in nodes.values():
        if "source" in node and node["id"] not in request["sources_off"] + bypassed:
            emf, anode, rails = name("emf", node["id"]), name("anode", node["id"]), name("rails", node["km"])
            probes["source_current_a", node["id"]] = "-" + add("V", emf, rails, node["source"]["voltage_v"])
            add("R", emf, anode, node["source"]["resistance_ohm"])
            add("D", anode, name(node["id"]), "valve")
            probes["bus_voltage_v", node["id"]] = f"v({name(node['id'])})" + (
                f"-v({rails})" if rails != "0" else ""
            )

    if "km" in place:
        faulted, km = wire(place["track"], place["km"], "left"), place["km"]
    else:
        at = place.get("bus") or place["breaker"]
        faulted, km = name(at), nodes[at.split("/")[0]]["km"]
    add("R", faulted, name("earth wire"), request["fault_resistance_ohm"] or 1e-7)
    probes["fault_current_a", None] = add(
        "V", name("earth wire"), name("rails", km), request["arc_voltage_v"]
    )
    return lines, probes


def network_netlist(request, place):
    """Likewise, for a zone with further lines."""
    line = PlainLine(
        request["zone"], *(request[name] for name in ("bypassed", "sources_off", "open", "closed"))
    )
    path = place, request["arc_voltage_v"], request["fault_resistance_ohm"]
    names, lines, probes = {line.network.rail(None, request["zone"]["nodes"][0]["km"]): "0"}, [], {}
    for number, (name, branch) in enumerate(line.network.branches(line.closed, line.sources, path).items()):
        start, end = (names.setdefault(each, f"n{len(names)}") for each in branch[:2])
        if name[0] == "source":
            lines.append(f"D{number} a{number} {start} valve")
            start, probes["source_current_a", name[1]] = f"a{number}", f"-i(V{number})"
        elif name in line.breakers or name == "fault":
            probes[("fault_current_a", None) if name == "fault" else ("breaker_current_a", name)] = (
                f"i(V{number})"
            )
        lines.append(f"R{number} {start} m{number} {max(branch[2].real, 1e-6)}")
        lines.append(f"V{number} m{number} {end} {branch[3].real}")
    return lines, probes


def solve(request, place, make_netlist):
    lines, probes = make_netlist(request, place)
    prints = [f"let p{index} = {probe}\nprint p{index}" for index, probe in enumerate(probes.values())]
    # The diode drops under 0.1 V. The shunts hold dead sections, and take microamperes.
    deck = [
        "zone",
        *lines,
        ".model valve D(is=1e-6 n=0.1)",
        ".options rshunt=1e8 reltol=1e-7 abstol=1e-6 itl1=1000",
    ]
    deck += [".control", "set numdgt=10", "op", *prints, ".endc", ".end"]
    output = subprocess.run(["ngspice", "-b"], input="\n".join(deck), capture_output=True, text=True).stdout
    return dict(zip(probes, map(float, re.findall(r"^p\d+ = (\S+)", output, re.M)), strict=True))


@pytest.mark.parametrize(
    ("make_request", "make_netlist"),
    [(random_fault_request, netlist), (random_network_faults, network_netlist)],
)
def test_random_zones_agree_with_ngspice(make_request, make_netlist):
    rng, blocked, dead = random.Random(606), 0, 0
    for _ in range(40):
        request = make_request(rng)
        result = post("/dc/fault", request)
        for index, place in enumerate(request["faults"]):
            for (column, key), expected in solve(request, place, make_netlist).items():
                ours = (result[column] if key is None else result[column][key])[index]
                assert ours == pytest.approx(expected, rel=1e-4, abs=0.5), (column, key, place, request)
                blocked += column == "source_current_a" and ours == 0 and result["fed"][index]
            dead += not result["fed"][index]
    assert blocked > 10
    assert dead > 3
