"""`POST /dc/load`: a feeder's peak current, by OSJD R 606 3.4, from the currents of its trains."""

from schemas.dc.load import DcLoadRequest, DcLoadResult, Flow, Load, Traffic
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.catalog.supply_systems import DcSupplySystem, Value
from service.engine.traction import load as formulas
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import check_usual, dc_supply_system, system_default
from service.studies.dc.line import supply_system_of
from service.studies.dc.line_model import DcLineModel
from service.studies.dc.traffic import Feeding, TrainCurrents
from service.studies.traction.line_model import LineModel
from service.studies.traction.unused import given_at, warn_unused

_LARGEST_LOAD_A = 100_000
_ALWAYS_USED = {
    "category",
    "air_gap",
    "max_step_a",
    "rise_time_ms",
    "air_gap_rate_a_per_ms",
    "regeneration_current_a",
}
"""Fields of the traffic that go straight into the answer, or describe it whatever the feeder."""


def feeding_of(line: LineModel, breaker: int) -> Feeding:
    assert isinstance(line, DcLineModel)
    state, own, kind = line.configuration, line.topology.breakers[breaker], line.breaker_kind(breaker)
    assert kind != "line_end"  # it has no breakers
    zone = state.feeding_zone(breaker)
    # A paralleling point has no side of its own, and its formula takes no length.
    ahead = zone if own.is_paralleling else state.zone_ahead(breaker)
    return Feeding(
        location=kind if own.purpose == "line" else own.purpose,
        tracks=len({cable.to[:2] for cable in own.cables}) + len(state.alongside(breaker)),
        length_km=state.length_km(zone),
        post_length_km=state.length_km(ahead),
        both_ends=len(state.working_sources.intersection(zone.substations)) > 1,
        forced=state.is_forced(breaker),
        supply_system=line.supply_system,
        node_kind=kind,
    )


def usual_lowest_voltage(location: str, system: DcSupplySystem) -> Value:
    on_the_line = location in ("sectioning_post", "paralleling_point")
    return system.min_line_voltage_v if on_the_line else system.min_bus_voltage_v


def train_current_a(traffic: Traffic, feeding: Feeding) -> float | None:
    """The heaviest train's, if the traffic tells it. It is worked apart, and adds nothing to an answer."""
    try:
        return TrainCurrents(traffic, feeding, Diagnostics()).heaviest_train_a()
    except InputError:
        return None


def one_train_load_a(start_a: float, feeding: Feeding) -> float:
    """The peak current of a feeder beside which one train starts, alone in the zone (R 606 3.1.2)."""
    if feeding.location == "depot":
        return start_a
    alone = LoadCalculation(Traffic(), feeding._replace(forced=True), Diagnostics())
    return alone.peak_a(start_a)


def lowest_voltage_v(
    given: float | None,
    location: str,
    at: str,
    diagnostics: Diagnostics,
    system: DcSupplySystem,
) -> float:
    """The lowest bus voltage in normal service, on which no relay may pick up."""
    voltage_v = system_default(given, "min_voltage_v", usual_lowest_voltage(location, system), diagnostics)
    check_usual(voltage_v, system.usual_min_voltage_v, at, diagnostics)
    return voltage_v


