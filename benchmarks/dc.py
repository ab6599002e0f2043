"""A DC sweep against OpenDSS, and a card against single faults."""

import json
from collections.abc import Callable
from http.client import HTTPConnection
from itertools import pairwise

import httpx
import nanoarrow
import numpy as np
import opendssdirect as dss

from benchmarks.timing import median_seconds, report
from schemas.dc.fault import DcFaultRequest
from service.engine.traction.faults import Faults, in_one_state, solve_faults
from service.engine.traction.network import Network
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from tests.support.calls import example
from tests.support.server import serving
from tests.support.zones import nodal_zone

POINTS = 10_000
FAULT_OHM = 0.197
ZONE = nodal_zone(tracks=2, rails=0.007)
SWEEP = {"zone": ZONE, "sweep": {"track": 1, "points": POINTS}, "fault_resistance_ohm": FAULT_OHM}
BREAKERS = [
    "A/1/right",
    "A/2/right",
    "PS/1/left",
    "PS/1/right",
    "PS/2/left",
    "PS/2/right",
    "B/1/left",
    "B/2/left",
]
_SHORT_OHM = 1e-7


def engine_sweep(request: DcFaultRequest) -> Callable[[], np.ndarray]:
    line = DcLineModel(request.zone, (), Diagnostics())
    topology, sources = line.topology, line.sources("min")

    def sweep() -> np.ndarray:
        network = Network(line.lines, sources)  # a new one, so nothing is factorised yet
        site, fraction = topology.locate(0, 0, np.linspace(line.km[0], line.km[-1], POINTS))
        cases, case = in_one_state(line.closed, site)
        rows = network.relay_currents(range(len(BREAKERS)))
        return solve_faults(network, cases, Faults(case, fraction, 0.0, FAULT_OHM), rows).values

    return sweep


def opendss_sweep() -> np.ndarray:
    """One circuit for each span, in which the fault moves by editing the four resistances around it."""
    nodes = ZONE["nodes"]
    wire, rails = ZONE["catenary"]["r_ohm_per_km"], ZONE["rails"]["r_ohm_per_km"]
    km = np.linspace(nodes[0]["km"], nodes[-1]["km"], POINTS)
    span_of = np.searchsorted([node["km"] for node in nodes[1:-1]], km)
    currents = np.empty((len(BREAKERS), POINTS))

    def resistor(name: str, one: str, other: str, ohm: float) -> None:
        dss.Text.Command(f"new reactor.{name} phases=1 bus1={one} bus2={other} r={ohm} x=0")

    for faulted in range(len(nodes) - 1):
        dss.Text.Commands("clear\nnew circuit.zone phases=1 bus1=unused basekv=1")
        resistor("earth", "railsA", "railsA.0", 1)
        for node in nodes:
            name = node["id"]
            if source := node.get("source"):
                ohm = source["resistance_ohm"]
                dss.Text.Command(
                    f"new vsource.{name} phases=1 bus1={name} bus2=rails{name} basekv={source['voltage_v'] / 1e3} "
                    f"r1={ohm} x1=1e-12 r0={ohm} x0=1e-12"
                )
        for index, breaker in enumerate(BREAKERS):
            node = next(node for node in nodes if node["id"] == breaker.split("/")[0])
            feeder = node.get("feeder")
            ohm = feeder["length_km"] * feeder["r_ohm_per_km"] if feeder else _SHORT_OHM
            resistor(f"q{index}", node["id"], breaker.replace("/", "_"), ohm)
        for span, (left, right) in enumerate(pairwise(nodes)):
            start, end, length = left["id"], right["id"], right["km"] - left["km"]
            resistor(f"other{span}", f"{start}_2_right", f"{end}_2_left", wire * length)
            for kind, one, other, ohm in (
                ("wire", f"{start}_1_right", f"{end}_1_left", wire),
                ("rails", f"rails{start}", f"rails{end}", rails),
            ):
                resistor(f"{kind}{span}a", one, f"{kind}{span}", ohm * length / 2)
                resistor(f"{kind}{span}b", f"{kind}{span}", other, ohm * length / 2)
        resistor("fault", f"wire{faulted}", f"rails{faulted}", FAULT_OHM)
        first = 1  # the breakers' reactors follow the earth
        for point in np.flatnonzero(span_of == faulted).tolist():
            lengths = km[point] - nodes[faulted]["km"], nodes[faulted + 1]["km"] - km[point]
            for kind, ohm in (("wire", wire), ("rails", rails)):
                for half, length in zip("ab", lengths, strict=True):
                    dss.Reactors.Name(f"{kind}{faulted}{half}")
                    dss.Reactors.R(max(ohm * length, _SHORT_OHM))
            dss.Solution.SolveDirect()
            currents[:, point] = dss.PDElements.AllCurrents()[4 * first : 4 * (first + len(BREAKERS)) : 4]
    return currents


