"""The solver against Ohm's and Kirchhoff's laws, and its ways for large requests against those for small ones."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest

from service.engine.traction import factors, faults, polynomials
from service.engine.traction.faults import Faults, in_one_state, solve_faults, thevenin
from service.engine.traction.network import Bend
from tests.contract.answers import differences
from tests.support import ac_zones, cross_sections, zones
from tests.support.calls import post
from tests.support.round_lines import line_model, round_zone

HALF_TURN = re.compile(r"was -?(180\.0|179\.9{6})\d* and is -?(180\.0|179\.9{6})\d*")
"""Rounding makes an angle of 180° either that or −180°."""


def solve(zone, km, **fields):
    return post("/dc/fault", {"zone": zone, "faults": [{"track": 1, "km": km}], **fields})


def test_a_stub_with_an_arc_and_a_resistance():
    found = solve(round_zone("SE"), 6, arc_voltage_v=600, fault_resistance_ohm=0.2)
    assert found["fault_current_a"] == pytest.approx([2400 / (0.1 + 6 * 0.05 + 0.2)])
    assert found["bus_voltage_v"]["N0"] == pytest.approx([3000 - 0.1 * 4000])


def test_parallel_tracks_share_the_catenary_but_not_the_rails():
    assert solve(round_zone("SP", tracks=2), 10)["fault_current_a"] == pytest.approx(
        [3000 / (0.1 + 0.4 / 2 + 0.1)]
    )


def test_a_rectifier_blocks_when_the_other_holds_the_line_above_it():
    found = solve(round_zone("SS", emf_v=[3600, 3000]), 2, fault_resistance_ohm=3.4)
    assert found["source_current_a"] == {"N0": [pytest.approx(3600 / (0.2 + 3.4))], "N1": [0]}


def test_a_dead_bus_has_no_voltage_though_its_rails_carry_the_return():
    opened = ["N1/1/left", "N1/1/right", "N1/2/left", "N1/2/right"]
    found = solve(round_zone("SPS", tracks=2), 2, open=opened)
    assert (found["fault_current_a"], found["bus_voltage_v"]["N1"]) == ([pytest.approx(3000 / 0.2)], [0])


def test_the_thevenin_equivalent_is_the_two_sides_in_parallel():
    line = line_model(round_zone("SS"))
    network, (cases, case) = (
        line.network("min"),
        in_one_state(line.closed, np.array([line.topology.edges[0].sites[0]])),
    )
    seen = thevenin(network, cases, network.relay_currents([0]))(case, np.array([0.2]))
    assert seen.voltage_v == pytest.approx([3000])
    assert seen.impedance_ohm == pytest.approx([0.2 * 0.5 / 0.7])
    assert seen.per_ampere[0] == pytest.approx([0.5 / 0.7])


def test_a_rectifier_follows_its_bends():
    """Past 10 kA it has 0.3 Ω more: 3000 = 0.1·I + 0.3·(I − 10,000) + 0.05·km·I."""
    line = line_model(round_zone("SE"))
    network = line.network("min").with_sources(replace(line.sources("min"), bends=[[Bend(10_000, 0.3)]]))
    cases, case = in_one_state(line.closed, np.full(3, line.topology.edges[0].sites[0]))
    found = solve_faults(network, cases, Faults(case, np.array([0, 0.2, 0.8])), network.relay_currents([0]))
    assert found.values[0] == pytest.approx([6000 / 0.4, 6000 / 0.5, 3000 / 0.5])


@pytest.mark.parametrize(
    ("path", "maker"), [("/dc/fault", zones), ("/ac/fault", ac_zones), ("/ac/fault", cross_sections)]
)
def test_sparse_factors_with_little_memory_agree_with_the_dense_inverse(path, maker, monkeypatch):
    requests = [maker.random_fault_request(random.Random(seed)) for seed in range(12)]
    monkeypatch.setattr(factors, "_LARGEST_DENSE", 10_000)
    dense = [post(path, request) for request in requests]
    for name, value in (("_LARGEST_DENSE", 0), ("_KEPT_BYTES", (0, 2**27)), ("_KEPT_COLUMNS", 64)):
        monkeypatch.setattr(factors, name, value)
    found = differences(dense, [post(path, request) for request in requests])
    assert [(at, how) for at, how in found if not HALF_TURN.fullmatch(how)] == []


def test_many_faults_among_unequal_rectifiers_get_the_answers_that_each_gets_alone(monkeypatch):
    rng = random.Random(0)
    zone = round_zone("S" * 16, tracks=2, emf_v=[rng.uniform(3000, 3600) for _ in range(16)])
    request = {
        "zone": zone,
        "faults": [zones.random_place(rng, zone) for _ in range(200)],
        "fault_resistance_ohm": 1,
    }
    monkeypatch.setattr(faults, "_NUMBERS_AT_ONCE", 1)
    together = post("/dc/fault", request)["source_current_a"]
    for index in range(0, 200, 20):
        alone = post("/dc/fault", request | {"faults": [request["faults"][index]]})["source_current_a"]
        assert [own[index] for own in together.values()] == pytest.approx(
            [own[0] for own in alone.values()], abs=1e-3
        )


@pytest.mark.parametrize(
    "roots", [(0.25, 0.5), (0.3, 0.30002), (1e-5, 0.5, 0.9, 3), (0.1, 0.2, 0.7, 0.99999)]
)
def test_every_root_is_found(roots):
    values = np.prod([polynomials.points(len(roots) + 1) - root for root in roots], axis=0)
    _, found = polynomials.roots(polynomials.through(values[:, None]))
    assert sorted(found) == pytest.approx([root for root in roots if root < 1], abs=1e-8)
