"""A zone's supply system, and the defaults and usual ranges that a study takes from it."""

import math
from collections.abc import Iterable, Mapping
from statistics import median_high

from schemas.messages import msg
from service.catalog.supply_systems import (
    AcSupplySystem,
    DcSupplySystem,
    Entry,
    Range,
    SupplySystem,
    SystemT,
    Value,
    ac_systems,
    dc_systems,
)
from service.studies.common.diagnostics import Diagnostics

_LEAST_SHARE_OF_NOMINAL = 0.5
"""A source below this share of the lowest nominal voltage is a slip of units, and tells nothing of the system."""

_TRANSLATABLE_SOURCES = {
    source: source
    for source in (
        msg("GOST R Part 2, 4.1.1.2"),
        msg("GOST R Part 2, 4.1.2.1"),
        msg("R 606 (2.5)"),
        msg("R 606 3.3.4"),
        msg("R 606 4.3.2.6"),
        msg("R 606 5.5.1"),
        msg("R 606 5.8.3"),
        msg("R 606 example 3.2, at a substation"),
        msg("R 606 example 3.2, away from a substation"),
        msg("R 606 example 4.1"),
        msg("R 606 example 5.1"),
        msg("Zharkov et al. 2019, the max regime"),
        msg("Zharkov et al. 2019, the min regime"),
        msg("not from a standard"),
        msg("usual at 25 kV, in volts"),
        msg("usual for a 25 kV feeder, in amperes"),
        msg("usual for a 25 kV substation"),
        msg("usual for a feeder, in amperes"),
        msg("usual for a substation"),
        msg("usual for a traction transformer"),
        msg("usual for an arc over insulators"),
        msg("usual for traction wires"),
        msg("usual on a 25 kV line, in volts"),
        msg("usual on a 3.3 kV line, in volts"),
    )
}
"""The catalogue's sources as messages, by their English text."""


def dc_supply_system(
    nominal_voltage_v: int | None,
    source_voltages_v: Iterable[float],
    diagnostics: Diagnostics,
    at: str = "/zone/nominal_voltage_v",
) -> DcSupplySystem:
    """The system that is named; else the one that the sources fit; else 3 kV."""
    return _choose(dc_systems(), nominal_voltage_v, source_voltages_v, diagnostics, at)


def ac_supply_system(
    nominal_voltage_v: int | None, source_voltages_v: Iterable[float], diagnostics: Diagnostics
) -> AcSupplySystem:
    """The system that is named; else the one that the sources fit; else 25 kV."""
    return _choose(ac_systems(), nominal_voltage_v, source_voltages_v, diagnostics, "/zone/nominal_voltage_v")


def _choose(
    systems: Mapping[int, SystemT],
    nominal_voltage_v: int | None,
    source_voltages_v: Iterable[float],
    diagnostics: Diagnostics,
    at: str,
) -> SystemT:
    """The sources fit the system whose rated bus voltage is nearest, by ratio, to their median."""
    credible_v = [volts for volts in source_voltages_v if volts >= _LEAST_SHARE_OF_NOMINAL * min(systems)]
    if not credible_v:
        reference_v = systems[min(systems)].reference_v
        clause = msg("no given voltage tells the system")
        return systems[diagnostics.default(nominal_voltage_v, "nominal_voltage_v", reference_v, clause)]

    source_v = median_high(credible_v)
    fitting_v = min(systems, key=lambda each: abs(math.log(source_v / systems[each].rated_voltage_v.value)))
    if nominal_voltage_v not in (None, fitting_v):
        detail = msg(
            "The nominal voltage is {nominal_v} V, but {source_v:g} V fits a {fitting_v} V system. "
            "The defaults are those of {nominal_v} V.",
            nominal_v=nominal_voltage_v,
            source_v=source_v,
            fitting_v=fitting_v,
        )
        diagnostics.warn("voltage_mismatch", detail, at)
    clause = msg("the system that the given voltages fit")
    return systems[diagnostics.default(nominal_voltage_v, "nominal_voltage_v", fitting_v, clause)]


def citation(entry: Entry) -> str:
    """An entry's source, saying so where the source does not state it for this system."""
    source, reference_kv = _TRANSLATABLE_SOURCES.get(entry.source, entry.source), entry.reference_v / 1000
    match entry.basis:
        case "second_hand":
            return msg("{source}, at second hand", source=source)
        case "unconfirmed":
            return msg("{source}, unconfirmed", source=source)
        case "scaled":
            return msg("{source}; scaled from {kv:g} kV, unconfirmed", source=source, kv=reference_kv)
        case "borrowed":
            return _borrowed_from(source, entry.reference_v)
        case "stated" | "estimate":
            return source


def borrowed(clause: str, system: SupplySystem) -> str:
    """The clause of a rule or coefficient written for 3 kV or 25 kV, marked as borrowed on any other system."""
    if system.nominal_voltage_v == system.reference_v:
        return clause
    return _borrowed_from(clause, system.reference_v)


def _borrowed_from(source: str, reference_v: int) -> str:
    return msg("{source}; borrowed from {kv:g} kV", source=source, kv=reference_v / 1000)


def system_default(given: float | None, name: str, default: Value, diagnostics: Diagnostics) -> float:
    """The caller's value; failing that the system's, recorded as an assumption with its citation."""
    if given is not None:
        return given
    return diagnostics.assume(name, default.value, citation(default))


def check_usual(value: float, usual: Range, at: str, diagnostics: Diagnostics) -> None:
    """Warn of a value outside the system's usual range."""
    if not usual.low <= value <= usual.high:
        diagnostics.check_range(value, usual.low, usual.high, at, citation(usual))
