"""The stages of AC distance protection. Each acts within a reach and a sector, after a delay."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from schemas.ac.relay import Sector
from schemas.ac.settings import AcStage
from schemas.errors import InputError, Problem, reject
from schemas.messages import joined, msg
from schemas.relay import Role
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.comparison import Relation
from service.engine.protection.interval import Bound, End, choose
from service.engine.protection.phasor_relays import sector_entry_ohm
from service.studies.common.checks import check
from service.studies.common.supply_system import check_usual, system_default
from service.studies.common.verdict import Conditions
from service.studies.protection.settings.ac.context import MARGIN, NO_DELAY, USUAL_LOAD_DEG, AcContext, delay
from service.studies.protection.settings.ac.fault_cases import PRACTICE
from service.studies.protection.settings.bounds import unfed
from service.studies.protection.settings.context import CoefficientRange

_WIDE_DEG, _NARROW_DEG = (0.0, 110.0), (50.0, 95.0)
_RESISTIVE_FROM_DEG = -15.0
"""The other end's current can turn a near fault's resistance below 0°."""
_OFFSET = CoefficientRange(0.85, 0.8, 0.9, PRACTICE)
_SENSITIVITY = CoefficientRange(1.25, 1.25, math.inf, PRACTICE)
_BACKUP_SENSITIVITY = CoefficientRange(1.2, 1.15, math.inf, PRACTICE)
_RESET = CoefficientRange(1.1, 1.04, 1.25, PRACTICE)
_ANGLE_MARGIN = CoefficientRange(5.0, 0.0, 30.0, msg("not from a standard"))
_TIE_DIGITS = 9
"""Mirror-image faults on two tracks differ in their last bits, which must not decide between them."""

STAGES = ("stage_1", "stage_2", "stage_3")


def _ohm(fault: DesignFault) -> float:
    return fault.impedance_ohm or 0.0


def _rounded_ohm(fault: DesignFault) -> float:
    return round(_ohm(fault), 6)


def _by_fault(name: str, relation: Relation, factor: float, faults: Sequence[DesignFault]) -> list[Bound]:
    return [
        Bound(
            name,
            PRACTICE,
            relation,
            factor * _ohm(fault),
            msg("{factor:g} × {ohm:.5g} Ω ({name})", factor=factor, ohm=_ohm(fault), name=fault.name),
        )
        for fault in faults
    ] or [unfed(name, PRACTICE, relation)]


@dataclass(frozen=True)
class _Stage:
    context: AcContext
    number: int
    role: Role
    given: AcStage
    faults: list[DesignFault]
    """Its sector must hold them."""
    bounds: list[Bound]
    timing: Callable[[float], list[Bound]]
    """The bounds of its delay, from its reach."""
    first: Verdict | None = None
    """Stage 1, which takes the near faults that a main stage's sector leaves out."""

    def verdict(self) -> Verdict:
        """The wide sector, unless the reach then meets the load and a narrow one passes."""
        if self.given.sector:
            return self._with(self.given.sector)
        from_deg = _RESISTIVE_FROM_DEG if self.context.cases.solver.fault_resistance_ohm else _WIDE_DEG[0]
        verdict = self._with(Sector(from_deg=from_deg, to_deg=_WIDE_DEG[1]))
        if any(each.name == "load" and not each.passed for each in verdict.checks):
            from_deg = min(max(_NARROW_DEG[0], self._clear_of_load_deg()), 90)
            narrow = self._with(Sector(from_deg=from_deg, to_deg=_NARROW_DEG[1]))
            if all(each.passed for each in narrow.checks if each.unit != "s"):
                verdict = narrow
        assert verdict.sector is not None
        angles = msg(
            "{from_deg:g}° to {to_deg:g}°", from_deg=verdict.sector.from_deg, to_deg=verdict.sector.to_deg
        )
        self.context.diagnostics.assume(
            "sector", angles, msg("{practice}, for stage {number}", practice=PRACTICE, number=self.number)
        )
        return verdict

    def _with(self, sector: Sector) -> Verdict:
        context, given = self.context, self.given
        bounds, checks = list(self.bounds), self._holds_faults(sector)
        load = self._under_load()
        if sector.from_deg > 0 and (clear := self._beside_load()).holds(sector.from_deg):
            checks.append(check(clear, sector.from_deg, "°"))
        else:
            bounds.append(load)
        prefer: End = "upper" if self.bounds[0].relation == "<=" else "lower"
        step_ohm = context.supply_system.impedance_step_ohm.value
        conditions = Conditions("ac-distance", self.role, "Ω", bounds, prefer, step_ohm, self.faults)
        choice = choose(
            bounds + context.range_bounds(),
            prefer=prefer,
            step=context.step or step_ohm,
            given=given.reach_ohm,
        )
        conditions.delay_s, delay_checks = delay(self.timing(choice.tested or 0.0), given.delay_s)
        conditions.other_checks = [*checks, *self._hands_over(sector), *delay_checks]
        verdict = context.judge(conditions, given.reach_ohm)
        return verdict.model_copy(update={"stage": self.number, "sector": sector})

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
        return Bound("load", PRACTICE, "<=", voltage_v / (margin * reset * load_a), working)

    def _angles_deg(self) -> tuple[float, float]:
        """The load's, and the margin."""
        context = self.context
        load_deg = context.diagnostics.default(
            context.load.max_angle_deg, "max_angle_deg", USUAL_LOAD_DEG, PRACTICE
        )
        return load_deg, context.coefficient("angle_margin_deg", _ANGLE_MARGIN)

    def _clear_of_load_deg(self) -> float:
        return sum(self._angles_deg())

    def _beside_load(self) -> Bound:
        load_deg, margin_deg = self._angles_deg()
        working = msg(
            "{load_deg:g}° + {margin_deg:g}°: the load lies outside the sector, whatever the reach",
            load_deg=load_deg,
            margin_deg=margin_deg,
        )
        return Bound("load_angle", PRACTICE, ">=", load_deg + margin_deg, working)

    def _holds_faults(self, sector: Sector) -> list[Check]:
        angles = [
            (round(fault.impedance_deg, _TIE_DIGITS), fault.name)
            for fault in self.faults
            if fault.impedance_deg is not None
        ]
        if not angles:
            return []
        margin_deg = self.context.coefficient("angle_margin_deg", _ANGLE_MARGIN)
        (low, at_low), (high, at_high) = min(angles), max(angles)
        start = Bound(
            "sector_from",
            PRACTICE,
            "<=",
            low - margin_deg,
            msg("{low:.1f}° − {margin_deg:g}° ({at_low})", low=low, margin_deg=margin_deg, at_low=at_low),
        )
        end = Bound(
            "sector_to",
            PRACTICE,
            ">=",
            high + margin_deg,
            msg(
                "{high:.1f}° + {margin_deg:g}° ({at_high})", high=high, margin_deg=margin_deg, at_high=at_high
            ),
        )
        return [check(start, sector.from_deg, "°"), check(end, sector.to_deg, "°")]

    def _hands_over(self, sector: Sector) -> list[Check]:
        """A near fault through a resistance is measured at 0°, outside a narrow sector, so stage 1 must see it."""
        resistance_ohm = self.context.cases.solver.fault_resistance_ohm
        if self.role != "main" or not resistance_ohm or sector.from_deg <= 0:
            return []
        first = self.first
        is_wide = (
            first is not None and first.passed and first.sector is not None and first.sector.from_deg <= 0
        )
        reach_ohm = (first.setting or 0.0) if first and is_wide else 0.0
        checks = []
        for fault in self.faults:
            if (angle_deg := fault.impedance_deg or 0) > sector.from_deg + 1e-6:
                end_ohm = cmath.rect(_ohm(fault), math.radians(angle_deg))
                limit = sector_entry_ohm(
                    resistance_ohm=resistance_ohm, end_ohm=end_ohm, from_deg=sector.from_deg
                )
                working = msg(
                    "a fault through {resistance_ohm:g} Ω enters the sector at {limit:.4g} Ω; nearer ones "
                    "need a stage with no delay and a sector from 0°",
                    resistance_ohm=resistance_ohm,
                    limit=limit,
                )
                checks.append(
                    check(
                        Bound("near_faults", msg("not from a standard"), ">=", limit, working), reach_ohm, "Ω"
                    )
                )
        return checks


