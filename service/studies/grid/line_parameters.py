"""The impedances and thermal data of one overhead line, cable or busway."""

from math import nan
from typing import NamedTuple, TypeAlias

from schemas.grid.lines import GridBusway, GridCable, GridConductor, GridLine
from schemas.messages import msg
from service.engine.grid import elements, heating
from service.engine.grid.faults import LOW_VOLTAGE_KV
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import raise_error
from service.studies.grid.resolver import Resolver

AnyLine: TypeAlias = GridLine | GridCable | GridBusway
_NO_DATA = GridConductor.model_construct()


class PerKm(NamedTuple):
    """A line's impedances, at the temperature that it has before the fault."""

    ohm: complex
    zero_ohm: complex
    heated_r0_ohm: float
    thermal: heating.Thermal | None


def length_km(line: AnyLine) -> float:
    return line.length_m / 1e3 if isinstance(line, GridBusway) else line.length_km


def screening(line: GridLine) -> float:
    wires = line.geometry.earth_wires if line.geometry else None
    return elements.earth_wire_screening(**dict(wires)) if wires else 0


def frequency_factor(resolver: Resolver) -> float:
    """What brings the tables' reactances and earth returns to the grid's frequency."""
    return resolver.grid.frequency_hz / elements.TABLE_HZ


def _reactance(resolver: Resolver, line: GridLine | GridCable, data: ElementData) -> float | None:
    """X1 as given, or that of the line's type."""
    typed, at = data.row.values if data.row else {}, f"{data.at}/phase_spacing_m"
    spacing_m = line.phase_spacing_m if isinstance(line, GridLine) else None
    by_spacing = "spacings_m" in typed and line.x_ohm_per_km is None
    if spacing_m is not None and not by_spacing:
        raise_error(at, msg("Not used unless it picks the reactance of a `type`."), "conflict")
    if line.x_ohm_per_km is not None or not typed:
        return line.x_ohm_per_km
    if not by_spacing:
        return frequency_factor(resolver) * (data.get("x_ohm_per_km") or 0)
    spacings_m, reactances = (
        [float(value) for value in str(typed[name]).split(",")]
        for name in ("spacings_m", "reactances_ohm_per_km")
    )
    if spacing_m is None or not spacings_m[0] <= spacing_m <= spacings_m[-1]:
        detail = msg(
            "This type needs a spacing of {low:g} to {high:g} m.", low=spacings_m[0], high=spacings_m[-1]
        )
        raise_error(at, detail, "required")
    return frequency_factor(resolver) * elements.reactance_at_spacing(spacings_m, reactances, spacing_m)


def _overhead(resolver: Resolver, line: GridLine, data: ElementData, kv: float) -> tuple[complex, complex]:
    diagnostics, at, low_voltage = resolver.diagnostics, data.at, kv <= LOW_VOLTAGE_KV
    r, x0, scale = data.get("r_ohm_per_km"), line.x0_ohm_per_km, frequency_factor(resolver)
    x: float | None
    if geometry := line.geometry:
        x, x0 = elements.line_reactances_ohm_per_km(
            wire=geometry.wire,
            radius_mm=geometry.radius_mm,
            bundle=geometry.bundle,
            bundle_spacing_m=geometry.bundle_spacing_m or 1,
            phase_spacing_m=geometry.phase_spacing_m,
        )
        if (x0 := x0 - screening(line) ** 2) <= 0:
            raise_error(
                f"{at}/geometry/earth_wires", msg("Earth wires cannot lie so close to phases so far apart.")
            )
        x, x0 = scale * x, scale * x0
    else:
        x = _reactance(resolver, line, data)
    if r is None:
        if data.row is not None:
            raise_error(
                f"{at}/r_ohm_per_km", msg("Required, since this type gives only the reactance."), "required"
            )
        if low_voltage:
            raise_error(f"{at}/r_ohm_per_km", msg("Required up to 1 kV."), "required")
        r = diagnostics.assume("r_ohm_per_km", 0.0, msg("RD 153 5.1.1"))
    if x is None:
        if low_voltage or (x := elements.default_reactance_ohm_per_km(kv)) is None:
            raise_error(f"{at}/x_ohm_per_km", msg("Required up to 1 kV and above 500 kV."), "required")
        x = diagnostics.assume("x_ohm_per_km", scale * x, msg("RD 153 4.2.5.1"))
    if line.length_km > elements.longest_without_capacitance_km(kv):
        detail = msg("Its capacitance is left out, which RD 153 allows up to 200 km, or 150 km from 330 kV.")
        diagnostics.warn("long_line", detail, f"{at}/length_km")
    ohm = complex(r, x)
    return ohm, _overhead_zero_ohm(resolver, line, at, kv, ohm, x0) if resolver.earth_fault else 0


