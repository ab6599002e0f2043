"""One distance stage: from the faults that it must see or stop short of, to its characteristic and its verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from schemas.ac.relay import Sector
from schemas.ac.settings import AcStage
from schemas.messages import msg
from schemas.relay import Role
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.comparison import Relation
from service.engine.protection.interval import Bound, End, choose
from service.studies.common.checks import check
from service.studies.common.supply_system import check_usual, system_default
from service.studies.common.verdict import Conditions
from service.studies.protection.settings.ac import sectors
from service.studies.protection.settings.ac.context import MARGIN, AcContext, delay
from service.studies.protection.settings.ac.currents import current_release
from service.studies.protection.settings.ac.fault_cases import PRACTICE
from service.studies.protection.settings.ac.quadrilateral import reactance_ohm, resistive_reach
from service.studies.protection.settings.ac.sources import COURSE_TEXTS, RELAY_MANUAL
from service.studies.protection.settings.bounds import below_faults, unfed
from service.studies.protection.settings.context import CoefficientRange

_RESET = CoefficientRange(1.1, 1.04, 1.25, PRACTICE)
_LOAD_CONDITIONS = ("load", "resistive_load")


@dataclass(frozen=True)
class Stage:
    context: AcContext
    number: int
    role: Role
    given: AcStage
    is_directional: bool = True
    first: Verdict | None = None
    """Stage 1, which takes the near faults that a main stage's sector leaves out."""
    faults: Sequence[DesignFault] = ()
    bounds: list[Bound] = field(default_factory=list)
    """What those faults ask of its reach."""
    sensitivity: float | None = None
    """None where it must stop short of them."""
    enough: Sequence[Bound] = ()
    """Of one that stops short: what would let it cover its whole track. It is chosen no longer than that."""

    @cached_property
    def is_quadrilateral(self) -> bool:
        is_asked = self.context.options.get("distance_shape") == "quadrilateral"
        return self.is_directional and (
            is_asked or bool(self.given.given("resistive_reach_ohm", "blinder_deg"))
        )

    @cached_property
    def _least_a(self) -> float:
        return self.given.least_current_a or self.context.least_current_a

    def measured_ohm(self, fault: DesignFault) -> float:
        """What its reach is compared with."""
        return reactance_ohm(fault) if self.is_quadrilateral else fault.impedance_ohm or 0.0

    def nearest(self, faults: Sequence[DesignFault]) -> DesignFault | None:
        return min(faults, key=lambda fault: round(self.measured_ohm(fault), 6), default=None)

    def measurable(self, faults: Sequence[DesignFault], sensitivity: float) -> list[DesignFault]:
        """Those that give the relay its least current and lie within its greatest reach. The rest set nothing."""
        found = []
        for fault in faults:
            reach_ohm = sensitivity * self.measured_ohm(fault)
            if fault.current_a >= sensitivity * self._least_a and self.context.greatest_reach.holds(
                reach_ohm
            ):
                found.append(fault)
            else:
                self.context.warn_of_unmeasured(self.number, fault)
        return found

    def sensitive_to(self, faults: Sequence[DesignFault], sensitivity: float) -> "Stage":
        bounds = self._bounds("sensitivity", PRACTICE, ">=", sensitivity, faults)
        return replace(self, faults=faults, bounds=bounds, sensitivity=sensitivity)

    def short_of(self, fault: DesignFault, offset: float) -> "Stage":
        """What it was `seeing` before is then enough for it."""
        bounds = self._bounds("external_fault", COURSE_TEXTS, "<=", offset, [fault])
        return replace(self, faults=[fault], bounds=bounds, sensitivity=None, enough=self.bounds)

    def _bounds(
        self, name: str, clause: str, relation: Relation, factor: float, faults: Sequence[DesignFault]
    ) -> list[Bound]:
        bounds = []
        for fault in faults:
            ohm = self.measured_ohm(fault)
            working = msg("{factor:g} × {ohm:.5g} Ω ({name})", factor=factor, ohm=ohm, name=fault.name)
            bounds.append(Bound(name, clause, relation, factor * ohm, working))
        return bounds or [unfed(name, clause, relation)]

    def verdict(self, least_delay: Callable[[float], Bound]) -> Verdict:
        """`least_delay` follows from the reach. The sector is a wide one, unless only a narrow one clears the load."""
        if self.given.sector or not self.is_directional:
            return self._with(self.given.sector, least_delay)
        context = self.context
        verdict = self._with(sectors.wide_sector(context, self.faults), least_delay)
        if any(each.name in _LOAD_CONDITIONS and not each.passed for each in verdict.checks):
            narrow = (self._with(each, least_delay) for each in sectors.narrow_sectors(context, self.faults))
            verdict = next(filter(_passes_but_for_its_delay, narrow), verdict)
        assert verdict.sector is not None
        angles = msg("{from_deg:g}° to {to_deg:g}°", **vars(verdict.sector))
        clause = msg("from the angles of the load and the faults, for stage {number}", number=self.number)
        context.diagnostics.assume("sector", angles, clause)
        return verdict

    def _with(self, sector: Sector | None, least_delay: Callable[[float], Bound]) -> Verdict:
        context, given, faults = self.context, self.given, self.faults
        checks = sectors.holds_faults(context, sector, faults) if sector else []
        load: Bound | None = self._under_load()
        if sector and sector.from_deg > 0 and (beside := sectors.beside_load(context)).holds(sector.from_deg):
            checks.append(check(beside, sector.from_deg, "°"))
            load = None
        bounds = [*self.bounds, load] if load and not self.is_quadrilateral else self.bounds
        prefer: End = "lower" if self.sensitivity else "upper"
        fixed_ohm = given.reach_ohm or self._enough_ohm(bounds)
        reach_ohm = choose(
            bounds + context.range_bounds(),
            prefer=prefer,
            step=context.impedance_step_ohm,
            given=fixed_ohm,
        ).tested
        fields: dict[str, Any] = {"stage": self.number, "sector": sector, "least_current_a": self._least_a}
        if reach_ohm and reach_ohm > 0:
            checks.append(check(context.greatest_reach, reach_ohm, "Ω"))
            if self.is_quadrilateral:
                found = resistive_reach(context, given, reach_ohm, faults, self.sensitivity, load)
                fields |= {"resistive_reach_ohm": found.resistive_reach_ohm, "blinder_deg": found.blinder_deg}
                checks += found.checks
        if sector is None:
            fields["least_current_a"], release_checks, more_faults = current_release(
                context, given.least_current_a
            )
            checks, faults = checks + release_checks, [*faults, *more_faults]
        elif self.role == "main":
            checks += sectors.near_faults(context, sector, faults, self.first)
        checks += self._has_its_current(fields["least_current_a"])
        delay_s, delay_checks = delay([least_delay(reach_ohm or 0.0)], given.delay_s)
        step_ohm = context.supply_system.impedance_step_ohm.value
        conditions = Conditions(
            "ac-distance", self.role, "Ω", bounds, prefer, step_ohm, faults, delay_s, checks + delay_checks
        )
        return context.judge(conditions, fixed_ohm).model_copy(update=fields)

    def _enough_ohm(self, bounds: Sequence[Bound]) -> float | None:
        """In a mesh, the current of other paths can make the next bus look many times as far as the track's end."""
        if not self.enough:
            return None
        all_bounds = [*self.enough, *bounds, *self.context.range_bounds()]
        choice = choose(all_bounds, prefer="lower", step=self.context.impedance_step_ohm)
        return choice.setting if choice.passed and choice.on_step else None

    def _has_its_current(self, least_a: float | None) -> Iterator[Check]:
        """In the weakest of the faults that it must see."""
        if self.sensitivity and self.faults:
            weakest = min(self.faults, key=lambda fault: round(fault.current_a, 6))
            (bound,) = below_faults("least_current", RELAY_MANUAL, [weakest], self.sensitivity)
            yield check(bound, least_a, "A")

    def _under_load(self) -> Bound:
        context = self.context
        margin, load_a = context.coefficient("margin", MARGIN), context.needed("max_current_a")
        reset = context.coefficient("reset", _RESET) if self.number > 1 else 1.0
        system, diagnostics = context.supply_system, context.diagnostics
        voltage_v = system_default(
            context.load.min_voltage_v, "min_voltage_v", system.min_line_voltage_v, diagnostics
        )
        check_usual(voltage_v, system.usual_min_voltage_v, f"{context.load_at}/min_voltage_v", diagnostics)
        working = msg(
            "{voltage_v:g} V / ({margin:g} × {reset:g} × {load_a:.5g} A)",
            voltage_v=voltage_v,
            margin=margin,
            reset=reset,
            load_a=load_a,
        )
        return Bound("load", COURSE_TEXTS, "<=", voltage_v / (margin * reset * load_a), working)


def _passes_but_for_its_delay(verdict: Verdict) -> bool:
    return all(each.passed for each in verdict.checks if each.unit != "s")
