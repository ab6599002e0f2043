"""RD 153 as a `Standard`: its models, and the options of its faults."""

from math import sqrt
from typing import Any

from schemas.base import in_regime
from schemas.grid.fault import GridFaultRequest, GridStandard
from schemas.grid.lines import GridRun
from schemas.grid.network import GridImpedance
from schemas.grid.sources import GridInductionMotor, GridLoad
from schemas.messages import msg
from service.engine.arrays import Floats, Ints
from service.engine.grid import arc
from service.engine.grid.decay import Rule
from service.engine.grid.elements import MEAN_KV
from service.engine.grid.faults import LOW_VOLTAGE_KV
from service.engine.grid.solve import Faults
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.grid.nameplates import Nameplate, SourceData, SynchronousMachine
from service.studies.grid.rd153 import infeeds
from service.studies.grid.resolver import Resolver
from service.studies.grid.standard import Infeed, InfeedModel
from service.studies.grid.transformer_data import TransformerData


class Rd153:
    name: GridStandard = "rd_153"

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self.decay_rule: Rule = "least" if resolver.regime == "min" else "greatest"

    def source(self, source: SourceData) -> InfeedModel:
        resolver, ohm = self._resolver, source.ohm
        if source.element.emf_kv is None:
            emf_kv = resolver.bus_kv[source.bus]
            resolver.diagnostics.assume("emf_kv", msg("the bus's voltage_kv"), msg("RD 153 (5.1), a system"))
        else:
            emf_kv = in_regime(source.element.emf_kv, resolver.regime)
            resolver.check_rating(emf_kv, source.bus, f"{source.at}/emf_kv")
        parameters = {"emf_kv": emf_kv, "r_ohm": ohm.real, "x_ohm": ohm.imag}
        return InfeedModel([Infeed(emf_kv / sqrt(3), ohm, ohm, ohm, feeds=True)], parameters, source.zero_ohm)

    def synchronous(self, machine: Nameplate[SynchronousMachine]) -> InfeedModel:
        return infeeds.synchronous(self._resolver, machine)

    def induction_motor(self, motor: Nameplate[GridInductionMotor]) -> InfeedModel:
        return infeeds.induction_motor(self._resolver, motor)

    def load(self, load: Nameplate[GridLoad]) -> InfeedModel:
        return infeeds.load(self._resolver, load)

    def transformer_factors(self, transformer: TransformerData) -> list[float]:
        return [1.0] * len(transformer.pairs_pu)

    def line_resistance_factor(self, line: GridRun | GridImpedance, at: str) -> None:
        return None

    def faulted_buses(self, buses: list[str], bus_node: Ints) -> list[str]:
        return buses

    def prefault_pu(self, bus_kv: Floats) -> float | None:
        return self._resolver.request.prefault_voltage_pu

    def own_fields(self, fault_kv: Floats) -> dict[str, Any]:
        return {}

    def faults(self, buses: Ints, fault_kv: Floats) -> Faults:
        _warn_of_rated_voltages(self._resolver)
        return _faults(self._resolver.request, buses, fault_kv, self._resolver.diagnostics)


def _warn_of_rated_voltages(resolver: Resolver) -> None:
    for kv in sorted(MEAN_KV.keys() & set(resolver.bus_kv)):
        detail = msg(
            "{kv:g} kV is a rated voltage. RD 153 works with the mean one, {mean_kv:g} kV.",
            kv=kv,
            mean_kv=MEAN_KV[kv],
        )
        resolver.diagnostics.warn(
            "rated_voltage", detail, f"/grid/buses/{resolver.bus_kv.index(kv)}/voltage_kv"
        )


def _arc(request: GridFaultRequest, fault_kv: Floats, diagnostics: Diagnostics) -> arc.Arc | None:
    if (given := request.arc) is None:
        return None
    if given.resistance_ohm is not None:
        return arc.Arc(resistance_ohm=given.resistance_ohm)
    high_kv = fault_kv[fault_kv > LOW_VOLTAGE_KV]
    if len(high_kv) < len(fault_kv):
        diagnostics.default(
            given.current, "current", "mean", msg("RD 153 (6.38) and (6.40), the arc up to 1 kV")
        )
    elif given.current is not None:
        raise_error("/arc/current", msg("Not used, since no fault lies at 1 kV or below."), "conflict")
    if not len(high_kv):
        for name in given.given("voltage_kv", "length_m"):
            raise_error(f"/arc/{name}", msg("Not used, since no fault lies above 1 kV."), "conflict")
    elif given.length_m is not None:
        diagnostics.assume(
            "resistance_ohm",
            "28710·(L + 3·v·t)/I^1.4",
            msg("Warrington, in place of RD 153 figs 5.19 to 5.21"),
        )
        diagnostics.default(
            given.wind_m_per_s, "wind_m_per_s", arc.WIND_M_PER_S, msg("fitted to RD 153 example 5.11.4")
        )
    else:
        if given.voltage_kv is None and not ((high_kv >= 6) & (high_kv <= 11)).all():
            detail = msg("Above 1 kV and outside 6 to 11 kV, give this, `voltage_kv` or `resistance_ohm`.")
            raise_error("/arc/length_m", detail, "required")
        diagnostics.assume(
            "resistance_ohm", msg("the arc's voltage over the current"), msg("in place of RD 153 fig. 5.18")
        )
        diagnostics.default(
            given.voltage_kv,
            "voltage_kv",
            arc.CABLE_ARC_KV,
            msg("fitted to RD 153 example 5.11.3, a 6 kV cable"),
        )
    return arc.Arc(
        voltage_kv=given.voltage_kv or arc.CABLE_ARC_KV,
        length_m=given.length_m,
        wind_m_per_s=arc.WIND_M_PER_S if given.wind_m_per_s is None else given.wind_m_per_s,
        current=given.current or "mean",
    )


def _faults(request: GridFaultRequest, buses: Ints, fault_kv: Floats, diagnostics: Diagnostics) -> Faults:
    resistance_ohm = request.fault_resistance_ohm or 0.0
    if request.arc is None:
        diagnostics.default(
            request.fault_resistance_ohm,
            "fault_resistance_ohm",
            0.0,
            msg("no arc or resistance in the fault"),
        )
    diagnostics.default(
        request.time_constant_method, "time_constant_method", "impedance_20_hz", msg("RD 153 (5.14)")
    )
    if fault_kv.max() > LOW_VOLTAGE_KV:
        diagnostics.default(request.peak_formula, "peak_formula", "5.17", msg("RD 153 5.4, above 1 kV"))
    if fault_kv.min() <= LOW_VOLTAGE_KV:
        diagnostics.default(
            request.peak_formula,
            "peak_formula",
            "6.18",
            msg("RD 153 6.5, up to 1 kV; its sin φ is reconstructed"),
        )
    return Faults(
        buses=buses,
        kind=request.kind,
        impedance_ohm=complex(resistance_ohm, request.fault_reactance_ohm),
        arc=_arc(request, fault_kv, diagnostics),
        method=request.time_constant_method or "impedance_20_hz",
        peak_formula=request.peak_formula,
        sum_parts=request.sum_parts,
    )