def _returns_by_neutral(resolver: Resolver, kv: float) -> bool:
    """The least current of a four-wire line cannot count on the earth beside its neutral."""
    return kv <= LOW_VOLTAGE_KV and resolver.regime == "min"


def _warn_of_default_z0(resolver: Resolver, line: GridLine | GridCable, at: str, kv: float) -> None:
    if kv <= LOW_VOLTAGE_KV and None in (line.r0_ohm_per_km, line.x0_ohm_per_km):
        detail = msg(
            "Up to 1 kV, Z0 depends on the neutral conductor, and a default can put the earth fault current out by "
            "a third or more: give `r0_ohm_per_km` and `x0_ohm_per_km`."
        )
        field = "r0_ohm_per_km" if line.r0_ohm_per_km is None else "x0_ohm_per_km"
        resolver.warn_once("rough_zero_sequence", detail, f"{at}/{field}")


def _overhead_zero_ohm(
    resolver: Resolver, line: GridLine, at: str, kv: float, ohm: complex, x0: float | None
) -> complex:
    """Z0 from Z1, and from X0 where the line or its geometry gives it."""
    diagnostics, r0 = resolver.diagnostics, line.r0_ohm_per_km
    _warn_of_default_z0(resolver, line, at, kv)
    ratio: float
    if _returns_by_neutral(resolver, kv):
        ratio, clause = elements.FOUR_WIRE_Z0_TO_Z1, msg("the loop of a phase and a like neutral")
        default_r0, r0_formula = ratio * ohm.real, f"{ratio:g}·R1"
    else:
        ratio, clause = elements.LOW_VOLTAGE_X0_TO_X1, msg("RD 153 6.3.2, overhead lines")
        earth_return = frequency_factor(resolver) * elements.EARTH_RETURN_OHM_PER_KM
        default_r0, r0_formula = ohm.real + earth_return, f"R1 + {earth_return:g}"
    if r0 is None:
        r0 = default_r0
        diagnostics.assume("r0_ohm_per_km", r0_formula, clause)
    if x0 is not None:
        return complex(r0, x0)
    if kv > LOW_VOLTAGE_KV or line.given("earth_wires", "double_circuit"):
        wires, double = line.earth_wires or "none", bool(line.double_circuit)
        ratio = elements.X0_TO_X1[wires][double]
        if double:
            clause = msg("RD 153 table 4.2, double circuit, earth wires: {wires}", wires=wires)
        else:
            clause = msg("RD 153 table 4.2, single circuit, earth wires: {wires}", wires=wires)
    diagnostics.assume("x0_ohm_per_km", f"{ratio:g}·X1", clause)
    return complex(r0, ratio * ohm.imag)


def _cable(resolver: Resolver, cable: GridCable, data: ElementData, kv: float) -> tuple[complex, complex]:
    r, x = data.get("r_ohm_per_km"), _reactance(resolver, cable, data)
    assert r is not None  # the schema asks them of a cable with no type, and every type has them
    assert x is not None
    if not resolver.earth_fault:
        return complex(r, x), 0
    r0, x0 = cable.r0_ohm_per_km, cable.x0_ohm_per_km
    _warn_of_default_z0(resolver, cable, data.at, kv)
    if r0 is None:
        r0 = elements.CABLE_R0_TO_R1 * r
        resolver.diagnostics.assume("r0_ohm_per_km", "10·R1", msg("RD 153 4.2.6, cables"))
    if x0 is None:
        x0 = x * (ratio := elements.CABLE_X0_TO_X1[resolver.regime])
        resolver.diagnostics.assume(
            "x0_ohm_per_km",
            f"{ratio:g}·X1",
            msg("RD 153 4.2.6, cables, the {regime} regime's end", regime=resolver.regime),
        )
    return complex(r, x), complex(r0, x0)


def _busway(resolver: Resolver, busway: GridBusway, at: str) -> tuple[complex, complex]:
    for name in ("r0_mohm_per_m", "x0_mohm_per_m"):
        if resolver.earth_fault and getattr(busway, name) is None:
            raise_error(f"{at}/{name}", msg("Required for an earth fault."), "required")
    zero = complex(busway.r0_mohm_per_m or 0, busway.x0_mohm_per_m or 0)
    return complex(busway.r_mohm_per_m, busway.x_mohm_per_m), zero


def _initial_c(resolver: Resolver, conductor: GridConductor) -> float:
    if (load := conductor.loading) is None:
        clause = msg("the temperature that resistances are given for")
        return resolver.diagnostics.default(conductor.temperature_c, "temperature_c", heating.RATED_C, clause)
    return heating.loaded_temperature_c(
        load_ratio=load.current_a / load.permitted_current_a,
        rated_rise_k=load.permitted_c - load.rated_ambient_c,
        ambient_c=load.ambient_c,
    )