def read_arrow(content: bytes) -> dict[str, np.ndarray]:
    table = nanoarrow.ArrayStream.from_readable(content).read_all()
    numbers = (column for column in table.iter_children() if column.schema.type == nanoarrow.Type.DOUBLE)
    return {column.schema.name: np.frombuffer(column.buffer(1)) for column in numbers}


def main() -> None:
    sweep = engine_sweep(DcFaultRequest.model_validate(SWEEP))
    np.testing.assert_allclose(sweep(), opendss_sweep(), rtol=1e-4, atol=0.05)
    peer_s, engine_s = median_seconds(opendss_sweep), median_seconds(sweep, runs=201)
    peer = f"OpenDSS {peer_s * 1e3:.0f} ms"
    report(
        "DC sweep of 10,000 positions, all breakers, engine",
        f"{engine_s * 1e3:.2f} ms",
        peer,
        peer_s / engine_s,
        250,
    )

    with serving() as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as client:

        def seconds(path: str, request: dict, runs: int) -> float:
            body = json.dumps(request).encode()
            return median_seconds(lambda: client.post(path, content=body).raise_for_status(), runs=runs)

        served = client.post("/dc/fault", json=SWEEP).json()["breaker_current_a"]
        np.testing.assert_allclose([served[name] for name in BREAKERS], sweep())
        body, target = json.dumps(SWEEP).encode(), "/dc/fault?format=arrow"
        connection = HTTPConnection(client.base_url.host, client.base_url.port)

        def by_standard_library() -> dict[str, np.ndarray]:
            connection.request("POST", target, body)
            return read_arrow(connection.getresponse().read())

        columns = by_standard_library()
        np.testing.assert_allclose([columns[f"breaker_current_a[{name}]"] for name in BREAKERS], sweep())
        standard_s = median_seconds(by_standard_library, runs=101)
        arrow_s = median_seconds(lambda: read_arrow(client.post(target, content=body).content), runs=101)
        gzip_s = seconds("/dc/fault", SWEEP, 51)
        client.headers["accept-encoding"] = "identity"
        for how, time_s, goal in (
            ("as Arrow, read into numpy by http.client", standard_s, 30),
            ("as Arrow, read into numpy by httpx", arrow_s, 30),
            ("as JSON, read by httpx", seconds("/dc/fault", SWEEP, 51), None),
            ("as JSON in gzip, read by httpx", gzip_s, None),
        ):
            report(f"The same over HTTP, {how}", f"{time_s * 1e3:.1f} ms", peer, peer_s / time_s, goal)

        card = example("/settings/card", "dc-zone")
        single = {"zone": card["zone"], "faults": [{"track": 1, "km": 5}], "fault_resistance_ohm": 0.132}
        card_s, single_s = seconds("/settings/card", card, 51), seconds("/dc/fault", single, 501)
        work = "Card of a five-node, two-track zone with its whole proof, over HTTP"
        report(
            work,
            f"{card_s * 1e3:.1f} ms",
            f"one fault {single_s * 1e3:.2f} ms",
            card_s / single_s,
        )
