"""Faults on random AC networks, solved again by OpenDSS. The DC ones are among the tests against ngspice."""

import random

import opendssdirect as dss
import pytest

from tests.support.calls import post
from tests.support.networks import random_network_faults
from tests.support.plain_trips import PlainLine

LEAST_OHM, LEAKAGE_OHM = 1e-5, 1e9


def currents_a(request, place):
    """By branch. Every end leaks a little, which holds the dead ones."""
    line = PlainLine(
        request["zone"], *(request[name] for name in ("bypassed", "sources_off", "open", "closed"))
    )
    branches = line.network.branches(line.closed, line.sources, (place, 0, request["fault_resistance_ohm"]))
    ends = dict.fromkeys(end for branch in branches.values() for end in branch[:2])
    bus, earth = (
        {end: f"n{n}" for n, end in enumerate(ends)},
        line.network.rail(None, request["zone"]["nodes"][0]["km"]),
    )
    script, elements = ["clear", "new circuit.zone bus1=idle"], {}
    for end, name in bus.items():
        script.append(f"new reactor.{name} phases=1 bus1={name} r={1 if end == earth else LEAKAGE_OHM} x=0")
    for number, (name, (start, end, ohm, _)) in enumerate(branches.items()):
        r, x = max(ohm.real, LEAST_OHM), ohm.imag
        elements[name], values = f"reactor.b{number}", f"r={r} x={x}"
        if name[0] == "source":
            source = line.nodes[name[1]]["source"]
            elements[name] = f"vsource.b{number}"
            values = (
                f"basekv={source['voltage_v'] / 1000} angle={source['voltage_deg']} z1=[{r} {x}] z0=[{r} {x}]"
            )
        script.append(f"new {elements[name]} phases=1 bus1={bus[start]} bus2={bus[end]} {values}")
    dss.Text.Commands([*script, "solve mode=direct"])
    found = {}
    for name, element in elements.items():
        dss.Circuit.SetActiveElement(element)
        found[name] = abs(complex(*dss.CktElement.Currents()[:2]))
    return found


@pytest.mark.parametrize("seed", range(25))
def test_random_ac_networks_agree_with_opendss(seed):
    request = random_network_faults(random.Random(seed), is_ac=True)
    result = post("/ac/fault", request)
    for index, place in enumerate(request["faults"]):
        expected = currents_a(request, place)
        ours = {name: column[index] for name, column in result["breaker_current_a"].items()}
        ours["fault"] = result["fault_current_a"][index]
        assert ours == pytest.approx({name: expected.get(name, 0) for name in ours}, rel=1e-4, abs=0.2), place
