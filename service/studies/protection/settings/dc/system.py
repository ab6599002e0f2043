"""DC protection as a `System`."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

from schemas.dc.fault import FaultPath
from schemas.dc.load import Load
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.relay import SETTING_UNITS, RelayFunction, RelaySetting
from schemas.settings import dc
from schemas.settings.card import BreakerCard
from schemas.settings.dc import Coefficients, IceMelting
from schemas.settings.load_flow import FeederHeating
from service.engine.protection import measurement
from service.engine.protection.relays import Relay
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed, check_usual
from service.studies.dc.line import zone_at
from service.studies.dc.line_model import DcLineModel
from service.studies.dc.unused import warn_of_unused_zone_inputs
from service.studies.protection.settings.case_solver import FaultCase
from service.studies.protection.settings.dc.audit import audit_dc_settings
from service.studies.protection.settings.dc.contact_wires import WINDOW_S
from service.studies.protection.settings.dc.context import (
    USUAL_OPENING,
    DcContext,
    default_step,
    next_graded_delay_s,
)
from service.studies.protection.settings.dc.fault_cases import DcFaultCases, DcSolver
from service.studies.protection.settings.dc.increment import may_be_main
from service.studies.protection.settings.dc.injections import dc_injections, dc_picks_up
from service.studies.protection.settings.dc.loads import DcCardLoads
from service.studies.protection.settings.dc.melting_plans import melting_setting, with_ice_melting
from service.studies.protection.settings.dc.protections import DC_PROTECTIONS, MEASUREMENTS
from service.studies.protection.settings.dc.relays import (
    REGENERATION_LAG_S,
    barred_by_polarity,
    relay_of,
    states_regeneration,
    usually_non_polarised,
)
from service.studies.protection.settings.dc.remedies import dc_remedies
from service.studies.protection.settings.dc.roles import MAIN_CANDIDATES, WHOLE_ZONE, assign_dc_roles
from service.studies.protection.settings.dc.stability import healthy_line_bound, nearest_under_trains
from service.studies.protection.settings.dc.thermal import CardThermal
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.healthy_line import HealthyLine
from service.studies.protection.settings.system import System, Trial
from service.studies.protection.settings.timetable import Nearest, RelayInputs, TrainLoads
from service.studies.traction.line_model import LineModel
from service.studies.traction.unused import warn_unused

_STEP_FIELDS = {"A": "current_a", "V": "voltage_v", "Ω": "resistance_ohm", "A/ms": "rate_a_per_ms"}
_MELTING_STARTS_C = -10.0
_NO_LOAD = Load()
_USUALLY_NON_POLARISED = (
    msg("the breakers of paralleling points, and those with reverse overcurrent protection"),
    msg("R 606 table 5.1, notes 3 and 4"),
)


class DcSystem(System):
    name = "dc"
    protections = DC_PROTECTIONS
    context = DcContext
    coefficients = Coefficients()
    card_loads = DcCardLoads
    fault_path = FaultPath
    role_clause = msg("R 606 table 5.1")
    backup_clause = msg("R 606 2.1.5")
    remedy_clause = msg("R 606 1.4")
    assign_roles = staticmethod(assign_dc_roles)
    audit = staticmethod(audit_dc_settings)
    injections = staticmethod(dc_injections)
    picks_up = staticmethod(dc_picks_up)
    other_delays = (lambda _: 0.0, next_graded_delay_s)
    remedies = staticmethod(dc_remedies)

    line: DcLineModel
    solver: DcSolver

    def __init__(self, request: Any, diagnostics: Diagnostics) -> None:
        self.request, zone, temperature_c = request, request.zone, None
        if isinstance(request, dc.IceMeltingRequest) and request.melting_current_a is None:
            temperature_c = diagnostics.default(
                request.wire_temperature_c, "wire_temperature_c", _MELTING_STARTS_C, msg("R 606 5.11")
            )
            zone = zone_at(zone, temperature_c, diagnostics)
        uses_temperature = request.earth_wire is not None or temperature_c is not None
        warn_of_unused_zone_inputs(request.zone, diagnostics, uses_temperature=uses_temperature)
        self.line = DcLineModel(zone, request.bypassed, diagnostics)
        if getattr(request, "increment_as_main", False) and not may_be_main(self.line.supply_system):
            warn_unused(
                ["/increment_as_main"], msg("R 606 table 5.1 makes it a backup at 3 kV."), diagnostics
            )
        self.solver = DcSolver(self.line, request, getattr(request, "regime", "min"), temperature_c)

    def fault_cases(self, solver: DcSolver, line: LineModel, breaker: int) -> DcFaultCases:
        return DcFaultCases(solver, line, breaker)

    def card_cases(self, cases: DcFaultCases, post_out: bool) -> Iterator[FaultCase]:
        yield from (*cases.ends(), *cases.external, *cases.close, *cases.cutoff_reach, *cases.remote_ends)
        for out in (False, True) if post_out else (False,):
            yield from cases.ends(out)
            if not cases.is_paralleling:
                yield from (
                    cases.simultaneous(out)
                    if self.request.simultaneous
                    else cases.ends(out, far_sources_off=True)
                )
            if cases.kind != "substation":
                yield from cases.ends(out, far_sources_off=False)
        yield from cases.own_bus
        if cases.kind == "substation":
            yield from cases.reverse
        if not cases.is_paralleling:
            yield from cases.shortest_reach

    def _given_step(self, protection: str) -> float | None:
        unit = SETTING_UNITS[cast(RelayFunction, protection)]
        step: float | None = getattr(self.request.steps, _STEP_FIELDS[unit])
        return step

    def usual_step(self, protection: str) -> float:
        unit = SETTING_UNITS[cast(RelayFunction, protection)]
        return self._given_step(protection) or default_step(self.solver.line.supply_system, unit)

    def breaker_options(self, cases: FaultCases) -> dict[str, Any]:
        polarised = self.switchgear.types[cases.breaker].polarised
        if polarised is None:
            asks_reverse = (
                "reverse-overcurrent" in (self.request.protections or ()) and cases.kind == "substation"
            )
            polarised = not asks_reverse and cases.kind != "paralleling_point"
        return {
            "opening_time_s": self.switchgear.slowest_around_s(cases.line, cases.breaker),
            "non_polarised": not polarised,
        }

    def card_options(self, protection: str) -> dict[str, Any]:
        """Table 5.1 gives overcurrent protection no delay."""
        request = self.request
        is_undelayed = protection == "overcurrent" or (
            protection in WHOLE_ZONE and not request.delayed_backups
        )
        return {
            "step": self._given_step(protection),
            "simultaneous": request.simultaneous and protection in MAIN_CANDIDATES,
            "delay_s": 0.0 if is_undelayed else None,
            "window_s": request.increment_window_s,
            "window_at": "/increment_window_s",
        }

    def relay_setting(self, trial: Trial) -> RelaySetting:
        verdict = trial.verdict
        assert verdict.setting is not None  # it passed
        if not 1e-6 <= verdict.setting <= 1e7:
            detail = msg(
                "These values give {protection} a setting of {setting:.3g} {unit}, which no relay takes. "
                "Check their units.",
                protection=verdict.protection,
                setting=verdict.setting,
                unit=verdict.unit,
            )
            raise InputError(Problem("/zone", detail))
        return RelaySetting(
            protection=cast(RelayFunction, verdict.protection),
            setting=verdict.setting,
            delay_s=verdict.delay_s,
            role=verdict.role,
            transient_gain=trial.context.used.get("transient_gain"),
            adaptation=verdict.adaptation,
            window_s=verdict.window_s,
        )

    @cached_property
    def _thermal(self) -> CardThermal:
        return CardThermal(self.request, self.solver.diagnostics)

    def complete_card(self, card: BreakerCard, cases: DcFaultCases) -> BreakerCard:
        card = self._thermal.added_to(card, cases)
        if card.breaker in self._ice_melting and cases.sheet_line is self.line:
            return with_ice_melting(card, cases, self._ice_melting[card.breaker])
        return card

    @cached_property
    def _ice_melting(self) -> dict[str, IceMelting]:
        return {name: melting_setting(self, name) for name in self.request.ice_melting}

    def _read(self, breaker: int, given: Sequence[RelaySetting], at: str) -> list[RelaySetting]:
        system, diagnostics = self.solver.line.supply_system, self.solver.diagnostics
        usual = {
            measurement.LOW_RESISTANCE: system.usual_distance_setting_ohm,
            measurement.LOW_VOLTAGE: system.usual_undervoltage_setting_v,
            measurement.HIGH_VOLTAGE: system.usual_overvoltage_setting_v,
        }
        for index, each in enumerate(given):
            if each.window_s is not None:
                diagnostics.check_range(
                    each.window_s, *WINDOW_S, f"{at}/{index}/window_s", msg("R 606 5.9.5")
                )
            if (measured := MEASUREMENTS[each.protection]).has_steady_state:
                own = usual.get(measured, system.usual_current_setting_a)
                check_usual(each.setting, own, f"{at}/{index}/setting", diagnostics)
            else:
                detail = msg("Rate of rise has no steady state, so it is left out. `/dc/replay` runs it.")
                diagnostics.warn("not_played", detail)
        return list(given)

    def fit_switchgear(self) -> None:
        listed = getattr(self.request, "non_polarised", None)
        self._listed_non_polarised = (
            None if listed is None else set(self.solver.line.breakers(listed, "/non_polarised"))
        )
        super().fit_switchgear()

    def _kind(self, breaker: int) -> str:
        return self.solver.line.breaker_kind(breaker)

    def _is_non_polarised(self, breaker: int, settings: Sequence[RelaySetting]) -> bool:
        """By its type; else by the `non_polarised` of a trips request; else by where it is and what it has."""
        if (polarised := self.switchgear.types[breaker].polarised) is not None:
            return not polarised
        if self._listed_non_polarised is not None:
            return breaker in self._listed_non_polarised
        self.solver.diagnostics.assume("non_polarised", *_USUALLY_NON_POLARISED)
        return usually_non_polarised(self._kind(breaker), settings)

    def _pickups(
        self, healthy: HealthyLine, breaker: int, settings: Sequence[RelaySetting], load: Load | None
    ) -> list[str | None]:
        non_polarised = self._is_non_polarised(breaker, settings)
        found = []
        for each in settings:
            bound = healthy_line_bound(
                MEASUREMENTS[each.protection],
                healthy,
                breaker,
                load or _NO_LOAD,
                either_way=non_polarised and each.protection == "impulse-overcurrent",
                adaptation=self._distance_adaptation if each.protection == "distance" else each.adaptation,
            )
            found.append(None if bound is None or bound.holds(each.setting) else bound.working)
        return found

    @property
    def _distance_adaptation(self) -> float:
        of_distance = getattr(self.request, "coefficients", {}).get("distance", self.coefficients)
        return of_distance.adaptation or 1.0

    def nearest(
        self,
        breaker: int,
        settings: Sequence[RelaySetting],
        load: Load | None,
        setting: RelaySetting,
        inputs: RelayInputs,
    ) -> Nearest | None:
        return nearest_under_trains(
            MEASUREMENTS[setting.protection],
            setting,
            inputs,
            load or _NO_LOAD,
            either_way=setting.protection == "impulse-overcurrent"
            and self._is_non_polarised(breaker, settings),
            adaptation=self._distance_adaptation,
        )

    def unit(self, setting: RelaySetting) -> str:
        return SETTING_UNITS[setting.protection]

    def heating(self, cards: Sequence[BreakerCard], trains: TrainLoads) -> list[FeederHeating]:
        return [found for card in cards if (found := self._thermal.under_trains(card, self.line, trains))]

    def steady(self, breaker: int, settings: Sequence[RelaySetting]) -> list[RelaySetting]:
        polarised, found = self.switchgear.types[breaker].polarised, []
        for each in settings:
            if barred := barred_by_polarity(each.protection, polarised, self._kind(breaker)):
                name = self.protection_name(each.protection, None)
                detail = msg("{protection} is left out. {reason}", protection=name, reason=barred)
                self.solver.diagnostics.warn("polarity", detail, "/settings")
            elif MEASUREMENTS[each.protection].has_steady_state:
                found.append(each)
        return found

    @cached_property
    def _has_regeneration(self) -> bool:
        return states_regeneration(self.request)

    def _lag_s(self, breaker: int, setting: RelaySetting) -> float:
        is_held_up = setting.protection == "undervoltage" and self._kind(breaker) == "paralleling_point"
        if not (is_held_up and self._has_regeneration):
            return 0.0
        return self.solver.diagnostics.assume("regeneration_lag_s", REGENERATION_LAG_S, msg("R 606 5.6.3"))

    def relays(self, breaker: int, settings: Sequence[RelaySetting]) -> list[Relay]:
        non_polarised = bool(settings) and self._is_non_polarised(breaker, settings)
        return [relay_of(each, non_polarised, self._lag_s(breaker, each)) for each in settings]

    def looks_along_the_track(self, setting: RelaySetting) -> bool:
        return MEASUREMENTS[setting.protection].looks_along_the_track

    def desensitised(self, setting: RelaySetting, factor: float) -> RelaySetting:
        factor = factor if MEASUREMENTS[setting.protection].rising else 1 / factor
        return setting.model_copy(update={"setting": setting.setting * factor})

    def _usual_opening(self) -> tuple[float, str]:
        usual_s, clause = USUAL_OPENING
        return usual_s, borrowed(clause, self.solver.line.supply_system)
