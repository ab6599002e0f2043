"""A DC protection's context, with the delays of R 606 2.2."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from schemas.dc.load import Load
from schemas.messages import msg
from schemas.results import Check
from schemas.settings.dc import Coefficients
from schemas.settings.verdict import DesignFault, Verdict
from service.catalog.supply_systems import DcSupplySystem
from service.engine.comparison import Relation
from service.engine.protection.interval import Bound, End, interval
from service.engine.protection.measurement import FORWARD_CURRENT, Measurement
from service.engine.traction.substation import dead_short_current_a
from service.studies.common.checks import check
from service.studies.common.supply_system import borrowed, citation
from service.studies.common.verdict import Conditions
from service.studies.dc.load import lowest_voltage_v
from service.studies.protection.settings.bounds import below_faults, fed
from service.studies.protection.settings.case_solver import FaultCase
from service.studies.protection.settings.context import CoefficientRange, SettingContext, at_least
from service.studies.protection.settings.dc.contact_wires import bears_a_delay
from service.studies.protection.settings.dc.fault_cases import DcFaultCases
from service.studies.protection.settings.dc.stability import healthy_line_bound

_GRADED_DELAYS_S = (0.10, 0.15, 0.20, 0.25, 0.30)
_GRADING = 2.5
"""A backup waits so many opening times of the next breaker, R 606 2.2.3."""
USUAL_OPENING = (0.05, msg("R 606 2.2.3, its example"))
_ARC_STRETCHES_FROM_S = 0.2
_ARC_STRETCH = CoefficientRange(1.5, 1.5, 2.0, msg("R 606 4.3.3, with a delay of 0.2 s or more"))
REMOTE = at_least(1.15, msg("R 606 table 2.1, for a remote backup"))
_COMPUTED_VOLTAGE_MARGIN = 1.05
"""Between a setting and the voltage worked out for the healthy line. It is not from a standard."""


def next_graded_delay_s(delay_s: float) -> float:
    """One step longer, which R 606 2.2.3 allows, but never beyond its longest."""
    return next((longer_s for longer_s in _GRADED_DELAYS_S if longer_s > delay_s), delay_s)


def default_step(system: DcSupplySystem, unit: str) -> float:
    steps = {
        "A": system.current_step_a,
        "V": system.voltage_step_v,
        "Ω": system.impedance_step_ohm,
        "A/ms": system.rate_step_a_per_ms,
    }
    return steps[unit].value


@dataclass
class DcContext(SettingContext):
    cases: DcFaultCases
    load: Load
    coefficients: Coefficients

    faults: list[DesignFault] = field(default_factory=list)
    """The design faults that the rule asked for."""
    other_checks: list[Check] = field(default_factory=list)
    """Of its delay."""
    recommended: list[Bound] = field(default_factory=list)
    """What the standard advises of the setting, without making it a condition."""
    other_recommendations: list[Check] = field(default_factory=list)
    """Likewise, of something else than the setting."""

    arc_stretch: float = 1.0
    """By which the arc's voltage rises during the delay."""

    @property
    def supply_system(self) -> DcSupplySystem:
        return self.cases.line.supply_system

    @property
    def delay_s(self) -> float | None:
        """The caller's."""
        return self.options.get("delay_s")

    def scaled(self, value_at_3_kv: float) -> float:
        """A voltage of R 606, in proportion to the supply system's."""
        return value_at_3_kv * self.supply_system.nominal_voltage_v / self.supply_system.reference_v

    def min_voltage_v(self) -> float:
        at = f"{self.load_at}/min_voltage_v"
        return lowest_voltage_v(
            self.load.min_voltage_v, self.cases.kind, at, self.diagnostics, self.supply_system
        )

    def measure(self, cases: Sequence[FaultCase]) -> list[DesignFault]:
        if self.arc_stretch != 1:
            cases = [case._replace(arc_voltage_v=case.arc_voltage_v * self.arc_stretch) for case in cases]
        faults = self.cases.solver.measure(cases)
        self.faults += [fault for fault in faults if not any(fault is listed for listed in self.faults)]
        return faults

    def zone_ends(
        self, *, far_sources_off: bool | None = None, is_upper_limit: bool = False
    ) -> list[DesignFault]:
        """The faults that a protection of the whole zone must see. `is_upper_limit` is as in `FaultCase`."""
        cases: list[FaultCase] = []
        for post_out in (False, True) if self.post_out else (False,):
            if self.options.get("simultaneous") and not self.cases.is_paralleling:
                cases += self.cases.simultaneous(post_out)
            else:
                cases += self.cases.ends(post_out, far_sources_off=far_sources_off)
        return self.measure(
            [case._replace(is_upper_limit=True) for case in cases] if is_upper_limit else cases
        )

    def remote_faults(self) -> list[DesignFault]:
        """Those that a backup is advised to see beyond the next post. No condition rests on them."""
        return fed(self.cases.solver.measure(self.cases.remote_ends)) if self.role == "backup" else []

    def advise_remote_backup(self) -> None:
        """For a protection that measures a current."""
        if faults := self.remote_faults():
            self.recommended += below_faults("remote_backup", REMOTE.clause, faults, REMOTE.default)

    def other_check(self, bound: Bound, value: float, unit: str) -> None:
        self.other_checks.append(check(bound, value, unit))

    def no_delay(self, clause: str) -> float:
        if self.delay_s:
            self.other_check(
                Bound("no_delay", clause, "<=", 0, msg("it acts with no delay")), self.delay_s, "s"
            )
        return self.delay_s or 0.0

    def fixed_delay(self, usual: CoefficientRange) -> float:
        delay_s = self.diagnostics.default(
            self.delay_s,
            "delay_s",
            usual.default,
            self.cited(usual.clause),
        )
        if self.delay_s is not None:
            ends: tuple[tuple[str, Relation, float], ...] = (
                ("least", ">=", usual.low),
                ("longest", "<=", usual.high),
            )
            for name, relation, limit in ends:
                working = msg("{low:g} to {high:g} s", low=usual.low, high=usual.high)
                self.other_check(Bound(f"{name}_delay", usual.clause, relation, limit, working), delay_s, "s")
        return delay_s

    def graded_delay(self, *, in_any_role: bool = False) -> float:
        """A backup waits for the next breaker to open (2.2.3), or does not wait at all (2.1.5).

        A long delay lets the arc stretch (4.3.3), so this comes before the design faults are measured.
        """
        if (self.role != "backup" and not in_any_role) or self.delay_s == 0:
            return self.no_delay(msg("R 606 2.1.4, 2.3.4"))
        if not self._wires_bear_a_delay():
            return self.delay_s or 0.0
        usual_s, clause = USUAL_OPENING
        opening_s = self.diagnostics.default(
            self.options.get("opening_time_s"),
            "opening_time_s",
            usual_s,
            borrowed(clause, self.supply_system),
        )
        least = Bound(
            "least_delay",
            msg("R 606 2.2.3"),
            ">=",
            _GRADING * opening_s,
            msg("{grading:g} × {opening_s:g} s", grading=_GRADING, opening_s=opening_s),
        )
        longest = Bound("longest_delay", msg("R 606 2.2.3"), "<=", _GRADED_DELAYS_S[-1], msg("at most 0.3 s"))
        delay_s = self.delay_s or next(filter(least.holds, _GRADED_DELAYS_S), _GRADED_DELAYS_S[-1])
        self.other_check(least, delay_s, "s")
        if self.delay_s:
            self.other_check(longest, delay_s, "s")
        if delay_s >= _ARC_STRETCHES_FROM_S and self.cases.solver.arc_voltage_v:
            self.arc_stretch = self.coefficient("arc_stretch", _ARC_STRETCH)
        return delay_s

    def _wires_bear_a_delay(self) -> bool:
        clause, bears = msg("R 606 2.2.2"), bears_a_delay(self.cases)
        if bears is None:
            enough = msg("two of 100 mm², one of 150 mm², or more, so that a backup may wait")
            self.diagnostics.assume("contact_wires", enough, borrowed(clause, self.supply_system))
        elif not bears and self.delay_s:
            working = msg("a delay needs two contact wires of 100 mm², or one of 150 mm²")
            self.other_check(Bound("thin_contact_wire", clause, "<=", 0, working), self.delay_s, "s")
        elif not bears:
            detail = msg(
                "R 606 2.2.2 allows a delay only with two contact wires of 100 mm², or one of 150 mm². Over "
                "less, backups act at once, and reclosing must restore their unselective trips."
            )
            self.diagnostics.warn("thin_contact_wire", detail)
        return bears is not False

    def _clear_of_healthy_line(self, measured: Measurement, bounds: list[Bound]) -> list[Bound]:
        """The bounds, with that of the healthy line where the standard's own would let the relay pick up on it."""
        cases = self.cases
        bound = healthy_line_bound(
            measured,
            cases.solver.healthy_line(cases.line),
            cases.breaker,
            self.load,
            either_way=self.protection == "impulse-overcurrent" and bool(self.options.get("non_polarised")),
            adaptation=self.used.get("adaptation"),
            margin=_COMPUTED_VOLTAGE_MARGIN,
        )
        lower, upper = interval(bounds)
        if bound is None or bound.holds(lower if bound.relation == ">=" else upper):
            return bounds
        return [*bounds, bound]

    def _within_usual_relays(self, unit: str, bounds: list[Bound]) -> list[Bound]:
        """An additional protection follows the faults, which may lie beyond what relays offer. None is chosen there.

        A type's own range replaces this, and a given setting is taken to be on a relay that offers it.
        """
        system = self.supply_system
        usual = {"A": system.usual_current_setting_a, "Ω": system.usual_distance_setting_ohm}.get(unit)
        if usual is None or self.role != "additional" or self.options.get("setting") or self.range_bounds():
            return []
        (lower, upper), working = interval(bounds), msg("what relays usually offer")
        ends = (
            (Bound("relay_range", citation(usual), "<=", usual.high, working), lower),
            (Bound("relay_range", citation(usual), ">=", usual.low, working), upper),
        )
        return [bound for bound, end in ends if end is not None and not bound.holds(end)]

    def _doubt_an_unknown_bridge(self, setting_a: float) -> None:
        """The weakest that its source may be is a twelve-pulse bridge that has all the resistance to itself."""
        if self.cases.kind != "substation" or self.cases.source[0].rectifier:
            return
        line, clause = self.cases.line, msg("R 606 (4.9); only nameplate data tell a bridge's bend")
        self.diagnostics.assume("rectifier_model", "straight_line", clause)
        figures = line.source_values("min")[name := line.node_ids[self.cases.node]]
        most_a = dead_short_current_a(
            pulses=12, voltage_v=figures.voltage_v, internal_ohm=figures.resistance_ohm
        )
        if setting_a > most_a:
            detail = msg(
                "The rectifiers of {node} may give as little as {most_a:.0f} A into a dead short, so a higher "
                "setting may never trip. Give their nameplate data.",
                node=name,
                most_a=most_a,
            )
            is_relied_on = self.role != "additional" or self.options.get("setting")
            code = "rectifier_unknown" if is_relied_on else "may_never_trip"
            self.diagnostics.warn(code, detail)

    def verdict(self, unit: str, bounds: list[Bound], prefer: End, delay_s: float | None = None) -> Verdict:
        """`prefer` is the end of the interval at which a setting is chosen. With no `delay_s`, none is allowed."""
        if delay_s is None:
            delay_s = self.no_delay(msg("R 606 table 5.1"))
        if self.measurement:
            bounds = self._clear_of_healthy_line(self.measurement, bounds)
        bounds = bounds + self._within_usual_relays(unit, bounds)
        step = default_step(self.supply_system, unit)
        conditions = Conditions(
            self.protection, self.role, unit, bounds, prefer, step, self.faults, delay_s, self.other_checks
        )
        verdict = self.judge(conditions, self.options.get("setting"))
        if verdict.passed and verdict.setting and self.measurement == FORWARD_CURRENT:
            self._doubt_an_unknown_bridge(verdict.setting)
        if verdict.setting is None or not (self.recommended or self.other_recommendations):
            return verdict
        of_setting = [check(bound, verdict.setting, unit) for bound in self.recommended]
        return verdict.model_copy(update={"recommendations": of_setting + self.other_recommendations})
