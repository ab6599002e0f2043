"""What a supply system gives to the shared evaluation, remedies, card and trips."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, TypeAlias

from schemas.ac.card import AcCardRequest
from schemas.ac.relay import AcRelaySetting
from schemas.ac.settings import AcSettingRequest
from schemas.automation.reclose import RecloseRequest, RecloseResult
from schemas.base import Model
from schemas.dc.trips import UnstableRelay
from schemas.errors import Problem, pointer
from schemas.messages import joined, msg
from schemas.relay import RelaySetting, Role
from schemas.settings.card import BreakerCard, DcCardRequest
from schemas.settings.commissioning import Injection
from schemas.settings.dc import DcSettingRequest
from schemas.settings.load_flow import FeederHeating
from schemas.settings.switchgear import SettingRange
from schemas.settings.verdict import Remedy, SettingResult, Verdict
from service.engine.protection.measurement import Measurement
from service.engine.protection.relays import Relay
from service.studies.automation.reclose import RECLOSING_SYSTEMS, set_reclosing
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed
from service.studies.flow.solving import FlowLine
from service.studies.protection.settings import secondary
from service.studies.protection.settings.case_solver import FaultCase, FaultCaseSolver
from service.studies.protection.settings.context import SettingContext
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.healthy_line import HealthyLine
from service.studies.protection.settings.injections import InjectionPair
from service.studies.protection.settings.loads import CardLoads
from service.studies.protection.settings.remedies import RemedySearch
from service.studies.protection.settings.switchgear import FittedSwitchgear
from service.studies.protection.settings.timetable import Nearest, RelayInputs, TrainLoads
from service.studies.traction.line_model import LineModel
from service.studies.traction.rails import EarthedRails, earthed_rails
from service.studies.traction.unused import warn_unused

SettingRequests: TypeAlias = DcSettingRequest | AcSettingRequest
CardRequests: TypeAlias = DcCardRequest | AcCardRequest
Settings: TypeAlias = dict[str, list[Any]]
"""By breaker: `RelaySetting`s in DC, `AcRelaySetting`s in AC."""
Function: TypeAlias = tuple[str, int | None]
"""A protection, with its stage if it has stages."""

AT_SUBSTATIONS = ("substation",)
AT_SECTIONING_NODES = ("substation", "sectioning_post")
ANYWHERE = (*AT_SECTIONING_NODES, "paralleling_point")


def function_of(item: Any) -> Function:
    """Of a setting or a verdict."""
    return item.protection, getattr(item, "stage", None)


@dataclass(frozen=True, kw_only=True)
class Protection:
    """One row of a system's table of protections. Its route, the card, trips and replay all follow from it."""

    name: str
    summary: str
    rule: Callable[[Any], Verdict | list[Verdict]]
    """From the system's `SettingContext` to the verdict, or to that of each stage. Its docstring is the route's."""
    request: type[SettingRequests]
    roles: tuple[Role, ...]
    """The default comes first."""
    used_at: tuple[str, ...]
    """Kinds of node."""
    can_be_worked_at: tuple[str, ...] = ()
    """Further kinds of node, where the standard does not use it but its formulas hold."""
    on_station_feeders: bool = True
    """Whether the feeder of a station or a depot has it too."""
    measurement: Measurement | None = None
    """Of a DC relay function. Without one, a DC protection has its route but is not on a card."""
    examples: Mapping[str, str]
    response: type[SettingResult] = SettingResult
    combine: Callable[[list[Verdict]], dict[str, Any]] | None = None
    """Of one with several stages: the fields of its response that are not simply the main stage's."""

    def stages(self, context: SettingContext) -> list[Verdict]:
        context.measurement = self.measurement
        verdicts = self.rule(context)
        return verdicts if isinstance(verdicts, list) else [verdicts]


class Trial(NamedTuple):
    """A protection, or one stage of it, worked in one role."""

    context: SettingContext
    verdict: Verdict


class Work(Protocol):
    def __call__(
        self,
        name: str,
        role: Role,
        post_out: bool,
        options: Mapping[str, Any] | None = None,
        own_coefficients: Mapping[str, float | None] | None = None,
        /,
    ) -> list[Trial]:
        """A protection's stages in a role. The last two arguments override what the card's request says."""


class BreakerStudy(NamedTuple):
    """One breaker of a card, as the assignment of roles sees it."""

    request: Any
    """The system's card request."""
    cases: Any
    """The system's `FaultCases`."""
    load: Any
    post_out: bool
    """Whether it has a post ahead, and must hold with that out of service."""
    polarised: bool | None
    work: Work


class Assignment(NamedTuple):
    """A breaker's protections, each in the best role that it can fill."""

    trials: list[Trial]
    backups: list[str]
    """Those that cover its whole zone beside the main one."""
    post_out: Trial | None
    """With the post out: the protection that holds, or else the failure to show."""
    skipped: dict[str, str]
    not_main: Trial | None = None
    """In an audit that finds no main protection: how a setting that serves in a lesser role fails as one."""
    missing_inputs: Sequence[tuple[str, str]] = ()
    """Protections that might cover the zone as the main one or a backup, each with the field that it lacks."""


