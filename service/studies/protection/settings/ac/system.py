"""AC protection as a `System`."""

from collections.abc import Iterator, Sequence
from typing import Any

from schemas.ac.relay import AcFieldSetting, AcRelaySetting, Direction
from schemas.ac.settings import AcCoefficients, AcDesignFaults, DistanceRelay
from schemas.messages import msg
from schemas.settings.verdict import Remedy, Verdict
from service.engine.protection.relays import Relay
from service.studies.ac.line_model import AcLineModel
from service.studies.common.diagnostics import Diagnostics
from service.studies.protection.settings.ac.audit import audit_ac_settings
from service.studies.protection.settings.ac.context import AcContext
from service.studies.protection.settings.ac.distance import STAGES
from service.studies.protection.settings.ac.fault_cases import PRACTICE, AcFaultCases, AcSolver
from service.studies.protection.settings.ac.injections import ac_injections, ac_picks_up
from service.studies.protection.settings.ac.loads import AcCardLoads
from service.studies.protection.settings.ac.protections import AC_PROTECTIONS
from service.studies.protection.settings.ac.relay_limits import least_current_a
from service.studies.protection.settings.ac.relays import (
    completed,
    healthy_line_pickups,
    nearest_under_trains,
    phasor_relay,
    stage_problems,
)
from service.studies.protection.settings.ac.roles import assign_ac_roles
from service.studies.protection.settings.case_solver import FaultCase
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.remedies import RemedySearch, set_field
from service.studies.protection.settings.system import System, Trial
from service.studies.protection.settings.timetable import Nearest, RelayInputs
from service.studies.traction.line_model import LineModel

_GIVEN = ("setting", "delay_s", *STAGES)
_USUAL_OPENING = (0.06, msg("three cycles at 50 Hz; not from a standard"))


class AcSystem(System):
    name = "ac"
    protections = AC_PROTECTIONS
    context = AcContext
    coefficients = AcCoefficients()
    card_loads = AcCardLoads
    fault_path = AcDesignFaults
    role_clause = backup_clause = remedy_clause = PRACTICE
    assign_roles = staticmethod(assign_ac_roles)
    audit = staticmethod(audit_ac_settings)
    injections = staticmethod(ac_injections)
    picks_up = staticmethod(ac_picks_up)

    line: AcLineModel

    def __init__(self, request: Any, diagnostics: Diagnostics) -> None:
        self.request, self.line = request, AcLineModel(request.zone, request.bypassed, diagnostics)
        self.solver = AcSolver(self.line, request)

    def fault_cases(self, solver: AcSolver, line: LineModel, breaker: int) -> AcFaultCases:
        return AcFaultCases(solver, line, breaker)

    def card_cases(self, cases: AcFaultCases, post_out: bool) -> Iterator[FaultCase]:
        yield from (*cases.section_ends(post_out), *cases.ends())
        if not cases.is_paralleling:
            yield from (*cases.external, *cases.reverse, *cases.close)
            yield from (*cases.other_tracks, *cases.next_sections, *cases.far_bus)

    def _given_step(self, protection: str) -> float | None:
        steps = self.request.steps
        step: float | None = steps.impedance_ohm if protection == "ac-distance" else steps.current_a
        return step

    def usual_step(self, protection: str) -> float:
        system = self.solver.line.supply_system
        usual = system.impedance_step_ohm if protection == "ac-distance" else system.current_step_a
        return self._given_step(protection) or usual.value

    def card_options(self, protection: str) -> dict[str, Any]:
        relay = {name: getattr(self.request, name) for name in DistanceRelay.model_fields}
        return {"step": self._given_step(protection), "direction": self.request.cutoff_direction, **relay}

    def breaker_options(self, cases: FaultCases) -> dict[str, Any]:
        return {"breaker_type": self.switchgear.types[cases.breaker]}

    def relay_setting(self, trial: Trial) -> AcRelaySetting:
        verdict = trial.verdict
        direction: Direction = "both" if verdict.stage and not verdict.sector else "forward"
        if verdict.protection == "ac-cutoff":
            direction = self.request.cutoff_direction or "both"
        shared = {name: getattr(verdict, name) for name in AcRelaySetting.model_fields if name != "direction"}
        return AcRelaySetting(**shared, direction=direction)

    def _read(self, breaker: int, given: Sequence[AcFieldSetting], at: str) -> list[AcRelaySetting]:
        line = self.solver.line
        is_paralleling = line.topology.breakers[breaker].is_paralleling
        for problem in stage_problems(given, is_paralleling, at):
            line.add_error(problem)
        least_a = getattr(self.request, "least_current_a", None)
        if not least_a and any(each.stage and not each.least_current_a for each in given):
            least_a = least_current_a(self.switchgear.types[breaker], line.diagnostics)
        return completed(given, is_paralleling, least_a)

    _pickups = staticmethod(healthy_line_pickups)

    def nearest(
        self, breaker: int, settings: Sequence[Any], load: Any, setting: AcRelaySetting, inputs: RelayInputs
    ) -> Nearest | None:
        return nearest_under_trains(setting, inputs)

    def unit(self, setting: AcRelaySetting) -> str:
        return "Ω" if setting.stage else "A"

    def relays(self, breaker: int, settings: Sequence[AcRelaySetting]) -> list[Relay]:
        return [phasor_relay(each).relay() for each in settings]

    def desensitised(self, setting: AcRelaySetting, factor: float) -> AcRelaySetting:
        factors = {"setting": 1 / factor if setting.stage else factor}
        factors |= {"resistive_reach_ohm": 1 / factor, "least_current_a": factor}
        values = {name: value * by for name, by in factors.items() if (value := getattr(setting, name))}
        return setting.model_copy(update=values)

    def _usual_opening(self) -> tuple[float, str]:
        return _USUAL_OPENING

    @staticmethod
    def remedies(search: RemedySearch, verdict: Verdict) -> Iterator[Remedy]:
        request = search.request
        yield from search.try_measure("setting", msg("Let the settings be chosen"), search.without(*_GIVEN))
        yield from search.lower_field(
            "earth_wire",
            msg("the fault's resistance"),
            "Ω",
            "/fault_resistance_ohm",
            request.fault_resistance_ohm,
            0,
        )
        yield from search.lower_field(
            "load",
            msg("the feeder's peak current"),
            "A",
            "/load/max_current_a",
            request.load.max_current_a,
            1,
        )
        if search.protection == "ac-cutoff":
            yield from search.try_measure(
                "direction", msg("Make it directional"), [set_field("/direction", "forward")]
            )
        elif search.protection == "ac-distance":
            changes = [set_field("/first_stage_direction", "forward")]
            yield from search.try_measure("direction", msg("Make it directional"), changes)
        elif search.protection == "ac-overcurrent":
            changes = search.without(*_GIVEN, "step", "coefficients", "role")
            yield from search.try_measure(
                "other_protection", msg("Use distance protection"), changes, protection="ac-distance"
            )
