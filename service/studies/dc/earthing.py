"""The fault resistance along a DC zone, where its masts are not all earthed alike (R 606 1.4, 4.3.3)."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from schemas.dc.fault import FaultPath
from schemas.errors import Problem
from schemas.messages import msg
from service.catalog.supply_systems import SupplySystem
from service.engine.arrays import Floats
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import Places

_BESIDE_KM = {"left": -1e-6, "right": 1e-6}
"""A breaker's cable takes the resistance of the track on its own side of the node."""
_INDIVIDUAL_EARTHING_KM = (2.0, 3.0, 4.0)
"""R 606 1.4 asks for at least the first. On other systems they are scaled with the voltage, as zones are."""


def individual_earthing_measures(path: FaultPath, system: SupplySystem) -> Iterator[tuple[str, float]]:
    """The standard's usual remedy, in words and as `individual_earthing_km`, at each distance that is worth trying."""
    has_earth_wire = not path.wire_on_ground and bool(path.earth_wire or path.fault_resistance_ohm)
    for at_3_kv in _INDIVIDUAL_EARTHING_KM if has_earth_wire else ():
        km = round(at_3_kv * system.nominal_voltage_v / system.reference_v, 3)
        if km > (path.individual_earthing_km or 0):
            yield msg("Earth the masts individually within {km:g} km of each end of a zone", km=km), km


class Earthing:
    """An error in the stretches is recorded in the line's diagnostics."""

    def __init__(self, path: FaultPath, line: LineModel, elsewhere_ohm: float) -> None:
        self._topology, self._elsewhere_ohm = line.topology, elsewhere_ohm
        self._stretches: list[tuple[int, float, float, float]] = []
        """The line, both ends and the resistance of each."""
        for index, each in enumerate(path.earthing):
            if (number := line.line(each.line, f"/earthing/{index}/line")) is not None:
                first_km, *_, last_km = self._topology.marks_km[number]
                if each.to_km <= first_km or each.from_km >= last_km:
                    detail = msg(
                        "It lies off its line, which runs from km {first:g} to km {last:g}.",
                        first=first_km,
                        last=last_km,
                    )
                    line.add_error(Problem(f"/earthing/{index}", detail))
                self._stretches.append((number, each.from_km, each.to_km, each.fault_resistance_ohm))
        if near_km := path.individual_earthing_km:
            ends = (node for node in self._topology.nodes if node.kind != "paralleling_point")
            self._stretches += [(node.line, node.km - near_km, node.km + near_km, 0.0) for node in ends]
        self.is_uniform = not self._stretches

    def _at_km(self, line: int, km: Floats) -> Floats:
        ohm = np.full(len(km), -1.0)
        for own, from_km, to_km, own_ohm in self._stretches:
            if own == line:
                np.maximum(ohm, own_ohm, out=ohm, where=(from_km <= km) & (km <= to_km))
        return np.where(ohm < 0, self._elsewhere_ohm, ohm)

    def parts(self, site: int) -> list[tuple[float, float, float]]:
        """The whole site, in parts that each have one resistance: the fractions at both ends, and that."""
        own, breakers = self._topology.sites[site], self._topology.breakers
        if own.kind != "track":
            side = breakers[own.switch].side if 0 <= own.switch < len(breakers) else None
            return [
                (
                    0.0,
                    1.0,
                    self._at_km(own.line, np.array([own.from_km + _BESIDE_KM.get(side or "", 0)])).item(),
                )
            ]
        ends_km = (km for line, *ends, _ in self._stretches if line == own.line for km in ends)
        inside = {round((km - own.from_km) / own.length_km, 9) for km in ends_km}
        cuts = np.array([0.0, *sorted(each for each in inside if 0 < each < 1), 1.0])
        ohm = self._at_km(own.line, own.from_km + own.length_km * (cuts[:-1] + cuts[1:]) / 2)
        starts = np.flatnonzero(np.diff(ohm, prepend=-1))
        ends = pairwise([*cuts[starts].tolist(), 1.0])
        return [(start, end, each) for (start, end), each in zip(ends, ohm[starts].tolist(), strict=True)]

    def at(self, places: Places) -> Floats | None:
        """Each place's, which is the higher where two meet; None if it is the same everywhere."""
        if self.is_uniform:
            return None
        found = np.zeros(len(places.site))
        for site in np.unique(places.site).tolist():
            on_site = places.site == site
            for start, end, ohm in self.parts(site):
                np.maximum(
                    found,
                    ohm,
                    out=found,
                    where=on_site & (start <= places.fraction) & (places.fraction <= end),
                )
        return found
