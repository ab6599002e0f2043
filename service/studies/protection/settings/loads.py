"""The load of each breaker on a card."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

from schemas.ac.card import AcCardRequest
from schemas.base import Model
from schemas.errors import InputError, Problem, pointer, unknown
from schemas.messages import msg
from schemas.settings.card import DcCardRequest
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.timetable import RelayInputs, TrainLoads
from service.studies.traction.line_model import LineModel
from service.studies.traction.unused import warn_unused

Layers: TypeAlias = list[tuple[Model, str]]
"""Loads with their pointers, the most particular first."""

_LOAD_RANGE_A = (1.0, 100_000.0)


def load_current_a(current_a: float, at: str) -> float:
    """A current from the load flow as a load takes it: rounded up to the ampere, and no less than one."""
    least_a, most_a = _LOAD_RANGE_A
    if current_a > most_a:
        detail = msg(
            "This traffic gives a current of {current_a:.4g} A, which no feeder carries. Check its units.",
            current_a=current_a,
        )
        raise InputError(Problem(at, detail))
    return max(float(math.ceil(round(current_a, 6))), least_a)


def sagging_voltage_v(inputs: Sequence[RelayInputs], usual_v: float) -> float | None:
    """The lowest bus voltage, if the trains pull it below the supply system's default. They never raise that."""
    lowest_v = min(each.loading.lowest_voltage_v or math.inf for each in inputs)
    return max(float(math.floor(lowest_v)), 1.0) if lowest_v < usual_v else None


class CardLoads(ABC):
    """Each field of a breaker's load is the first found in its layers."""

    model: ClassVar[type[Model]]
    fields: ClassVar[tuple[str, ...]]
    where_else: ClassVar[str]
    """A sentence on the fields that can give a load."""

    def __init__(
        self, request: DcCardRequest | AcCardRequest, line: LineModel, trains: TrainLoads | None
    ) -> None:
        self.request, self.line, self.trains = request, line, trains
        self._from_trains: dict[int, Model] = {}
        for name in ("loads", "forced_loads"):
            for key in getattr(request, name):
                if not line.knows_breaker(key) and not line.knows_node(key):
                    line.add_error(
                        unknown(
                            pointer(name, key), msg("breaker or node"), key, line.breaker_ids + line.node_ids
                        )
                    )
        if request.forced_loads and not request.forced:
            warn_unused(["/forced_loads"], msg("`forced` is off."), line.diagnostics)

    def is_normal(self, cases: FaultCases) -> bool:
        """Any line but the card's own is a forced one."""
        return cases.sheet_line is self.line

    def of(self, cases: FaultCases, settings: Sequence[Any], polarised: bool | None) -> tuple[Model, str]:
        """The load, and the pointer of its most particular part. `settings` are any that are audited."""
        line, breaker = cases.line, cases.breaker
        layers = self._layers(cases, breaker)
        values = self._merged(layers) | self._passing_through(cases, settings, polarised)
        if "max_current_a" not in values:
            detail = msg(
                "'{breaker}' has no `max_current_a`. {advice}",
                breaker=line.breaker_ids[breaker],
                advice=self.where_else,
            )
            raise InputError(Problem("/loads", detail, "required"))
        return self.model(**values), layers[0][1]

    def stated(self, cases: FaultCases, settings: Sequence[Any], polarised: bool | None) -> Model | None:
        """As `of`, for a breaker that need not have a load."""
        has_load = "max_current_a" in self._merged(self._layers(cases, cases.breaker))
        return self.of(cases, settings, polarised)[0] if has_load else None

    def _layers(self, cases: FaultCases, breaker: int) -> Layers:
        """Of any breaker, on the line of `cases`."""
        layers = self._normal(breaker)
        return layers if self.is_normal(cases) else self._forced(cases, breaker, layers) + layers

    def _passing_through(
        self, cases: FaultCases, settings: Sequence[Any], polarised: bool | None
    ) -> dict[str, float]:
        """The fields that the loads of its bus's other breakers raise."""
        return {}

    def _merged(self, layers: Layers) -> dict[str, float]:
        return {
            name: value
            for load, _ in reversed(layers)
            for name in self.fields
            if (value := getattr(load, name)) is not None
        }

    def _named(self, name: str, breaker: int) -> Layers:
        """The breaker's own entry in a field of the request, and then its node's."""
        loads = getattr(self.request, name)
        keys = self.line.breaker_ids[breaker], self.line.node_ids[self.line.topology.breakers[breaker].node]
        return [(loads[key], pointer(name, key)) for key in keys if key in loads]

    def _normal(self, breaker: int) -> Layers:
        kind = self.line.breaker_kind(breaker)
        layers = self._named("loads", breaker)
        if (by_kind := getattr(self.request.loads_by_kind, kind)) is not None:
            layers.append((by_kind, f"/loads_by_kind/{kind}"))
        if self.trains is not None:
            if breaker not in self._from_trains:
                self._from_trains[breaker] = self.of_trains(breaker, self.trains)
            layers.append((self._from_trains[breaker], self.trains.at))
        return layers

    def of_trains(self, breaker: int, trains: TrainLoads) -> Model:
        return self._load_of_trains(breaker, list(trains.inputs(breaker).values()), trains)

    def has_forced_peak(self, breaker: int) -> bool:
        """Whether `forced_loads` gives it."""
        return "max_current_a" in self._merged(self._named("forced_loads", breaker))

    @abstractmethod
    def _load_of_trains(self, breaker: int, inputs: Sequence[RelayInputs], trains: TrainLoads) -> Model:
        """The worst of both regimes."""

    def _forced(self, cases: FaultCases, breaker: int, normal: Layers) -> Layers:
        """What lies over the normal layers in the forced regime."""
        return self._named("forced_loads", breaker)
