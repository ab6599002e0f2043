"""A request's network and faults as the engine takes them."""

from dataclasses import dataclass

import numpy as np

from schemas.errors import InputError
from schemas.grid.fault import GridFaultRequest
from service.engine.arrays import Floats, Ints
from service.engine.grid import arc
from service.engine.grid.network import Grid, Layout
from service.engine.grid.solve import LOW_VOLTAGE_KV, Faults
from service.studies.grid import series, sources
from service.studies.grid.draft import Draft, refuse
from service.studies.grid.lines import LinePlace, Runs
from service.studies.grid.transformers import add_transformer
from service.studies.notes import Notes

_MEAN_KV = {0.22: 0.23, 0.38: 0.4, 0.66: 0.69, 3: 3.15, 6: 6.3, 10: 10.5, 35: 37, 110: 115, 150: 154, 220: 230,
            330: 340, 500: 515, 750: 770, 1150: 1175}  # fmt: skip
_MOST_PRODUCTS = 1e8


@dataclass(frozen=True)
class Case:
    draft: Draft
    grid: Grid
    faults: Faults
    buses: list[str]
    line_places: list[LinePlace]
    """Their faults follow those at the buses."""

    def name(self, fault: int) -> str:
        if fault < len(self.buses):
            return f"'{self.buses[fault]}'"
        place = self.line_places[fault - len(self.buses)]
        return f"{place.distance_km:g} km along '{place.line}'"


def _add_elements(draft: Draft) -> Runs:
    grid, runs = draft.grid, Runs(draft)
    draft.each("sources", grid.sources, sources.add_source)
    draft.each("generators", grid.generators, sources.add_synchronous)
    draft.each("compensators", grid.compensators, sources.add_synchronous)
    draft.each("synchronous_motors", grid.synchronous_motors, sources.add_synchronous)
    draft.each("induction_motors", grid.induction_motors, sources.add_induction_motor)
    draft.each("loads", grid.loads, sources.add_load)
    draft.each("transformers", grid.transformers, add_transformer)
    draft.each("reactors", grid.reactors, series.add_reactor)
    draft.each("lines", grid.lines, runs.add)
    draft.each("cables", grid.cables, runs.add)
    draft.each("busways", grid.busways, runs.add)
    draft.each("devices", grid.devices, series.add_device)
    draft.each("impedances", grid.impedances, series.add_impedance)
    draft.each("couplers", grid.couplers, series.add_coupler)
    runs.couple()
    return runs


def _warn_of_rated_voltages(draft: Draft) -> None:
    for kv in sorted(_MEAN_KV.keys() & set(draft.point_kv)):
        detail = f"{kv:g} kV is a rated voltage. RD 153 works with the mean one, {_MEAN_KV[kv]:g} kV."
        draft.notes.warn("rated_voltage", detail, f"/grid/buses/{draft.point_kv.index(kv)}/voltage_kv")


def _check_heating(draft: Draft, runs: Runs) -> None:
    if draft.request.heating is None:
        return
    if not draft.heated:
        refuse("/heating", "No line, cable or busway in service has a `conductor` or a `type`.", "conflict")
    if runs.unheated:
        detail = f"With no `conductor` or `type` it stays cold. Such elements: {len(runs.unheated):,}."
        draft.notes.warn("not_heated", detail, runs.unheated[0])