def _whole_track(context: AcContext, post_out: bool = False) -> tuple[list[DesignFault], list[Bound]]:
    ends = context.fed(context.cases.section_ends(post_out))
    return ends, _by_fault("sensitivity", ">=", context.coefficient("sensitivity", _SENSITIVITY), ends)


def _first_stage(context: AcContext, given: AcStage) -> Verdict:
    cases = context.cases
    if faults := sorted(context.fed(cases.external), key=_rounded_ohm)[:1]:
        bounds = _by_fault("external_fault", "<=", context.coefficient("offset", _OFFSET), faults)
    else:  # it looks toward the only source, so it feeds no fault but those of its own track
        faults, bounds = _whole_track(context)
    verdict = _Stage(context, 1, "additional", given, faults, bounds, lambda _: [NO_DELAY]).verdict()
    if any(_ohm(fault) <= (verdict.setting or -1) for fault in context.fed(cases.other_tracks)):
        context.warn_of_other_tracks(msg("distance stage 1"))
    return verdict


def _second_stage(context: AcContext, given: AcStage, first: Verdict) -> Verdict:
    cases = context.cases
    ends, bounds = _whole_track(context)

    def timing(reach_ohm: float) -> list[Bound]:
        seen = min(context.fed(cases.next_sections), key=_rounded_ohm, default=None)
        if seen is None or _ohm(seen) > reach_ohm:
            return [context.graded(1, msg("after the next breaker's stage 1"))]
        why = msg(
            "one more for each post ahead, as it sees {ohm:.4g} Ω, past the next stage 1: {name}",
            ohm=_ohm(seen),
            name=seen.name,
        )
        return [context.graded(1 + cases.posts_ahead, why)]

    return _Stage(context, 2, "main", given, ends, bounds, timing, first).verdict()