def _thermal(
    resolver: Resolver, line: AnyLine, data: ElementData, kv: float
) -> tuple[float, heating.Thermal | None]:
    """The resistance before the fault over that at 20 °C; and the thermal data, if it is to be heated."""
    conductor, at, request = line.conductor or _NO_DATA, f"{data.at}/conductor", resolver.request
    typed = data.row.values if data.row else {}
    if (material := conductor.material or typed.get("material")) is None:
        raise_error(f"{at}/material", msg("Required, unless a `type` gives it."), "required")
    metal, initial_c = heating.METALS[str(material)], _initial_c(resolver, conductor)
    if initial_c > 200:
        raise_error(
            f"{at}/loading", msg("This load heats the conductor to {initial_c:.0f} °C.", initial_c=initial_c)
        )
    factor = heating.resistance_factor(metal, initial_c)
    if request.heating is None or request.time_s is None:
        for name in conductor.given("heating_factor", "heat_loss_factor"):
            raise_error(f"{at}/{name}", msg("Not used without `heating`."), "conflict")
        return factor, None

    if request.times_s and conductor.heating_factor is not None:
        raise_error(
            f"{at}/heating_factor", msg("A reading for `time_s` does not hold at `times_s`."), "conflict"
        )
    section_mm2 = float(conductor.section_mm2 or typed.get("section_mm2", 0))
    if not section_mm2:
        raise_error(f"{at}/section_mm2", msg("Required for `heating`, unless a `type` gives it."), "required")
    insulation = conductor.insulation or typed.get("insulation")
    if insulation is None:
        insulation = resolver.diagnostics.assume(
            "insulation", "bare", msg("no heat loss, which errs toward less current")
        )
    loses = request.heating.heat_loss
    if loses is None and insulation != "bare" and not conductor.given("heating_factor", "heat_loss_factor"):
        loses = request.time_s > metal.adiabatic_s_per_mm2 * section_mm2
        clause = msg("RD 153 5.10.7; ε of (5.53) stands in for η of fig. 5.22")
        resolver.diagnostics.assume("heat_loss", msg("past the critical time of (5.50) and (5.51)"), clause)
    terms = 0.0, 0.0
    if loses and insulation != "bare":
        terms = heating.heat_loss_terms(metal, str(insulation), section_mm2, kv)
    if conductor.heating_factor is None:
        resolver.diagnostics.assume(
            "heating_factor",
            msg("by (5.49) and (5.52)"),
            msg("RD 153 5.10, in place of figs 5.23 and 6.8 to 6.11"),
        )
    capacity = heating.thermal_capacity_ka2_s(metal, section_mm2)
    readings = conductor.heat_loss_factor or 1, conductor.heating_factor or nan
    return factor, heating.Thermal(
        initial_c, metal.tau_c, metal.beta_c, metal.melting_c, capacity, *terms, *readings
    )


def per_km(resolver: Resolver, line: AnyLine, at: str, kv: float, resistance_factor: float | None) -> PerKm:
    """Of one of its parallel circuits. A standard's `resistance_factor` replaces the conductor's temperature."""
    if isinstance(line, GridLine):
        data = ElementData.of(line, "lines", at, resolver.diagnostics, "overhead", "spacing")
        ohm, zero_ohm = _overhead(resolver, line, data, kv)
    elif isinstance(line, GridCable):
        data = ElementData.of(line, "cables", at, resolver.diagnostics, "paper")
        ohm, zero_ohm = _cable(resolver, line, data, kv)
    else:
        data = ElementData(line, None, at, resolver.diagnostics)
        ohm, zero_ohm = _busway(resolver, line, at)
    if data.row and not 0.8 < (typed_kv := float(data.row.values.get("voltage_kv", kv))) / kv < 1.2:
        detail = msg(
            "{type} has the values of {typed_kv:g} kV, and its buses have {kv:g} kV.",
            type=data.row.type,
            typed_kv=typed_kv,
            kv=kv,
        )
        resolver.diagnostics.warn("voltage_mismatch", detail, f"{at}/type")
    if resistance_factor is not None:
        ohm, zero_ohm = (complex(resistance_factor * cold.real, cold.imag) for cold in (ohm, zero_ohm))
        return PerKm(ohm, zero_ohm, 0, None)
    if line.conductor is None and data.row is None:
        return PerKm(ohm, zero_ohm, 0, None)
    factor, thermal = _thermal(resolver, line, data, kv)
    # The earth under a line does not heat; a neutral, and a cable's or busway's return, do.
    through_earth = isinstance(line, GridLine) and not _returns_by_neutral(resolver, kv)
    heated_r0 = min(ohm.real, zero_ohm.real) if through_earth else zero_ohm.real
    return PerKm(
        ohm + (factor - 1) * ohm.real, zero_ohm + (factor - 1) * heated_r0, factor * heated_r0, thermal
    )
