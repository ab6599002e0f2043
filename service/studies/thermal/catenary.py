"""A request's wires as thermal values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from schemas.dc.zone import Catenary
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.thermal.catenary import ThermalWireFigures
from schemas.wires import Wire
from service.engine.thermal import wire as formulas
from service.engine.thermal.resource import TimeResource
from service.engine.thermal.wire import HeatedWire
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.common.wires import ResolvedWire, bundle_resistance_ohm_per_km, resolve_wires

_NEEDED = ("mass_kg_per_m", "heat_capacity_j_per_kg_k", "emissivity", "max_temperature_c")


@dataclass(frozen=True)
class CatenaryWire:
    name: str
    resolved: ResolvedWire
    heated: HeatedWire

    def permissible_current_a(self, ambient_c: float) -> float:
        return self.heated.continuous_current_a(self.heated.max_temperature_c, ambient_c)

    def report(self, ambient_c: float) -> ThermalWireFigures:
        heated = self.heated
        return ThermalWireFigures(
            **vars(heated),
            count=self.resolved.wire.count,
            heat_transfer_w_per_m2_k=heated.heat_transfer_w_per_m2_k,
            heating_k_per_a2_s=heated.heating_k_per_a2_s,
            cooling_per_s=heated.cooling_per_s,
            time_constant_s=1 / heated.cooling_per_s,
            continuous_current_a=self.permissible_current_a(ambient_c),
        )


def wires_of(catenary: Catenary, at: str) -> list[Wire]:
    if catenary.wires is None:
        raise_error(f"{at}/wires", msg("Heating needs the wires, not their resistance alone."), "required")
    return catenary.wires


def _require(data: ElementData, *names: str, because: str) -> list[float]:
    values = {name: data.get(name) for name in names}
    lack = msg(", and the catalogue has none for {type}", type=data.row.type) if data.row else ""
    if missing := [name for name, value in values.items() if value is None]:
        raise InputError(
            *(
                Problem(
                    f"{data.at}/{name}",
                    msg("Required {because}{lack}.", because=because, lack=lack),
                    "required",
                )
                for name in missing
            )
        )
    return [value for value in values.values() if value is not None]


def _is_grooved(resolved: ResolvedWire) -> bool:
    """The request's own sizes decide, and failing those its type's."""
    wire, row = resolved.wire, resolved.data.row
    if wire.given("diameter_mm", "strand_mm", "width_mm", "height_mm"):
        return bool(wire.given("width_mm", "height_mm"))
    return row is not None and "width_mm" in row.values


def _equivalent_diameter_mm(resolved: ResolvedWire, diagnostics: Diagnostics) -> float:
    data, because = resolved.data, msg("for heating, unless `equivalent_diameter_mm` is given")
    if resolved.wire.equivalent_diameter_mm is not None:
        return resolved.wire.equivalent_diameter_mm
    if _is_grooved(resolved):
        width_mm, height_mm = _require(data, "width_mm", "height_mm", because=because)
        return formulas.grooved_diameter_mm(width_mm=width_mm, height_mm=height_mm)
    (diameter_mm,) = _require(data, "diameter_mm", because=because)
    if (strand_mm := data.get("strand_mm")) is None:
        diagnostics.assume(
            "strand_mm", "none", msg("R 606 5.10.9: a wire with only `diameter_mm` is solid and round")
        )
        return diameter_mm
    if 2 * strand_mm > diameter_mm:
        detail = msg(
            "A strand of {strand_mm:g} mm is more than half of the wire's {diameter_mm:g} mm.",
            strand_mm=strand_mm,
            diameter_mm=diameter_mm,
        )
        raise_error(f"{data.at}/strand_mm", detail)
    return formulas.stranded_diameter_mm(diameter_mm=diameter_mm, strand_mm=strand_mm)


def outer_diameter_mm(resolved: ResolvedWire) -> float:
    """What the wind meets, as worn. A grooved wire counts as a cylinder of its mean size."""
    names = ("width_mm", "height_mm") if _is_grooved(resolved) else ("diameter_mm",)
    sizes_mm = _require(resolved.data, *names, because=msg("in a wind, which meets the wire's outer size"))
    return formulas.worn_diameter_mm(sum(sizes_mm) / len(sizes_mm), resolved.wear_percent)


def _heated(
    resolved: ResolvedWire, catenary_ohm_per_km: float, diagnostics: Diagnostics
) -> HeatedWire | None:
    diameter_mm = None
    with diagnostics.collecting_errors():
        diameter_mm = _equivalent_diameter_mm(resolved, diagnostics)
    mass, heat_capacity, emissivity, max_c = _require(resolved.data, *_NEEDED, because=msg("for heating"))
    if diameter_mm is None:
        return None
    at, usual = resolved.data.at, msg("usual for catenary wires")
    diagnostics.check_range(mass, 0.1, 3, f"{at}/mass_kg_per_m", usual)
    diagnostics.check_range(heat_capacity, 350, 1000, f"{at}/heat_capacity_j_per_kg_k", usual)
    diagnostics.check_range(max_c, 70, 160, f"{at}/max_temperature_c", usual)
    r20_ohm_per_km = resolved.resistance_ohm_per_km(20)
    return HeatedWire(
        current_share=catenary_ohm_per_km / r20_ohm_per_km,  # (5.18)
        r20_ohm_per_km=r20_ohm_per_km,
        temperature_coefficient_per_k=resolved.temperature_coefficient_per_k,
        mass_kg_per_m=formulas.worn_mass_kg_per_m(mass, resolved.wear_percent),
        heat_capacity_j_per_kg_k=heat_capacity,
        equivalent_diameter_mm=formulas.worn_diameter_mm(diameter_mm, resolved.wear_percent),
        emissivity=emissivity,
        max_temperature_c=max_c,
    )


def resolve_catenary(wires: Sequence[Wire], at: str, diagnostics: Diagnostics) -> list[CatenaryWire]:
    """The wires of the list at `at`. Every value that is missing is reported."""
    resolved = resolve_wires(wires, at, diagnostics)
    catenary_ohm_per_km = bundle_resistance_ohm_per_km(resolved, 20)
    catenary, seen = [], Counter[str]()
    for wire in resolved:
        role = wire.wire.role or "wire"
        seen[role] += 1
        with diagnostics.collecting_errors():
            if heated := _heated(wire, catenary_ohm_per_km, diagnostics):
                catenary.append(
                    CatenaryWire(role if seen[role] == 1 else f"{role}_{seen[role]}", wire, heated)
                )
    if len(catenary) < len(resolved):
        diagnostics.raise_errors()
    return catenary


def limiting_wire(catenary: Sequence[CatenaryWire], ambient_c: float) -> CatenaryWire:
    """The wire that reaches its highest temperature at the least feeder current, R 606 5.10.11."""
    return min(
        catenary, key=lambda wire: (wire.permissible_current_a(ambient_c), wire.heated.max_temperature_c)
    )


def time_resource(
    wire: CatenaryWire, margin: float | None, margin_at: str, diagnostics: Diagnostics
) -> TimeResource:
    data, max_c = wire.resolved.data, wire.heated.max_temperature_c
    (one_minute_c,) = _require(data, "one_minute_temperature_c", because=msg("for the time resource"))
    if one_minute_c < max_c + 1:
        detail = msg("It must be at least 1 K above `max_temperature_c`, {max_c:g} °C.", max_c=max_c)
        raise_error(f"{data.at}/one_minute_temperature_c", detail)
    margin = diagnostics.default(margin, "resource_margin", 1.2, msg("R 606 5.10.15, the top of its range"))
    diagnostics.check_range(margin, 1.1, 1.2, margin_at, msg("R 606 5.10.15"))
    diagnostics.assume(
        "allowed_time",
        msg("log-linear through 1200 s at the long-duration limit and 60 s at the one-minute limit"),
        msg("R 606 (5.22) and (5.23), reconstructed"),
    )
    return TimeResource(max_temperature_c=max_c, one_minute_temperature_c=one_minute_c, margin=margin)


def assume_worst_cooling(diagnostics: Diagnostics) -> None:
    diagnostics.assume("cooling", msg("worst case: α = 53/D^0.41 + 8·ξ"), msg("R 606 (5.19), reconstructed"))


def assume_heat_balance(diagnostics: Diagnostics) -> None:
    diagnostics.assume(
        "heat_balance",
        msg("the whole feeder current in one track's wires, shared by their resistances at 20 °C; no sun"),
        msg("R 606 (5.18), (5.20) and (5.21), reconstructed"),
    )