class LoadCalculation(TrainCurrents):
    """One feeder's load, with each step of its working."""

    def load(self) -> Load:
        start_a = None if self.feeding.location == "depot" else self.start_a()
        max_current_a = self._depot_a() if start_a is None else self.peak_a(start_a)
        step_a = self._largest_step_a()
        for current_a in (max_current_a, start_a, step_a):
            if current_a is not None and not 1 <= current_a <= _LARGEST_LOAD_A:
                detail = msg(
                    "This traffic gives a current of {current_a:.4g} A, which no feeder carries. Check its units.",
                    current_a=current_a,
                )
                raise InputError(Problem("/traffic", detail))
        return Load(
            max_current_a=max_current_a,
            start_current_a=start_a,
            max_step_a=step_a,
            rise_time_ms=self.traffic.rise_time_ms,
            air_gap_rate_a_per_ms=self._air_gap_rate_a_per_ms(),
            regeneration_current_a=self.traffic.regeneration_current_a,
        )

    def _air_gap_rate_a_per_ms(self) -> float | None:
        traffic = self.traffic
        trains_coast = "air_gap" in traffic.model_fields_set and not traffic.air_gap
        return traffic.air_gap_rate_a_per_ms or (0.0 if trains_coast else traffic.air_gap_rate_a_per_ms)

    def _largest_step_a(self) -> float | None:
        """A train that passes an air gap under load brings its whole current to the feeder at once (5.9.4)."""
        traffic = self.traffic
        if traffic.air_gap:
            return max(traffic.max_step_a or 0, self.heaviest_train_a())
        is_stated = "air_gap" in traffic.model_fields_set
        if not is_stated and traffic.given("max_step_a", "design_train", "heavy_train"):
            clause = msg("no train passes an air gap under load; R 606 5.9.4 applies where one does")
            self.diagnostics.assume("air_gap", False, clause)
            if traffic.max_step_a is not None:
                self._warn_of_air_gap(traffic.max_step_a)
        return traffic.max_step_a

    def _warn_of_air_gap(self, step_a: float) -> None:
        train_a = train_current_a(self.traffic, self.feeding)
        if train_a is not None and train_a > step_a:
            detail = msg(
                "A train that passes an air gap under load brings {train_a:.5g} A at once, more than the largest "
                "step of {step_a:g} A, and R 606 2.3.5 asks that no protection trips on it. Set `air_gap` to "
                "true, or to false if trains coast there.",
                train_a=train_a,
                step_a=step_a,
            )
            self.diagnostics.warn("air_gap_ignored", detail, "/traffic/air_gap")

    def _depot_a(self) -> float:
        why = msg("for a depot's feeder")
        one_a = self.require(self.traffic.shunting_current_a, "/traffic/shunting_current_a", why)
        working = msg("3 × {one_a:g} A", one_a=one_a)
        return self.step("max_current_a", formulas.DEPOT_LOCOMOTIVES * one_a, "3.4.3", working)

    def _station_a(self, start_a: float) -> float:
        if not self.traffic.given("heavy_train", "design_train"):
            working = msg("1.5 × {start_a:.5g} A", start_a=start_a)
            return self.step("max_current_a", formulas.STATION_START_FACTOR * start_a, "3.4.2", working)
        passing_a = self.heaviest_train_a()
        working = msg("{start_a:.5g} + {passing_a:.5g} A", start_a=start_a, passing_a=passing_a)
        return self.step("max_current_a", start_a + passing_a, "3.4.2", working)

    def peak_a(self, start_a: float) -> float:
        feeding = self.feeding
        if feeding.location == "station":
            return self._station_a(start_a)
        if feeding.location == "paralleling_point":
            share = formulas.paralleling_share(self.read(feeding.tracks, "/tracks"))
            working = msg("{start_a:.5g} A × {share:.4g}", start_a=start_a, share=share)
            return self.step("max_current_a", share * start_a, "(3.9)", working)
        mean_a = self.mean_a()
        both = msg("{start_a:.5g} + {mean_a:.5g}", start_a=start_a, mean_a=mean_a)
        if feeding.location == "substation":
            return self.step("max_current_a", start_a + mean_a, "(3.7)", msg("{both} A", both=both))
        share = self._post_share()
        working = msg("({both}) A × {share:.4g}", both=both, share=share)
        return self.step("max_current_a", share * (start_a + mean_a), "(3.8)", working)

    def _post_share(self) -> float:
        feeding = self.feeding
        self.used |= {"/tracks", "/length_km", "/post_length_km", "/fed_from_both_ends"}
        if not feeding.both_ends:
            return self.diagnostics.assume(
                "post_share", 1.0, msg("(3.8) is for two sources, and a stub has one")
            )
        assert feeding.post_length_km  # the schema asks for both at a post
        assert feeding.length_km
        return formulas.post_share(
            tracks=feeding.tracks, post_length_km=feeding.post_length_km, length_km=feeding.length_km
        )


