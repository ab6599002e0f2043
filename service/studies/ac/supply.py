"""The grids behind an AC zone's substations, as impedances at the voltage of the line."""

import cmath
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from schemas.ac.supply import Supply, SupplyGrid, SupplyLine, SupplyStrength
from schemas.ac.zone import AcZone
from schemas.base import Regime, in_regime
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.catalog.supply_systems import AcSupplySystem
from service.engine.traction import supply as engine
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import ac_supply_system

ARTICLE = msg("Zharkov et al. 2019")

_RATED_KV_BY_MEAN = {37: 35, 115: 110, 154: 150, 230: 220, 340: 330, 515: 500}
_USUAL_X_OHM_PER_KM = ((250, 0.4), (400, 0.325), (math.inf, 0.307))
"""By the top of each class of voltage, RD 153 4.2.5.1."""
TABULATED_HZ = 50.0
"""The frequency of every reactance in the catalogue."""


class Basis(NamedTuple):
    """What a zone's impedances are referred to."""

    system: AcSupplySystem
    frequency_hz: float
    single_phase_grid: bool

    @property
    def base_kv(self) -> float:
        return self.system.rated_voltage_v.value / 1000

    def referral(self, voltage_kv: float) -> float:
        return engine.referral(voltage_kv=voltage_kv, base_kv=self.base_kv)


def resolve_basis(zone: AcZone, diagnostics: Diagnostics) -> Basis:
    voltages = [
        node.source.voltage_v for node in zone.ac_nodes().values() if node.source and node.source.voltage_v
    ]
    given_v = [float(in_regime(voltage, "max")) for voltage in voltages]
    system = ac_supply_system(zone.nominal_voltage_v, given_v, diagnostics)
    frequency_hz = diagnostics.default(
        zone.frequency_hz, "frequency_hz", TABULATED_HZ, msg("the public grid's")
    )
    if zone.frequency_hz is None and system.frequency_hz != frequency_hz:
        detail = msg(
            "The line is solved at 50 Hz, but {kv:g} kV lines usually have {hz:g} Hz. Give `frequency_hz`.",
            kv=system.nominal_voltage_v / 1000,
            hz=system.frequency_hz,
        )
        diagnostics.warn("frequency_not_given", detail, "/zone/frequency_hz")
    elif frequency_hz not in (50, 60) and not zone.has_single_phase_grid():
        detail = msg("{hz:g} Hz is none of 16.7, 50 and 60 Hz.", hz=frequency_hz)
        diagnostics.warn("unusual_value", detail, "/zone/frequency_hz")
    return Basis(system, frequency_hz, zone.has_single_phase_grid())


def rated_kv(voltage_kv: float) -> int | None:
    """The class that a voltage belongs to: 110 for 115."""
    return next(
        (rated for mean, rated in _RATED_KV_BY_MEAN.items() if abs(voltage_kv / mean - 1) < 0.12), None
    )


def expect_mean_voltage(voltage_kv: float, at: str, diagnostics: Diagnostics) -> None:
    if voltage_kv not in _RATED_KV_BY_MEAN:
        detail = msg(
            "{voltage_kv:g} kV is not a mean rated voltage, such as 37, 115 or 230 kV ({article}, (2)).",
            voltage_kv=voltage_kv,
            article=ARTICLE,
        )
        diagnostics.warn(
            "unusual_value",
            msg("{detail} Impedances are referred to the line by its square.", detail=detail),
            at,
        )


def grid_reactance_ohm(
    grid: SupplyStrength,
    voltage_kv: float | None,
    basis: Basis,
    regime: Regime,
    at: str,
    diagnostics: Diagnostics,
) -> float:
    """A phase, at the line's voltage. The schemas ask for `voltage_kv` wherever it counts."""
    base_kv, single_phase = basis.base_kv, basis.single_phase_grid
    if regime == "min":
        for name in grid.given("breaker_rating_ka", "breaker_rating_mva"):
            detail = msg(
                "A breaker's rating is the most that the grid can give, so the least currents are overstated."
            )
            diagnostics.warn("rating_in_min_regime", detail, f"{at}/{name}")
    if power_mva := grid.short_circuit_mva or grid.breaker_rating_mva:
        name = "short_circuit_mva" if grid.short_circuit_mva else "breaker_rating_mva"
        power_mva = float(in_regime(power_mva, regime))
        diagnostics.check_range(
            power_mva, 100, 30_000, f"{at}/{name}", msg("usual behind a traction substation")
        )
        return engine.grid_reactance_ohm(
            short_circuit_mva=power_mva, base_kv=base_kv, single_phase=single_phase
        )
    assert voltage_kv is not None
    if current_ka := grid.short_circuit_ka or grid.breaker_rating_ka:
        power_mva = engine.short_circuit_mva(
            current_ka=in_regime(current_ka, regime), voltage_kv=voltage_kv, single_phase=single_phase
        )
        return engine.grid_reactance_ohm(
            short_circuit_mva=power_mva, base_kv=base_kv, single_phase=single_phase
        )
    assert grid.grid_reactance_ohm is not None
    return float(in_regime(grid.grid_reactance_ohm, regime)) * basis.referral(voltage_kv)


