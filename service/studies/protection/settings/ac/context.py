"""An AC protection's context, with its relay's limits and its graded delays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from schemas.ac.settings import AcLoad
from schemas.messages import msg
from schemas.results import Check
from schemas.settings.verdict import DesignFault, Verdict
from service.engine.protection.interval import Bound
from service.studies.common.checks import check
from service.studies.common.verdict import Conditions
from service.studies.protection.settings.ac import relay_limits
from service.studies.protection.settings.ac.fault_cases import PRACTICE, AcFaultCases, ahead
from service.studies.protection.settings.ac.sources import OUR_OWN
from service.studies.protection.settings.case_solver import FaultCase
from service.studies.protection.settings.context import CoefficientRange, SettingContext

MARGIN = CoefficientRange(1.2, 1.1, 1.3, PRACTICE)
USUAL_LOAD_DEG = 40.0
_SUSPECT_DELAY_S = 1.0
"""A delay that exceeds the graded one by more than this is likelier a slip than a choice."""
_ANGLE_MARGIN = CoefficientRange(5.0, 0.0, 30.0, OUR_OWN)
_TIME_STEP = CoefficientRange(0.3, 0.3, 0.5, PRACTICE)


@dataclass
class AcContext(SettingContext):
    cases: AcFaultCases
    load: AcLoad

    def fed(self, cases: Sequence[FaultCase]) -> list[DesignFault]:
        return ahead(self.cases.solver.measure(cases))

    @cached_property
    def load_deg(self) -> float:
        return self.diagnostics.default(self.load.max_angle_deg, "max_angle_deg", USUAL_LOAD_DEG, PRACTICE)

    @cached_property
    def angle_margin_deg(self) -> float:
        return self.coefficient("angle_margin_deg", _ANGLE_MARGIN)

    @property
    def impedance_step_ohm(self) -> float:
        return self.step or self.supply_system.impedance_step_ohm.value

    @property
    def has_fixed_step(self) -> bool:
        return bool(self._range and self._range.step)

    @cached_property
    def least_current_a(self) -> float:
        given_a: float | None = self.options.get("least_current_a")
        return given_a or relay_limits.least_current_a(self.options.get("breaker_type"), self.diagnostics)

    @cached_property
    def greatest_reach(self) -> Bound:
        if given_ohm := self.options.get("greatest_reach_ohm") or (self._range and self._range.most):
            return Bound(
                "greatest_reach", msg("the breaker's type"), "<=", given_ohm, msg("its range of settings")
            )
        return relay_limits.greatest_reach(
            self.options.get("breaker_type"), self.supply_system, self.diagnostics
        )

    def time_step_s(self) -> float:
        return self.coefficient("time_step_s", _TIME_STEP)

    def graded(self, steps: int, why: str, after_s: float = 0.0) -> Bound:
        """A delay of so many time steps."""
        step_s = self.time_step_s()
        working = msg("{steps} × {step_s:g} s ({why})", steps=steps, step_s=step_s, why=why)
        if after_s:
            working = msg("{after_s:g} s + {steps}", after_s=after_s, steps=working)
        return Bound("least_delay", PRACTICE, ">=", round(after_s + steps * step_s, 9), working)

    def backup_delay(self) -> Bound:
        """Round a loop of two tracks a backup may see any fault of the zone, so it waits for the slowest stage 2."""
        cases = self.cases
        why = msg("two, one for each post of the feeding zone, and one more for each post ahead")
        return self.graded(2 + cases.posts_in_zone + cases.posts_ahead, why)

    def judge(self, conditions: Conditions, given: float | None) -> Verdict:
        """No source limits an AC delay from above, so a long one passes with a warning."""
        graded_s = [each.limit or 0.0 for each in conditions.other_checks if each.name == "least_delay"]
        if graded_s and conditions.delay_s > max(graded_s) + _SUSPECT_DELAY_S:
            detail = msg(
                "A delay of {delay_s:g} s is far longer than the {graded_s:g} s that grading needs. A fault "
                "burns that long: check the wires' and the breakers' thermal withstand.",
                delay_s=conditions.delay_s,
                graded_s=max(graded_s),
            )
            self.diagnostics.warn("unusual_value", detail)
        return super().judge(conditions, given)

    def warn_of_unmeasured(self, stage: int, fault: DesignFault) -> None:
        detail = msg(
            "At {breaker}, distance stage {stage} cannot measure this fault, and is not set to see it: {name}, "
            "with {current_a:.4g} A and {ohm:.4g} Ω.",
            breaker=self.cases.line.breaker_ids[self.cases.breaker],
            stage=stage,
            name=fault.name,
            current_a=fault.current_a,
            ohm=fault.impedance_ohm,
        )
        self.diagnostics.warn("not_measured", detail)

    def warn_of_other_tracks(self, what: str) -> None:
        cases = self.cases
        here, point = (cases.line.node_ids[node or 0] for node in (cases.node, cases.first_paralleling_point))
        detail = msg(
            "At {here}, {what} sees a fault on the bus of {point}, and so also some on other tracks. "
            "It may trip a healthy track, which reclosing must restore.",
            here=here,
            what=what,
            point=point,
        )
        self.diagnostics.warn("sees_other_tracks", detail)


NO_DELAY = Bound("no_delay", PRACTICE, "<=", 0.0, msg("it acts with no delay"))


def delay(bounds: Sequence[Bound], given_s: float | None) -> tuple[float, list[Check]]:
    """The given delay, or else the least that is allowed, with its checks."""
    delay_s = max(bound.limit or 0.0 for bound in bounds) if given_s is None else given_s
    return delay_s, [check(bound, delay_s, "s") for bound in bounds]