def _feeding(request: DcLoadRequest, diagnostics: Diagnostics) -> Feeding:
    if request.zone is not None:
        # Its conductors shape no load.
        line = DcLineModel(request.zone, request.bypassed or (), Diagnostics())
        supply_system_of(request.zone, diagnostics)  # but its voltage does, so the answer lists it
        return feeding_of(line, line.studied_breaker(request.breaker or ""))
    assert request.location is not None  # the schema asks for one or the other
    locomotive = request.traffic.locomotive
    voltages_v = [locomotive.voltage_v] if locomotive and locomotive.voltage_v else []
    both_ends = request.location not in ("substation", "sectioning_post") or diagnostics.default(
        request.fed_from_both_ends, "fed_from_both_ends", True, msg("R 606 3.3.3")
    )
    return Feeding(
        location=request.location,
        tracks=request.tracks or 1,
        length_km=request.length_km,
        post_length_km=request.post_length_km,
        both_ends=both_ends,
        forced=bool(request.forced),
        supply_system=dc_supply_system(
            request.nominal_voltage_v, voltages_v, diagnostics, "/nominal_voltage_v"
        ),
    )


def _warn_of_unused(request: DcLoadRequest, used: set[str], diagnostics: Diagnostics) -> None:
    traffic = request.traffic
    given = given_at(request, "", "tracks", "length_km", "post_length_km", "fed_from_both_ends", "forced")
    given += given_at(
        traffic, "/traffic", *(name for name in Traffic.model_fields if name not in _ALWAYS_USED)
    )
    if traffic.alternative and "/traffic/alternative" in used:
        names = (name for name in Flow.model_fields if name not in _ALWAYS_USED)
        given += given_at(traffic.alternative, "/traffic/alternative", *names)
    if request.zone:
        given += given_at(request.zone, "/zone", "temperature_c", "rail_leakage_s_per_km")
    reason = msg("This feeder's load does not depend on it: see `working`.")
    warn_unused([at for at in given if at not in used], reason, diagnostics)


def find_dc_load(request: DcLoadRequest) -> DcLoadResult:
    """A feeder's peak current and least measured resistance, from the traffic, by OSJD R 606 chapter 3.

    The whole answer can be pasted into a settings request as `load`.
    """
    diagnostics = Diagnostics()
    feeding = _feeding(request, diagnostics)
    if feeding.location == "paralleling_point" and feeding.tracks == 1:
        detail = msg("A paralleling point on a single track carries no current.")
        raise InputError(Problem("/tracks" if request.zone is None else "/breaker", detail))
    calculation = LoadCalculation(request.traffic, feeding, diagnostics)
    load = calculation.load()
    assert load.max_current_a is not None
    voltage_v = lowest_voltage_v(
        request.min_voltage_v,
        feeding.node_kind or feeding.location,
        "/min_voltage_v",
        diagnostics,
        feeding.supply_system,
    )
    working = msg(
        "{voltage_v:g} V / {max_current_a:.5g} A", voltage_v=voltage_v, max_current_a=load.max_current_a
    )
    resistance_ohm = calculation.step("min_resistance_ohm", voltage_v / load.max_current_a, "(3.10)", working)
    _warn_of_unused(request, calculation.used, diagnostics)
    return DcLoadResult(
        max_current_a=load.max_current_a,
        min_voltage_v=voltage_v,
        min_resistance_ohm=resistance_ohm,
        start_current_a=load.start_current_a,
        max_step_a=load.max_step_a,
        rise_time_ms=load.rise_time_ms,
        air_gap_rate_a_per_ms=load.air_gap_rate_a_per_ms,
        regeneration_current_a=load.regeneration_current_a,
        working=calculation.steps,
        **diagnostics.fields(),
    )