def _third_stage(context: AcContext, given: AcStage, second: Verdict) -> Verdict:
    cases = context.cases
    faults = context.fed(cases.section_ends(context.post_out) + cases.far_bus)
    bounds = _by_fault(
        "sensitivity", ">=", context.coefficient("backup_sensitivity", _BACKUP_SENSITIVITY), faults
    )
    if second.setting is not None:
        bounds.append(Bound("previous_stage", PRACTICE, ">=", second.setting, msg("the reach of stage 2")))
    timing = max(
        context.backup_delay(),
        context.graded(1, msg("after stage 2"), second.delay_s),
        key=lambda bound: bound.limit or 0,
    )
    return _Stage(context, 3, "backup", given, faults, bounds, lambda _: [timing]).verdict()


def _given_stages(context: AcContext) -> list[AcStage]:
    options, is_paralleling = context.options, context.cases.side is None
    if is_paralleling:
        detail = msg("Not used at a paralleling point, which has one stage.")
        reject(Problem(f"/{name}", detail, "conflict") for name in STAGES[1:] if options.get(name))
    stages = [options.get(name) or AcStage() for name in STAGES]
    if (setting := options.get("setting")) is not None:
        main = 0 if is_paralleling else 1
        if stages[main].reach_ohm is not None:
            detail = msg("Give `setting` or `{stage}.reach_ohm`, not both.", stage=STAGES[main])
            raise InputError(Problem("/setting", detail, "conflict"))
        stages[main] = stages[main].model_copy(update={"reach_ohm": setting})
    return stages


def ac_distance(context: AcContext) -> list[Verdict]:
    """Three stages, each with its reach, sector and delay, and each clear of the load.

    Stage 1 stops short of the next bus, stage 2 covers the track up to it, and stage 3 reaches the far
    substation. The rules and their defaults are common practice, not a standard's.
    """
    given = _given_stages(context)
    if context.cases.side is None:
        # It parts the tracks at once, so that the breakers at their ends can choose.
        ends, bounds = _whole_track(context, context.post_out)
        return [_Stage(context, 1, "main", given[0], ends, bounds, lambda _: [NO_DELAY]).verdict()]
    first = _first_stage(context, given[0])
    second = _second_stage(context, given[1], first)
    return [first, second, _third_stage(context, given[2], second)]


def all_stages(stages: list[Verdict]) -> dict[str, Any]:
    reasons = [
        msg("Stage {stage}: {reason}", stage=stage.stage, reason=stage.reason)
        for stage in stages
        if not stage.passed
    ]
    faults = {fault.name: fault for stage in stages for fault in stage.design_faults}
    return {
        "reason": joined(" ", reasons) if reasons else None,
        "checks": [
            each.model_copy(update={"name": f"stage_{stage.stage}_{each.name}"})
            for stage in stages
            for each in stage.checks
        ],
        "design_faults": list(faults.values()),
        "stages": stages,
    }