class System(ABC):
    """DC or AC protection on one request's line."""

    name: ClassVar[Literal["dc", "ac"]]
    protections: ClassVar[Mapping[str, Protection]]
    context: ClassVar[type[SettingContext]]
    coefficients: ClassVar[Model]
    """With none given."""
    card_loads: ClassVar[type[CardLoads]]
    fault_path: ClassVar[type[Model]]
    """The part of a request that says what lies in a fault's path."""
    role_clause: ClassVar[str]
    backup_clause: ClassVar[str]
    remedy_clause: ClassVar[str]

    other_delays: ClassVar[tuple[Callable[[float], float], ...]] = ()
    """From a backup's graded delay to each other that is permitted."""

    request: Any
    line: FlowLine
    solver: FaultCaseSolver

    @abstractmethod
    def __init__(self, request: Any, diagnostics: Diagnostics) -> None:
        """The request has a `zone`, `bypassed` and the fields of `fault_path`."""

    @abstractmethod
    def fault_cases(self, solver: Any, line: LineModel, breaker: int) -> FaultCases: ...

    @abstractmethod
    def card_cases(self, cases: Any, post_out: bool) -> Iterable[FaultCase]:
        """What a card's rules will ask for, so that a whole sheet's faults are solved together."""

    def breaker_options(self, cases: FaultCases) -> dict[str, Any]:
        """What the fitted switchgear tells every rule of one breaker."""
        return {}

    @abstractmethod
    def card_options(self, protection: str) -> dict[str, Any]:
        """What a card's request says of a protection, as fields of that protection's own request."""

    @abstractmethod
    def assign_roles(self, study: BreakerStudy) -> Assignment: ...

    @abstractmethod
    def audit(self, study: BreakerStudy, settings: Sequence[Any]) -> Assignment:
        """As `assign_roles`, with these settings checked instead."""

    @abstractmethod
    def usual_step(self, protection: str) -> float:
        """The step that a card's request or the supply system gives to a protection."""

    @abstractmethod
    def relay_setting(self, trial: Trial) -> RelaySetting | AcRelaySetting:
        """A passing trial, as it is put into the relay."""

    def complete_card(self, card: BreakerCard, cases: Any) -> BreakerCard:
        """Adds what is no protection against short circuits."""
        return card

    @abstractmethod
    def _read(self, breaker: int, given: Sequence[Any], at: str) -> list[Any]:
        """One breaker's part of `read_settings`."""

    @abstractmethod
    def _pickups(
        self, healthy: HealthyLine, breaker: int, settings: Sequence[Any], load: Any
    ) -> list[str | None]:
        """For each setting, what it measures on the healthy line if it picks up there."""

    @abstractmethod
    def nearest(
        self, breaker: int, settings: Sequence[Any], load: Any, setting: Any, inputs: RelayInputs
    ) -> Nearest | None:
        """How near the trains bring one of a breaker's settings; None if they never drive it that way."""

    @abstractmethod
    def unit(self, setting: Any) -> str: ...

    @staticmethod
    @abstractmethod
    def injections(setting: Any, nominal_v: float) -> Iterator[InjectionPair]:
        """A pair for each of the setting's thresholds."""

    @staticmethod
    @abstractmethod
    def picks_up(setting: Any, injection: Injection) -> bool: ...

    def heating(self, cards: Sequence[BreakerCard], trains: TrainLoads) -> list[FeederHeating]:
        """Each thermal protection over its feeder's current."""
        return []

    @cached_property
    def rails(self) -> EarthedRails | None:
        return earthed_rails(self.solver.line)

    def steady(self, breaker: int, settings: Sequence[Any]) -> list[Any]:
        """Those of a breaker's settings that can open it in a steady state."""
        return list(settings)

    @abstractmethod
    def relays(self, breaker: int, settings: Sequence[Any]) -> list[Relay]:
        """Of a breaker's settings, which are all `steady`, in their order."""

    def looks_along_the_track(self, setting: Any) -> bool:
        """Whether a fault ahead drives it toward its setting."""
        return True

    @abstractmethod
    def desensitised(self, setting: Any, factor: float) -> Any:
        """The setting, moved away from faults by a sensitivity factor."""

    @abstractmethod
    def _usual_opening(self) -> tuple[float, str]:
        """The default opening time of a breaker, with its clause."""

    @staticmethod
    @abstractmethod
    def remedies(search: RemedySearch, verdict: Verdict) -> Iterator[Remedy]:
        """The measures to try on a failing protection, whose main stage has this verdict."""

    @cached_property
    def switchgear(self) -> FittedSwitchgear:
        return FittedSwitchgear(self.request, self.solver.line, self.protections, self._usual_opening())

    def fit_switchgear(self) -> None:
        """For a card or a trips request. Raises every error found so far."""
        line = self.solver.line
        at = "/breaker_types" if self.request.breaker_types else "/breaker_types_by_kind"
        for name, fitted in zip(line.breaker_ids, self.switchgear.types, strict=True):
            for problem in secondary.ratio_problems(fitted, name, self.name == "ac", at):
                line.add_error(problem)
        line.diagnostics.raise_errors()

    @cached_property
    def trains(self) -> TrainLoads | None:
        """Of a card's request, if it has any."""
        request = self.request
        if request.train_sources():
            return TrainLoads(request, self.line)
        unused = [pointer(name) for name in ("step_s", "train_limits") if name in request.model_fields_set]
        warn_unused(unused, msg("The request has no trains."), self.line.diagnostics)
        return None

    def loads(self, request: CardRequests, line: LineModel) -> CardLoads:
        return self.card_loads(request, line, self.trains)

    def setting_range(self, breaker: int, protection: str) -> SettingRange | None:
        """In primary values."""
        return secondary.primary_range(self.switchgear.types[breaker], protection)

    def relay_options(self, breaker: int, protection: str) -> dict[str, Any]:
        """What a breaker's relay tells a rule: its range, and the step of its secondary values."""
        fitted = self.setting_range(breaker, protection)
        ratio = secondary.setting_ratio(self.switchgear.types[breaker], protection)
        if not ratio or (fitted and fitted.step) or self.card_options(protection)["step"]:
            return {"range": fitted}
        clause = msg(
            "{unit}, secondary, for {protection}; not from a standard", unit=ratio.unit, protection=protection
        )
        self.solver.diagnostics.assume("step", ratio.to_secondary(ratio.usual_step), clause)
        return {"range": fitted, "step": ratio.usual_step}

    def step(self, breaker: int, protection: str) -> float:
        options = self.relay_options(breaker, protection)
        step: float | None = (options["range"] and options["range"].step) or options.get("step")
        return step or self.usual_step(protection)

    def protection_name(self, protection: str, stage: int | None) -> str:
        name = self.protections[protection].summary
        return msg("{name}, stage {stage}", name=name, stage=stage) if stage else name

    def read_settings(
        self, given: Mapping[str, Sequence[Any]], at: str, *, in_roles: bool = True
    ) -> Settings:
        """A request's settings, checked. `in_roles` refuses a role that its protection cannot have."""
        line, found = self.solver.line, {}
        for name, own in given.items():
            if (breaker := line.breaker(name, at + pointer(name))) is not None:
                primary = self._in_primary(breaker, own, at + pointer(name))
                found[name] = self._read(breaker, primary, at + pointer(name))
            for index, each in enumerate(own if in_roles else ()):
                roles = self.protections[each.protection].roles
                if each.role not in (None, *roles) and function_of(each)[1] is None:
                    detail = msg(
                        "The role of {protection} is {roles}.",
                        protection=each.protection,
                        roles=joined(msg(" or "), roles),
                    )
                    line.add_error(Problem(f"{at}{pointer(name)}/{index}/role", detail))
        out = line.bypassed_ids
        unused = [at + pointer(name) for name, own in found.items() if own and name.partition("/")[0] in out]
        warn_unused(unused, msg("Its node is bypassed."), line.diagnostics)
        return found

    def _in_primary(self, breaker: int, given: Sequence[Any], at: str) -> Sequence[Any]:
        if self.request.settings_units != "secondary":
            return given
        fitted = self.switchgear.types[breaker]
        for index, each in enumerate(given):
            for problem in secondary.missing_ratio(fitted, each.protection, f"{at}/{index}/setting"):
                self.solver.line.add_error(problem)
        return [secondary.in_primary(fitted, each) for each in given]

    def active_settings(
        self, healthy: HealthyLine, settings: Settings, loads: Mapping[str, Any]
    ) -> tuple[Settings, list[UnstableRelay]]:
        """The settings that count in the trip simulation, and the relays that pick up on the healthy line."""
        line, stable, unstable = healthy.line, {}, []
        for breaker in line.breakers(settings, "/settings"):
            name = line.breaker_ids[breaker]
            own = settings[name] if line.configuration.is_working(breaker) else []
            pickups = (
                list(zip(own, self._pickups(healthy, breaker, own, loads.get(name)), strict=True))
                if own
                else []
            )
            stable[name] = self.steady(breaker, [each for each, cause in pickups if cause is None])
            unstable += [
                UnstableRelay(
                    breaker=name,
                    protection=each.protection,
                    stage=function_of(each)[1],
                    setting=each.setting,
                    reason=msg("It picks up with no fault on the line: {cause}.", cause=cause),
                )
                for each, cause in pickups
                if cause is not None
            ]
        return stable, unstable

    def reclosing(self, kind: Any, longest_delay_s: float) -> RecloseResult:
        """At a kind of node, given the longest delay of the substation feeders beside it."""
        system = self.solver.line.supply_system
        self.solver.diagnostics.assume(
            "reclosing", msg("with the usual reserves"), borrowed(msg("GOST R Part 2, clause 4"), system)
        )
        request = RecloseRequest.model_construct(
            system=RECLOSING_SYSTEMS[system.nominal_voltage_v],
            location=kind,
            protection_delay_s=longest_delay_s if self.name == "dc" and kind != "substation" else None,
        )
        return set_reclosing(request)
