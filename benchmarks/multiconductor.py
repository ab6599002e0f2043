"""A sweep along a 36 km line of 2×25 kV, against OpenDSS with cells of 250 m. Both leave out capacitance."""

from functools import partial

import numpy as np

from benchmarks.timing import median_seconds, report
from schemas.ac.fault import AcFaultRequest
from service.studies.ac.fault import solve_ac_faults
from tests.oracles.multiconductor import Circuit
from tests.support import cross_sections

POSITIONS = 10_000
PEER_CELL_KM, REFERENCE_CELL_KM = 0.25, 0.05
SAMPLES_KM = np.arange(0.75, 36, 1.75).tolist()
"""They lie on the ends of the peer's cells, where it is at its best."""


def _sweep_seconds(posts: int) -> float:
    """From the validated request to the result, with the geometry worked out and the line factorised."""
    body = {"zone": cross_sections.zone(posts), "sweep": {"track": 1, "points": POSITIONS}}
    request = AcFaultRequest.model_validate(body if posts == 3 else body | {"breakers": ["SS/1/right"]})
    return median_seconds(partial(solve_ac_faults, request), runs=5)


def _solve(circuit: Circuit, places: list[dict[str, float]]) -> list[list[float]]:
    return [[abs(each.fault_a), abs(each.rail_v)] for each in map(circuit.solve, places)]


def main() -> None:
    places = [{"track": 1, "km": km} for km in SAMPLES_KM]
    request = {"zone": cross_sections.zone(), "faults": places}
    reference = np.array(_solve(Circuit(request, REFERENCE_CELL_KM).without_capacitance(), places))
    charged = np.array(_solve(Circuit(request, REFERENCE_CELL_KM), places))
    peer = Circuit(request, PEER_CELL_KM).without_capacitance()
    peer_s = median_seconds(partial(_solve, peer, places), runs=5) * POSITIONS / len(places)
    own_s, peers = _sweep_seconds(3), f"OpenDSS, {peer_s:.0f} s, scaled from {len(places)} faults"
    report(f"{POSITIONS:,} faults, every column", f"{1000 * own_s:.0f} ms", peers, peer_s / own_s, 1000)

    result = solve_ac_faults(AcFaultRequest.model_validate(request))
    solved = np.array([result.fault_current_a, result.rail_potential_v]).T, np.array(_solve(peer, places))
    own_errors, peer_errors, capacitance = (
        100 * np.abs(each / reference - 1).max(axis=0) for each in (*solved, charged)
    )
    for index, name in enumerate(("current", "rail potential")):
        own, other = own_errors[index], peer_errors[index]
        work = (
            f"Worst error in {name}, against cells of 50 m; capacitance would add {capacitance[index]:.2g} %"
        )
        report(work, f"{own:.2g} %", f"OpenDSS, {other:.2g} %", own / other, 1, at_most=True)

    short_s, long_s = _sweep_seconds(12), _sweep_seconds(48)
    work = "A line 4 times as long: 576 km against 144 km"
    report(work, f"{1000 * long_s:.0f} ms", f"{1000 * short_s:.0f} ms", long_s / short_s, 4, at_most=True)
