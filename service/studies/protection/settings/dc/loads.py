"""The loads of a DC card, which may follow from the traffic."""

from collections.abc import Sequence

from schemas.dc.load import Load, Traffic
from schemas.messages import msg
from schemas.relay import RelaySetting
from schemas.settings.card import DcCardRequest
from service.engine.traction.load import DEPOT_LOCOMOTIVES
from service.studies.dc.line_model import DcLineModel
from service.studies.dc.load import (
    LoadCalculation,
    feeding_of,
    one_train_load_a,
    train_current_a,
    usual_lowest_voltage,
)
from service.studies.dc.traffic import Feeding
from service.studies.protection.settings.dc.relays import usually_non_polarised
from service.studies.protection.settings.fault_cases import FaultCases
from service.studies.protection.settings.loads import CardLoads, Layers, load_current_a, sagging_voltage_v
from service.studies.protection.settings.timetable import RelayInputs, TrainLoads
from service.studies.traction.line_model import LineModel


class DcCardLoads(CardLoads):
    request: DcCardRequest
    line: DcLineModel

    model = Load
    fields = (
        "max_current_a",
        "min_voltage_v",
        "start_current_a",
        "max_step_a",
        "rise_time_ms",
        "air_gap_rate_a_per_ms",
        "regeneration_current_a",
    )
    where_else = msg("Give it here, in `loads_by_kind`, or through `timetable` or `traffic`.")

    def __init__(self, request: DcCardRequest, line: LineModel, trains: TrainLoads | None) -> None:
        super().__init__(request, line, trains)
        self._from_traffic: dict[Feeding, Load] = {}

    def _normal(self, breaker: int) -> Layers:
        layers = super()._normal(breaker)
        if (traffic := self.request.traffic) is None:
            return layers
        feeding = feeding_of(self.line, breaker)
        if (
            feeding.location == "depot"
            and not traffic.shunting_current_a
            and "max_current_a" in self._merged(layers)
        ):
            return layers
        if feeding not in self._from_traffic:
            traffic = self._over_overlaps(traffic, feeding)
            self._from_traffic[feeding] = LoadCalculation(traffic, feeding, self.line.diagnostics).load()
        return [*layers, (self._from_traffic[feeding], "/traffic")]

    def _over_overlaps(self, traffic: Traffic, feeding: Feeding) -> Traffic:
        """Every post and substation has an overlap, so trains cross it under load unless the caller denies it."""
        if "air_gap" in traffic.model_fields_set or train_current_a(traffic, feeding) is None:
            return traffic
        clause = msg("trains pass the overlaps at posts and substations under load (R 606 2.3.5, 5.9.4)")
        return traffic.model_copy(update={"air_gap": self.line.diagnostics.assume("air_gap", True, clause)})

    def _load_of_trains(self, breaker: int, inputs: Sequence[RelayInputs], trains: TrainLoads) -> Load:
        """The peak is no less than the largest train gives by starting beside the breaker (R 606 3.1.2).

        A paralleling breaker's is that of either direction, since it has no side of its own.
        """
        is_paralleling = self.line.topology.breakers[breaker].is_paralleling
        feeding, traffic = feeding_of(self.line, breaker), self.request.traffic
        starting_a = one_train_load_a(trains.largest_train_a, feeding)
        if (
            feeding.location == "depot" and traffic and traffic.shunting_current_a
        ):  # no timetable tells of shunting
            starting_a = DEPOT_LOCOMOTIVES * traffic.shunting_current_a
        peak_a = max(starting_a, *(each.loading.peak_current_a for each in inputs))
        reverse_a = max(each.loading.reverse_current_a for each in inputs)
        usual = usual_lowest_voltage(self.line.breaker_kind(breaker), self.line.supply_system)
        return Load(
            max_current_a=load_current_a(max(peak_a, reverse_a) if is_paralleling else peak_a, trains.at),
            min_voltage_v=sagging_voltage_v(inputs, usual.value),
            start_current_a=load_current_a(trains.largest_train_a, trains.at),
            max_step_a=load_current_a(max(each.loading.largest_step_a for each in inputs), trains.at),
            regeneration_current_a=load_current_a(reverse_a, trains.at) if reverse_a else 0.0,
        )

    def _passing_through(
        self, cases: FaultCases, settings: Sequence[RelaySetting], polarised: bool | None
    ) -> dict[str, float]:
        """A post has no source, so what one breaker sends out comes in backward through the others.

        Those that face a source share it equally. Only a non-polarised breaker minds, and a timetable's load
        has the true value already.
        """
        is_measured = self.trains is not None and self.is_normal(cases)
        minds = usually_non_polarised(cases.kind, settings) if polarised is None else not polarised
        if cases.kind != "sectioning_post" or is_measured or not minds:
            return {}
        on_bus = [each for each in cases.state.section(cases.node).breakers if cases.line.closed[each]]
        feeding = set(filter(cases.state.sources_ahead, on_bus))
        if cases.breaker not in feeding:
            return {}
        loads = {breaker: self._merged(self._layers(cases, breaker)) for breaker in on_bus}
        stated_a = loads.pop(cases.breaker).get("regeneration_current_a", 0)
        shares_a = [load.get("max_current_a", 0) / len(feeding - {other}) for other, load in loads.items()]
        if (through_a := max(shares_a, default=0)) <= stated_a:
            return {}
        value = msg("at a post, at least a breaker's share of another's peak current")
        cases.line.diagnostics.assume("regeneration_current_a", value, msg("not from a standard"))
        return {"regeneration_current_a": through_a}

    def _forced(self, cases: FaultCases, breaker: int, normal: Layers) -> Layers:
        """Unless a peak current is given, one train starts (R 606 5.1.5). A station or a depot works on as usual."""
        line, layers = cases.line, self._named("forced_loads", breaker)
        if "max_current_a" in self._merged(layers) or line.topology.breakers[breaker].purpose != "line":
            return layers
        if (start_a := self._merged(normal).get("start_current_a")) is None:
            line.diagnostics.assume(
                "forced_loads", msg("the normal loads"), msg("there is no starting current for R 606 5.1.5")
            )
            return layers
        feeding = feeding_of(line, breaker)._replace(forced=True)
        if feeding.location == "paralleling_point" and feeding.tracks == 1:
            return layers  # R 606 gives it no share of a train, though it may pass one to a further feeder
        sheet = LoadCalculation(Traffic(start_current_a=start_a), feeding, line.diagnostics)
        return [*layers, (sheet.load(), "/forced_loads")]