def _arc(request: GridFaultRequest, fault_kv: Floats, notes: Notes) -> arc.Arc | None:
    if (given := request.arc) is None:
        return None
    if given.resistance_ohm is not None:
        return arc.Arc(resistance_ohm=given.resistance_ohm)
    high_kv = fault_kv[fault_kv > LOW_VOLTAGE_KV]
    if len(high_kv) < len(fault_kv):
        notes.default(given.current, "current", "mean", "RD 153 (6.38) and (6.40), the arc up to 1 kV")
    elif given.current is not None:
        refuse("/arc/current", "Not used, since no fault lies at 1 kV or below.", "conflict")
    if not len(high_kv):
        for name in given.given("voltage_kv", "length_m"):
            refuse(f"/arc/{name}", "Not used, since no fault lies above 1 kV.", "conflict")
    elif given.length_m is not None:
        notes.assume(
            "resistance_ohm", "28710·(L + 3·v·t)/I^1.4", "Warrington, in place of RD 153 figs 5.19 to 5.21"
        )
        notes.default(given.wind_m_per_s, "wind_m_per_s", arc.WIND_M_PER_S, "fitted to RD 153 example 5.11.4")
    else:
        if given.voltage_kv is None and not ((high_kv >= 6) & (high_kv <= 11)).all():
            refuse(
                "/arc/length_m",
                "Above 1 kV and outside 6 to 11 kV, give this, `voltage_kv` or `resistance_ohm`.",
                "required",
            )
        notes.assume("resistance_ohm", "the arc's voltage over the current", "in place of RD 153 fig. 5.18")
        notes.default(
            given.voltage_kv, "voltage_kv", arc.CABLE_ARC_KV, "fitted to RD 153 example 5.11.3, a 6 kV cable"
        )
    return arc.Arc(
        voltage_kv=given.voltage_kv or arc.CABLE_ARC_KV,
        length_m=given.length_m,
        wind_m_per_s=arc.WIND_M_PER_S if given.wind_m_per_s is None else given.wind_m_per_s,
        current=given.current or "mean",
    )


def _faults(request: GridFaultRequest, points: Ints, fault_kv: Floats, notes: Notes) -> Faults:
    resistance_ohm = request.fault_resistance_ohm or 0.0
    if request.arc is None:
        notes.default(
            request.fault_resistance_ohm, "fault_resistance_ohm", 0.0, "no arc or resistance in the fault"
        )
    notes.default(request.time_constant_method, "time_constant_method", "impedance_20_hz", "RD 153 (5.14)")
    if fault_kv.max() > LOW_VOLTAGE_KV:
        notes.default(request.peak_formula, "peak_formula", "5.17", "RD 153 5.4, above 1 kV")
    if fault_kv.min() <= LOW_VOLTAGE_KV:
        notes.default(
            request.peak_formula, "peak_formula", "6.18", "RD 153 6.5, up to 1 kV; its sin φ is reconstructed"
        )
    return Faults(
        points=points,
        kind=request.kind,
        impedance_ohm=complex(resistance_ohm, request.fault_reactance_ohm),
        arc=_arc(request, fault_kv, notes),
        method=request.time_constant_method or "impedance_20_hz",
        peak_formula=request.peak_formula,
        sum_parts=request.sum_parts,
    )


def assemble(request: GridFaultRequest, notes: Notes) -> Case:
    notes.default(request.regime, "regime", "max", "the largest currents")
    draft = Draft(request, notes)
    runs = _add_elements(draft)
    buses = request.buses or ([] if request.line_faults else list(draft.bus_point))
    for index, bus in enumerate(request.buses or ()):
        try:
            draft.point(bus, "/buses", index)
        except InputError as error:
            draft.refuse(error.problems[0])
    notes.stop_if_refused()
    _warn_of_rated_voltages(draft)
    _check_heating(draft, runs)

    layout = Layout(draft.circuit())
    wirings = layout.positive, layout.zero, layout.couplers if request.distribution else None
    if any(wiring and wiring.too_meshed(_MOST_PRODUCTS) for wiring in wirings):
        refuse(
            "/grid", "It is meshed far more densely than any real network, and would take too long.", "limit"
        )
    if (leg := layout.clocks[1]) is not None:
        detail = "It closes a loop whose phase shifts do not cancel, which is a short circuit in itself."
        refuse(f"{draft.clocks[leg][1]}/vector_group", detail)
    on_lines = [runs.cut_point[place.line, place.step] for place in runs.places]
    points = np.array([draft.bus_point[bus] for bus in buses] + on_lines)
    faults = _faults(request, points, layout.circuit.point_kv[points], notes)
    return Case(draft, Grid(layout, request.prefault_voltage_pu), faults, buses, runs.places)
