"""The rail potential on a network of conductors, whose own equations hold the earth and the rails' ends."""

import numpy as np

from service.engine.arrays import Complexes, Floats, Ints
from service.engine.traction.equations import differences
from service.engine.traction.faults import Cases, Faults, fault_currents_a, readings, solve_cases
from service.engine.traction.lines import FAULT_KINDS
from service.engine.traction.multiconductor.constants import CATENARY_TO_RAILS, RAILS_TO_EARTH
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.network import Network
from service.engine.traction.rail_potential import open_end_cases


class ConductorRails:
    """`LeakyRails` documents the methods that it shares. Each of the `open_end_cases` is a network of its own."""

    def __init__(self, lines: ConductorLines) -> None:
        self._lines, self.bond_every_km = lines, lines.bond_every_km
        self._networks: dict[Network, list[Network]] = {}

    def networks(self, network: Network) -> list[Network]:
        """For each case. The first is this one, in which every unknown end runs on."""
        if network not in self._networks:
            others = map(self._lines.with_open_ends, open_end_cases(network.topology)[1:])
            self._networks[network] = [network, *map(network.with_lines, others)]
        return self._networks[network]

    def under_trains(
        self, site: Ints, fraction: Floats, one: Ints, other: Ints
    ) -> tuple[Complexes, Complexes]:
        trains, meters = (
            self._lines.probes(site, fraction, tap) for tap in (CATENARY_TO_RAILS, RAILS_TO_EARTH)
        )
        return meters.end_shares.T, -self._lines.edges.local_ohm(meters.take(one), trains.take(other))

    def at_faults_v(self, network: Network, cases: Cases, faults: Faults) -> Floats:
        """The hyperbolic functions cost most, so they are worked out once for each distinct place."""
        site, kind = cases.site[faults.case], cases.kind[faults.case]
        keys = 2 * (site * len(FAULT_KINDS) + kind) + faults.fraction
        _, first, place = np.unique(keys, return_index=True, return_inverse=True)
        places = site[first], kind[first], faults.fraction[first]
        draw, meters = self._lines.draw(*places).take(place), self._lines.rail_meters(*places).take(place)
        ends = np.array([network.topology.sites[each].rails for each in cases.site.tolist()])
        worst_v = np.zeros(len(place))
        for each in self.networks(network):
            solved = solve_cases(each, cases, differences(each.potentials.rails))
            current_a = fault_currents_a(solved, faults, draw)
            ends_v = readings(
                np.take_along_axis(solved.rows, ends[..., None], 1), faults.case, draw, current_a
            )
            potential_v = (meters.shares * ends_v).sum(axis=0) - meters.local_ohm * current_a
            np.maximum(worst_v, np.abs(potential_v), out=worst_v)
        return worst_v