def resolve_supply(
    supply: Supply, terminals: dict[str, str], basis: Basis, regime: Regime, diagnostics: Diagnostics
) -> engine.SupplyEquivalent:
    """The network as the substations see it. `terminals` has their buses, by their nodes' pointers."""
    expect_mean_voltage(supply.voltage_kv, "/zone/supply/voltage_kv", diagnostics)
    number = {bus: index for index, bus in enumerate(supply.buses())}
    _check_connections(supply, number, terminals, diagnostics)
    infeeds = [
        _infeed(
            grid,
            number[grid.bus],
            supply.voltage_kv,
            basis,
            regime,
            f"/zone/supply/grids/{index}",
            diagnostics,
        )
        for index, grid in enumerate(supply.grids)
        if in_regime(grid.in_service, regime)
    ]
    branches = []
    for index, line in enumerate(supply.lines):
        with diagnostics.collecting_errors():
            ohm = _line_ohm(
                line, supply.voltage_kv, basis.frequency_hz, f"/zone/supply/lines/{index}", diagnostics
            )
            if in_regime(line.in_service, regime):
                ohm *= basis.referral(supply.voltage_kv) / int(in_regime(line.circuits, regime))
                branches.append(engine.Branch(number[line.from_bus], number[line.to_bus], ohm))
    buses = np.array([number[bus] for bus in terminals.values()])
    return engine.reduce_supply(len(number), infeeds, branches, buses)


def _check_connections(
    supply: Supply, number: dict[str, int], terminals: dict[str, str], diagnostics: Diagnostics
) -> None:
    """A misspelt bus is a new bus, so look for the loose ends that it leaves."""
    fed = [number[grid.bus] for grid in supply.grids]
    links = [(number[line.from_bus], number[line.to_bus]) for line in supply.lines]
    reached = engine.reached(len(number), fed, links)
    for node, bus in terminals.items():
        if not reached[number[bus]]:
            detail = msg(
                "No line joins '{bus}' to a grid, even with all in service. Check the names of the buses.",
                bus=bus,
            )
            diagnostics.add_error(Problem(f"{node}/source/supply_bus", detail))
    named = [(f"grids/{index}/bus", grid.bus) for index, grid in enumerate(supply.grids)]
    for index, line in enumerate(supply.lines):
        named += [(f"lines/{index}/from_bus", line.from_bus), (f"lines/{index}/to_bus", line.to_bus)]
    mentions = Counter([*terminals.values(), *(bus for _, bus in named)])
    for at, bus in named:
        if mentions[bus] == 1:
            detail = msg(
                "Nothing else names the bus '{bus}', so this carries no current. Is the name misspelt?",
                bus=bus,
            )
            diagnostics.warn("loose_end", detail, f"/zone/supply/{at}")


def _infeed(
    grid: SupplyGrid,
    bus: int,
    voltage_kv: float,
    basis: Basis,
    regime: Regime,
    at: str,
    diagnostics: Diagnostics,
) -> engine.Infeed:
    emf_kv = voltage_kv if grid.emf_kv is None else float(in_regime(grid.emf_kv, regime))
    diagnostics.check_range(
        emf_kv, 0.85 * voltage_kv, 1.15 * voltage_kv, f"{at}/emf_kv", msg("15 % about the supply's voltage")
    )
    emf_pu = cmath.rect(emf_kv / voltage_kv, math.radians(grid.emf_deg))
    return engine.Infeed(
        bus, emf_pu, 1j * grid_reactance_ohm(grid, voltage_kv, basis, regime, at, diagnostics)
    )


def _line_ohm(
    line: SupplyLine, voltage_kv: float, frequency_hz: float, at: str, diagnostics: Diagnostics
) -> complex:
    """One circuit, at its own voltage. A tabulated reactance is scaled to the frequency."""
    scale = frequency_hz / TABULATED_HZ
    data = ElementData.of(line, "lines", at, diagnostics, "supply")
    reactance = line.x_ohm_per_km
    if reactance is None and data.row:
        reactance = data.get(f"x_{rated_kv(voltage_kv)}_kv_ohm_per_km")
        if reactance is None:
            detail = msg(
                "The catalogue has no reactance of {type} at {voltage_kv:g} kV.",
                type=data.row.type,
                voltage_kv=voltage_kv,
            )
            raise InputError(Problem(f"{at}/type", msg("{detail} Give `x_ohm_per_km`.", detail=detail)))
        reactance *= scale
    usual = scale * next(value for top_kv, value in _USUAL_X_OHM_PER_KM if voltage_kv <= top_kv)
    reactance = diagnostics.default(
        reactance, "x_ohm_per_km", usual, msg("RD 153 4.2.5.1, for a supply line")
    )
    diagnostics.check_range(reactance, 0.05, 0.6, f"{at}/x_ohm_per_km", msg("usual for a high-voltage line"))
    diagnostics.check_range(line.length_km, 0, 400, f"{at}/length_km", msg("usual for a supply line"))
    resistance = diagnostics.default(
        data.get("r_ohm_per_km"),
        "r_ohm_per_km",
        0.0,
        msg("{article} neglect it in a supply line", article=ARTICLE),
    )
    return complex(resistance, reactance) * line.length_km
