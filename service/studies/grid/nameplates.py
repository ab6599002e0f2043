"""Systems, machines and loads, resolved: the values that hold under any standard."""

from dataclasses import dataclass
from math import sqrt
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from schemas.base import in_regime
from schemas.grid.sources import (
    GridCompensator,
    GridGenerator,
    GridInductionMotor,
    GridLoad,
    GridSource,
    GridSynchronousMotor,
)
from schemas.messages import msg
from service.engine.grid import elements, machines
from service.engine.grid.faults import LOW_VOLTAGE_KV
from service.studies.common.diagnostics import raise_error
from service.studies.grid.resolver import Resolver, earthing_ohm

SynchronousMachine: TypeAlias = GridGenerator | GridCompensator | GridSynchronousMotor
RatedT = TypeVar("RatedT", bound=SynchronousMachine | GridInductionMotor | GridLoad)

# A synchronous motor up to 1 kV, RD 153 6.7.1.
_SMALL_MOTOR_X_PU, _SMALL_MOTOR_R_TO_X = 0.15, 0.15


class SourceData(NamedTuple):
    element: GridSource
    at: str
    bus: int
    ohm: complex
    """U²/Sk at its bus's voltage."""
    zero_ohm: complex | None


@dataclass(frozen=True)
class Nameplate(Generic[RatedT]):
    """An element whose values are per unit on its own rating, RD 153 (3.3) and (3.4)."""

    element: RatedT
    at: str
    bus_kv: float
    rated_kv: float
    rating_mva: float
    """Of all its like machines together."""

    @property
    def base_ohm(self) -> float:
        return self.rated_kv**2 / self.rating_mva

    @property
    def rated_ka(self) -> float:
        return self.rating_mva / (sqrt(3) * self.rated_kv)


def resolve_source(resolver: Resolver, source: GridSource, at: str, bus: int) -> SourceData:
    bus_kv, regime = resolver.bus_kv[bus], resolver.regime
    field = "short_circuit_mva" if source.short_circuit_ka is None else "short_circuit_ka"
    strength = getattr(source, field)
    if in_regime(strength, "min") > in_regime(strength, "max"):
        detail = msg("The system is stronger in the min regime than in the max. Are the two swapped?")
        resolver.warn_once("unusual_value", detail, f"{at}/{field}")
    power_mva = in_regime(strength, regime) * (1 if source.short_circuit_ka is None else sqrt(3) * bus_kv)
    given = None if source.r_to_x is None else in_regime(source.r_to_x, regime)
    r_to_x = resolver.diagnostics.default(given, "r_to_x", 0.0, msg("RD 153 (5.1), a system"))
    ohm = elements.system_ohm(voltage_kv=bus_kv, short_circuit_mva=power_mva, r_to_x=r_to_x)
    if not (resolver.earth_fault and source.earthed):
        return SourceData(source, at, bus, ohm, None)
    r0_to_x0 = r_to_x if source.r0_to_x0 is None else in_regime(source.r0_to_x0, regime)
    if source.x0_to_x1 is not None:
        return SourceData(
            source, at, bus, ohm, in_regime(source.x0_to_x1, regime) * ohm.imag * complex(r0_to_x0, 1)
        )
    if source.z0_to_z1 is None:
        detail = msg("Required for an earth fault, unless `earthed` is false.")
        raise_error(f"{at}/z0_to_z1", detail, "required")
    return SourceData(
        source, at, bus, ohm, elements.from_magnitude(in_regime(source.z0_to_z1, regime) * abs(ohm), r0_to_x0)
    )


def _rating_mva(element: SynchronousMachine | GridInductionMotor | GridLoad) -> float:
    if isinstance(element, GridLoad):
        return element.rating_mva
    if isinstance(element, GridCompensator):
        return element.count * element.rating_mva
    if isinstance(element, GridGenerator):
        return element.count * element.rating_mw / element.power_factor
    return element.count * machines.motor_rating_mva(
        shaft_mw=element.rating_mw,
        power_factor=element.power_factor,
        efficiency_percent=element.efficiency_percent,
    )


def resolve_nameplate(resolver: Resolver, element: RatedT, at: str, bus: int) -> Nameplate[RatedT]:
    if element.rated_kv is None:
        resolver.diagnostics.assume("rated_kv", msg("the bus's voltage_kv"), msg("RD 153 (3.12) to (3.19)"))
    rated_kv = element.rated_kv or resolver.bus_kv[bus]
    resolver.check_rating(rated_kv, bus, f"{at}/rated_kv")
    if element.decay_factor is not None and resolver.request.time_s is None:
        raise_error(f"{at}/decay_factor", msg("Not used without `time_s`."), "conflict")
    rating_mva = _rating_mva(element)
    resolver.check_power(rating_mva / getattr(element, "count", 1), at)
    return Nameplate(element, at, resolver.bus_kv[bus], rated_kv, rating_mva)


def power_factor(machine: SynchronousMachine) -> float:
    return 0.0 if isinstance(machine, GridCompensator) else machine.power_factor


def is_small_motor(nameplate: Nameplate[SynchronousMachine]) -> bool:
    return isinstance(nameplate.element, GridSynchronousMotor) and nameplate.rated_kv <= LOW_VOLTAGE_KV


def synchronous_pu(resolver: Resolver, nameplate: Nameplate[SynchronousMachine]) -> tuple[complex, complex]:
    """R + jX″d and R + jX2."""
    machine, default = nameplate.element, resolver.diagnostics.default
    if machine.subtransient_x_pu is None and not is_small_motor(nameplate):
        detail = msg("Required, except of a motor up to 1 kV.")
        raise_error(f"{nameplate.at}/subtransient_x_pu", detail, "required")
    small_motors = msg("RD 153 6.7.1, motors up to 1 kV")
    x = default(machine.subtransient_x_pu, "subtransient_x_pu", _SMALL_MOTOR_X_PU, small_motors)
    x2 = default(machine.x2_pu, "x2_pu", x, msg("equal to X″d"))
    if (ta_s := machine.armature_time_constant_s) is not None:
        r = machines.stator_resistance_pu(negative_x=x2, time_constant_s=ta_s, omega=resolver.omega)
    elif is_small_motor(nameplate):
        r = default(machine.r_pu, "r_pu", _SMALL_MOTOR_R_TO_X * x, small_motors)
    else:
        r = default(machine.r_pu, "r_pu", 0.0, msg("RD 153 5.1.1"))
    return complex(r, x), complex(r, x2)


def synchronous_zero_ohm(
    resolver: Resolver, nameplate: Nameplate[SynchronousMachine], r_pu: float, correction: float = 1
) -> complex | None:
    """Z0 with the neutrals' earthing, to which a standard's `correction` does not apply."""
    machine = nameplate.element
    if not resolver.earth_fault:
        return None
    if machine.x0_pu is None:
        resolver.diagnostics.assume("x0_pu", msg("none: the neutral is not earthed"), msg("RD 153 3.2.9"))
        return None
    own_ohm = complex(r_pu, machine.x0_pu) * nameplate.base_ohm
    return correction * own_ohm + earthing_ohm(machine.neutral) / machine.count
