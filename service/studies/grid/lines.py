"""Overhead lines, cables and busways as branches: cut at their faults, and coupled in the zero sequence."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from schemas.errors import InputError
from schemas.grid.fault import GridLineFault
from schemas.grid.lines import GridBusway, GridCoupling, GridLine
from schemas.limits import LIMITS
from schemas.messages import msg
from service.engine.grid import elements
from service.engine.grid.sequence import EARTH, components
from service.studies.common import limits
from service.studies.common.diagnostics import raise_error
from service.studies.grid.builder import NO_IMPEDANCE_OHM, NetworkBuilder
from service.studies.grid.line_parameters import (
    AnyLine,
    PerKm,
    frequency_factor,
    length_km,
    per_km,
    screening,
)

_STEPS = 1_000_000  # places are whole steps along a line, so that no segment is vanishingly short
_NO_SUSCEPTANCE_S = 1e-15


class LinePlace(NamedTuple):
    line: str
    distance_km: float
    step: int


class _Coupling(NamedTuple):
    at: str
    given: GridCoupling
    first: GridLine
    second: GridLine
    opposite: bool


class _Circuits(NamedTuple):
    """Those of a line's parallel circuits that carry equal currents. The impedances and susceptance are one's."""

    line: AnyLine
    name: str
    count_in_parallel: int
    per_km: PerKm
    susceptance_s: float
    shorted: bool


class Lines:
    """Call `add` for each line, then `couple`."""

    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder, self._resolver = builder, builder.resolver
        self.places: list[LinePlace] = []
        self.cut_bus: dict[tuple[str, int], int] = {}
        self._cuts: dict[str, set[int]] = {}
        self._couplings: list[_Coupling] = []
        self._zero_ohm: dict[str, complex] = {}
        self._zero_branches: dict[str, dict[tuple[int, int], int]] = {}
        self.unheated: list[str] = []
        for index, fault in enumerate(builder.resolver.request.line_faults or ()):
            with builder.resolver.diagnostics.collecting_errors():
                self._place(fault, f"/line_faults/{index}")
        for index, coupling in enumerate(builder.resolver.grid.couplings):
            with builder.resolver.diagnostics.collecting_errors():
                self._couplings.append(self._coupling(coupling, f"/grid/couplings/{index}"))
        self._groups = self._coupled_groups() if builder.resolver.earth_fault and self._couplings else []
        if sum(map(len, self._cuts.values())) > LIMITS.max_buses:
            detail = msg("They cut the lines at more than {max_buses:,} places.", max_buses=LIMITS.max_buses)
            raise_error("/line_faults", detail, "limit")

    @cached_property
    def _by_id(self) -> dict[str, AnyLine]:
        grid = self._resolver.grid
        lines: list[AnyLine] = [*grid.lines, *grid.cables, *grid.busways]
        return {line.id: line for line in lines}

    def _line(self, name: str, at: str) -> AnyLine:
        if (line := self._by_id.get(name)) is None:
            raise InputError(self._resolver.unknown(at, msg("line"), name, self._by_id))
        return line

    def _place(self, fault: GridLineFault, at: str) -> None:
        line = self._line(fault.line, f"{at}/line")
        length = length_km(line)
        if not self._resolver.in_service(line):
            raise_error(f"{at}/line", msg("'{id}' is out of service.", id=line.id))
        if len(self.places) + (fault.points or 1) > LIMITS.max_buses:
            detail = msg("They come to more than {max_buses:,} faults.", max_buses=LIMITS.max_buses)
            raise_error("/line_faults", detail, "limit")
        distances = (
            np.linspace(0, length, fault.points).tolist() if fault.points else [fault.distance_km or 0]
        )
        if distances[-1] > length * (1 + 1e-9):
            raise_error(
                f"{at}/distance_km", msg("'{id}' is only {length:g} km long.", id=line.id, length=length)
            )
        places = [LinePlace(line.id, km, round(km / length * _STEPS)) for km in distances]
        self.places += places
        self._cuts.setdefault(line.id, set()).update(place.step for place in places)

    def _coupling(self, coupling: GridCoupling, at: str) -> _Coupling:
        lines = []
        for index, name in enumerate(coupling.lines):
            if not isinstance(line := self._line(name, f"{at}/lines/{index}"), GridLine):
                raise_error(f"{at}/lines/{index}", msg("'{name}' is not an overhead line.", name=name))
            if line.double_circuit:
                detail = msg("The `double_circuit` of '{name}' has counted its coupling.", name=name)
                raise_error(f"{at}/lines/{index}", detail, "conflict")
            if line.count > 1:
                detail = msg("'{name}' has a `count`. List coupled circuits one by one.", name=name)
                raise_error(f"{at}/lines/{index}", detail, "conflict")
            lines.append(line)
        first, second = lines
        if not 0.95 <= first.length_km / second.length_km <= 1 / 0.95:
            raise_error(
                f"{at}/lines", msg("Their lengths differ. Put a bus on the longer one where the two part.")
            )
        opposite = coupling.opposite
        if opposite is None:
            opposite = first.from_bus == second.to_bus or first.to_bus == second.from_bus
            if not (opposite or first.from_bus == second.from_bus or first.to_bus == second.to_bus):
                raise_error(f"{at}/opposite", msg("Required, since the lines share no bus."), "required")
        return _Coupling(at, coupling, first, second, opposite)

    def _coupled_groups(self) -> list[list[_Coupling]]:
        """The couplings that hang together. Their lines get the same cuts, so that segment faces segment."""
        number = {name: index for index, name in enumerate(self._by_id)}
        pairs = np.array([[number[name] for name in coupling.given.lines] for coupling in self._couplings])
        groups: dict[int, list[_Coupling]] = {}
        for label, coupling in zip(
            components(len(number), *pairs.T)[pairs[:, 0]], self._couplings, strict=True
        ):
            groups.setdefault(label, []).append(coupling)
        for group in groups.values():
            names = {name for coupling in group for name in coupling.given.lines}
            if len(names) > limits.MAX_COUPLED_LINES:
                detail = msg(
                    "More than {max_coupled_lines} lines are coupled with one another.",
                    max_coupled_lines=limits.MAX_COUPLED_LINES,
                )
                raise_error(group[0].at, detail, "limit")
            cuts = {step for name in names for step in self._cuts.get(name, ())}
            if any(coupling.opposite for coupling in group):
                cuts |= {_STEPS - step for step in cuts}
            self._cuts.update(dict.fromkeys(names, cuts))
        return list(groups.values())

    def add(self, builder: NetworkBuilder, line: AnyLine, at: str) -> None:
        resolver = builder.resolver
        start, end = resolver.ends(line.from_bus, line.to_bus, at)
        live, cuts = resolver.in_service(line), self._cuts.get(line.id)
        if not live and (cuts is None or not (isinstance(line, GridLine) and line.earthed_when_out)):
            return
        resistance_factor = builder.standard.line_resistance_factor(line, at)
        one = per_km(resolver, line, at, builder.bus_kv[start], resistance_factor)
        count, length = 1 if isinstance(line, GridBusway) else line.count, length_km(line)
        ohm, zero_ohm = one.ohm * length / count, one.zero_ohm * length / count
        shorted = builder.is_coupler(ohm, zero_ohm, at)
        if one.thermal is not None and live and not shorted:
            builder.heated.append(line.id)
        elif live and resolver.request.heating:
            self.unheated.append(at)
        if line.conductor or getattr(line, "type", None) or getattr(line, "geometry", None):
            builder.parameters[line.id] = {"r_ohm": ohm.real, "x_ohm": ohm.imag}
            if resolver.earth_fault:
                builder.parameters[line.id] |= {"r0_ohm": zero_ohm.real, "x0_ohm": zero_ohm.imag}
        siemens = self._susceptance_s(line, at, start, count) if resolver.earth_fault and live else 0

        if cuts is None and one.thermal is None and not (shorted or siemens):  # most lines of a large network
            builder.series(builder.terminal(start, line.id), builder.terminal(end, line.id), ohm, zero_ohm)
            return
        whole = [(0, start), (_STEPS, end)]
        circuits = _Circuits(line, line.id, count, one, siemens, shorted)
        if cuts is None:
            self._stamp(circuits, whole)
            return
        places = list(whole)
        for step in sorted(cuts if live else cuts - {0, _STEPS}):
            self.cut_bus[line.id, step] = len(builder.bus_kv)
            places.insert(-1, (step, len(builder.bus_kv)))
            builder.bus_kv.append(builder.bus_kv[start])
        self._zero_ohm[line.id] = one.zero_ohm * length
        self._zero_branches[line.id] = self._stamp(circuits._replace(count_in_parallel=1), places)
        if count > 1:
            self._stamp(circuits._replace(name=f"{line.id}/others", count_in_parallel=count - 1), whole)

    def _susceptance_s(self, line: AnyLine, at: str, bus: int, count: int) -> float:
        """Of one circuit's phase to earth. One that is not given is 0, and is noted in case it matters."""
        if isinstance(line, GridBusway):
            return 0
        per_nf = self._resolver.omega * 1e-9 * line.length_km
        if line.c0_nf_per_km is None:
            typical_nf = elements.TYPICAL_C0_NF_PER_KM["overhead" if isinstance(line, GridLine) else "cable"]
            self._builder.unknown_capacitances.append((bus, count * per_nf * typical_nf, at))
        return per_nf * (line.c0_nf_per_km or 0)

    def _stamp(self, circuits: _Circuits, places: list[tuple[int, int]]) -> dict[tuple[int, int], int]:
        """A π section between each two places, given as (step, bus). Returns their zero-sequence branches."""
        builder, (line, name, count, one, siemens, shorted) = self._builder, circuits
        live, zero_branches = self._resolver.in_service(line), {}
        for (step, here), (next_step, there) in pairwise(places):
            first = self._terminal(here, name if here == places[0][1] else None, live=live)
            second = self._terminal(there, name if there == places[-1][1] else None, live=live)
            share = (next_step - step) / _STEPS
            km = share * length_km(line) / count
            if (half_s := siemens * count * share / 2) > _NO_SUSCEPTANCE_S:
                builder.capacitances += [(first, -1j / half_s), (second, -1j / half_s)]
            if shorted or not share:
                if live:
                    builder.couplers.append((first, second))
            elif not live:
                zero_branches[step, next_step] = builder.zero.add(first, second, one.zero_ohm * km)
            else:
                branches = builder.series(first, second, one.ohm * km, one.zero_ohm * km)
                zero_branches[step, next_step] = branches[1]
                if one.thermal is not None:
                    thermal = one.thermal._replace(capacity_ka2_s=count**2 * one.thermal.capacity_ka2_s)
                    resistances = one.ohm.real * km, one.heated_r0_ohm * km
                    builder.conductors.append(
                        (len(builder.heated) - 1, first, *branches, *resistances, thermal)
                    )
        return zero_branches

    def _terminal(self, bus: int, name: str | None, *, live: bool) -> int:
        """Only those at the line's ends have a name. Out of service, its ends are earthed."""
        return self._builder.terminal(bus, name) if live or name is None else EARTH

    def couple(self) -> None:
        for group in self._groups:
            with self._resolver.diagnostics.collecting_errors():
                self._couple(
                    [one for one in group if all(name in self._zero_ohm for name in one.given.lines)]
                )

    def _mutual_ohm(self, coupling: _Coupling) -> complex:
        given, first, second = coupling.given, coupling.first, coupling.second
        x, scale = given.x_ohm_per_km or 0, frequency_factor(self._resolver)
        if given.distance_m is not None:
            x = scale * (
                elements.earth_loop_ohm_per_km(given.distance_m) - screening(first) * screening(second)
            )
        clause = msg("RD 153 6.3.2, the earth return that coupled lines share")
        r = self._resolver.diagnostics.default(
            given.r_ohm_per_km, "r_ohm_per_km", scale * elements.EARTH_RETURN_OHM_PER_KM, clause
        )
        return complex(r, x) * min(first.length_km, second.length_km)

    def _couple(self, group: list[_Coupling]) -> None:
        if not group:
            return
        names = list(dict.fromkeys(name for coupling in group for name in coupling.given.lines))
        matrix = np.diag([self._zero_ohm[name] for name in names])
        mutuals = []
        for coupling in group:
            i, j = map(names.index, coupling.given.lines)
            if matrix[i, j]:
                raise_error(f"{coupling.at}/lines", msg("These lines are coupled twice."), "duplicate")
            mutuals.append(self._mutual_ohm(coupling) * (-1 if coupling.opposite else 1))
            matrix[i, j] = matrix[j, i] = mutuals[-1]
        if np.linalg.eigvalsh(matrix.imag)[0] < NO_IMPEDANCE_OHM:
            raise_error(group[0].at, msg("The mutual reactance is too large for the lines' own X0."))
        if np.linalg.eigvalsh(matrix.real)[0] < -NO_IMPEDANCE_OHM:
            detail = msg("The mutual resistance is too large for the lines' own R0.")
            raise_error(f"{group[0].at}/r_ohm_per_km", detail)
        for coupling, ohm in zip(group, mutuals, strict=True):
            for (step, next_step), branch in self._zero_branches[coupling.first.id].items():
                facing = (_STEPS - next_step, _STEPS - step) if coupling.opposite else (step, next_step)
                other = self._zero_branches[coupling.second.id][facing]
                self._builder.zero.mutuals.append((branch, other, ohm * (next_step - step) / _STEPS))
