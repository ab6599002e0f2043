"""IEC 60909 as a `Standard`: an equivalent source at the fault, and impedances corrected in place of EMFs."""

from functools import cached_property, partial
from math import inf
from typing import Any

import numpy as np

from schemas.base import CheckedModel
from schemas.errors import InputError
from schemas.grid.fault import GridCorrectionFactor, GridStandard
from schemas.grid.lines import GridRun
from schemas.grid.network import GridImpedance
from schemas.grid.sources import GridGenerator, GridInductionMotor, GridLoad, GridSynchronousMotor
from schemas.messages import joined, msg
from service.engine.arrays import Floats, Ints
from service.engine.grid import elements, iec60909
from service.engine.grid.decay import Rule
from service.engine.grid.faults import LOW_VOLTAGE_KV
from service.engine.grid.machines import Q_IS_ONE_MW
from service.engine.grid.sequence import components
from service.engine.grid.solve import Faults
from service.studies.common.diagnostics import raise_error
from service.studies.grid import nameplates
from service.studies.grid.nameplates import Nameplate, SourceData, SynchronousMachine
from service.studies.grid.resolver import Resolver
from service.studies.grid.standard import Decay, Infeed, InfeedModel
from service.studies.grid.transformer_data import TransformerData, resolve_transformer

_SOURCE = msg("IEC 60909-0, at second hand")
_LV_TOLERANCE_PERCENT = 10
_END_TEMPERATURE_C = 200.0
_NAMED_BUSES = 10
_ALSO_NOMINAL_KV = {115, 154, 230}
"""Mean voltages of RD 153 that are nominal ones in other countries."""


def _parameters(ohm: complex) -> dict[str, float]:
    return {"r_ohm": ohm.real, "x_ohm": ohm.imag}


class Iec60909:
    """Generators must be added before transformers, since a unit's transformer takes its generator's factor."""

    name: GridStandard = "iec_60909"
    decay_rule: Rule = "iec_60909"

    def __init__(self, resolver: Resolver) -> None:
        self._resolver, self._diagnostics = resolver, resolver.diagnostics
        self._tolerance = resolver.request.lv_tolerance_percent or _LV_TOLERANCE_PERCENT
        self._factors: list[dict[str, Any]] = []
        self._units: dict[str, tuple[str, float]] = {}
        """By unit transformer: the name and value of its factor."""
        self._unit_buses: list[int] = []

    def _c(self, nominal_kv: float, regime: str) -> float:
        if nominal_kv == LOW_VOLTAGE_KV and self._resolver.request.files:
            detail = msg(
                "A bus of exactly 1 kV takes the c of high voltage, as in pandapower. IEC 60909 counts it as low."
            )
            self._diagnostics.warn("approximated", detail, "/files/0")
            nominal_kv = inf
        return iec60909.voltage_factor(nominal_kv, regime, self._tolerance)

    def _listed(self, element: str, name: str, value: float) -> float:
        self._factors.append({"element": element, "name": name, "value": value})
        return value

    def _warn_of_unused(self, element: CheckedModel, at: str, *names: str) -> None:
        for name in element.given(*names):
            self._resolver.warn_once(
                "not_used", msg("IEC 60909 does not use `{name}`.", name=name), f"{at}/{name}"
            )

    def _leaves_out_motors(self) -> bool:
        if self._resolver.regime == "min":
            self._diagnostics.assume("motors", msg("left out"), msg("IEC 60909-0, the least current"))
        return self._resolver.regime == "min"

    def source(self, source: SourceData) -> InfeedModel:
        """ZQ = c·Un²/Sk″."""
        self._warn_of_unused(source.element, source.at, "emf_kv")
        c = self._c(self._resolver.bus_kv[source.bus], self._resolver.regime)
        ohm, zero_ohm = c * source.ohm, None if source.zero_ohm is None else c * source.zero_ohm
        return InfeedModel(
            [Infeed(0, ohm, ohm, ohm, feeds=True)], {"voltage_factor": c, **_parameters(ohm)}, zero_ohm
        )

    @cached_property
    def _transformer_index(self) -> dict[str, int]:
        return {unit.id: index for index, unit in enumerate(self._resolver.grid.transformers)}

    @cached_property
    def _island(self) -> dict[str, int]:
        """By bus: a label that it shares with those to which it is joined with no transformer between."""
        grid, index = self._resolver.grid, self._resolver.bus_index
        branches = [*grid.lines, *grid.cables, *grid.busways, *grid.devices, *grid.impedances, *grid.couplers]
        ends = [(branch.from_bus, branch.to_bus) for branch in branches]
        ends += [
            (each.from_bus, bus) for each in grid.reactors for bus in (each.to_bus, each.second_bus) if bus
        ]
        pairs = [[index[start], index[end]] for start, end in ends if start in index and end in index]
        labels = components(len(index), *np.array(pairs, np.intp).reshape(-1, 2).T)
        return dict(zip(index, labels.tolist(), strict=True))

    @cached_property
    def _transformer_of_island(self) -> dict[int | None, str]:
        return {self._island.get(unit.lv_bus or ""): unit.id for unit in self._resolver.grid.transformers}

    def _unit_transformer(
        self, name: str, generator: Nameplate[SynchronousMachine]
    ) -> TransformerData | None:
        resolver, at = self._resolver, f"{generator.at}/unit_transformer"
        if (index := self._transformer_index.get(name)) is None:
            raise InputError(resolver.unknown(at, msg("transformer"), name, self._transformer_index))
        transformer = resolve_transformer(
            resolver, resolver.grid.transformers[index], f"/grid/transformers/{index}"
        )
        if transformer is not None:
            lv_bus = transformer.windings[-1].bus
            if len(transformer.windings) > 2 or lv_bus is None or resolver.bus_kv[lv_bus] != generator.bus_kv:
                raise_error(at, msg("It must have two windings, with the LV one at the generator's voltage."))
            island = self._island[generator.element.bus]
            other = self._transformer_of_island.get(island)
            if other and island != self._island[resolver.grid.buses[lv_bus].id]:
                detail = msg(
                    "The generator is joined to '{other}', and not to '{name}'.", other=other, name=name
                )
                raise_error(at, detail, "conflict")
            self._unit_buses += [lv_bus, resolver.bus_index[generator.element.bus]]
        return transformer

    def _generator_factor(self, nameplate: Nameplate[SynchronousMachine], x_pu: float) -> float:
        """KG; or KS or KSO, which is then kept for the unit's transformer."""
        machine, transformer, range_percent = nameplate.element, None, 0.0
        if isinstance(machine, GridGenerator):
            range_percent = self._diagnostics.default(
                machine.voltage_range_percent, "voltage_range_percent", 0.0, _SOURCE
            )
            if machine.unit_transformer is not None:
                transformer = self._unit_transformer(machine.unit_transformer, nameplate)
        own = {"rated_kv": nameplate.rated_kv, "x_pu": x_pu, "power_factor": nameplates.power_factor(machine)}
        without_taps = partial(iec60909.generator_factor, **own, voltage_range=range_percent / 100)
        if transformer is None:
            factor = without_taps(c_max=self._c(nameplate.bus_kv, "max"), nominal_kv=nameplate.bus_kv)
            return self._listed(machine.id, "KG", factor)
        unit, (hv, lv) = transformer.element, transformer.windings
        hv_bus_kv = self._resolver.bus_kv[self._resolver.bus_index[unit.hv_bus]]
        system = {"c_max": self._c(hv_bus_kv, "max"), "nominal_kv": hv_bus_kv * lv.kv / hv.kv}
        if self._diagnostics.default(unit.on_load_taps, "on_load_taps", False, msg("not given")):
            name, factor = (
                "KS",
                iec60909.unit_factor(**own, **system, transformer_x_pu=transformer.pairs_pu[0].imag),
            )
        else:
            name, factor = "KSO", without_taps(**system) * (1 + (unit.off_load_tap_percent or 0) / 100)
        if self._units.setdefault(unit.id, (name, factor)) != (name, factor):
            detail = msg("Only like generators can share a unit transformer.")
            raise_error(f"{nameplate.at}/unit_transformer", detail, "conflict")
        return self._listed(machine.id, name, factor)

    def synchronous(self, machine: Nameplate[SynchronousMachine]) -> InfeedModel | None:
        element, resolver = machine.element, self._resolver
        motor = isinstance(element, GridSynchronousMotor)
        if motor and self._leaves_out_motors():
            return None
        self._warn_of_unused(element, machine.at, "emf_pu", "load_pu", "voltage_pu", "decay_factor", "field")
        positive, negative = nameplates.synchronous_pu(resolver, machine)
        factor = self._generator_factor(machine, positive.imag)
        base_ohm = factor * machine.base_ohm
        r_to_x = iec60909.fictitious_r_to_x(
            rated_kv=machine.rated_kv, rating_mva=machine.rating_mva / element.count
        )
        peak_ohm = positive.imag * complex(r_to_x, 1) * base_ohm
        decay = Decay(
            machine.rated_ka,
            Q_IS_ONE_MW,
            partial(self._diagnostics.assume, "decay_factor", "μ", _SOURCE),
            motor,
        )
        feeds = isinstance(element, GridGenerator)
        infeed = Infeed(0, positive * base_ohm, negative * base_ohm, peak_ohm, feeds=feeds, decay=decay)
        parameters = {
            "rating_mva": machine.rating_mva,
            **_parameters(infeed.positive_ohm),
            "fictitious_r_ohm": peak_ohm.real,
        }
        return InfeedModel(
            [infeed], parameters, nameplates.synchronous_zero_ohm(resolver, machine, positive.real, factor)
        )

    def _motor_r_to_x(self, nameplate: Nameplate[GridInductionMotor]) -> float:
        motor = nameplate.element
        if motor.r_pu is not None:
            if (r_to_z := motor.r_pu * motor.starting_current_pu) >= 1:
                raise_error(f"{nameplate.at}/r_pu", msg("It is more than the starting current allows."))
            return float(r_to_z / (1 - r_to_z**2) ** 0.5)
        usual = iec60909.motor_r_to_x(
            rated_kv=nameplate.rated_kv, pole_pair_mw=motor.rating_mw / (motor.pole_pairs or 1)
        )
        return self._diagnostics.default(
            motor.r_to_x, "r_to_x", usual, msg("IEC 60909-0, an induction motor of its size")
        )

    def _assume_motor_decay(self, pole_pairs: int | None) -> None:
        self._diagnostics.assume("decay_factor", "μ·q", _SOURCE)
        if pole_pairs is None:
            self._diagnostics.assume(
                "pole_pairs", msg("unknown, so q = 1"), msg("the safe bound in the max regime")
            )

    def induction_motor(self, motor: Nameplate[GridInductionMotor]) -> InfeedModel | None:
        """|ZM| = Ur²/(Sr·ILR/Ir)."""
        if self._leaves_out_motors():
            return None
        element = motor.element
        self._warn_of_unused(
            element, motor.at, "emf_pu", "load_pu", "voltage_pu", "decay_factor", "slip_percent"
        )
        ohm = elements.from_magnitude(motor.base_ohm / element.starting_current_pu, self._motor_r_to_x(motor))
        pole_pair_mw = element.rating_mw / element.pole_pairs if element.pole_pairs else Q_IS_ONE_MW
        decay = Decay(
            motor.rated_ka, pole_pair_mw, partial(self._assume_motor_decay, element.pole_pairs), motor=True
        )
        return InfeedModel(
            [Infeed(0, ohm, ohm, ohm, decay=decay)], {"rating_mva": motor.rating_mva, **_parameters(ohm)}
        )

    def load(self, load: Nameplate[GridLoad]) -> None:
        detail = msg("IEC 60909 leaves loads out. List the motors among them as motors.")
        self._resolver.warn_once("not_used", detail, load.at)

    def transformer_factors(self, transformer: TransformerData) -> list[float]:
        unit, pairs = transformer.element, transformer.pairs_pu
        if unit.id in self._units:
            return [self._listed(unit.id, *self._units[unit.id])]
        if self._resolver.regime == "min":
            self._diagnostics.assume("KT", 1.0, msg("IEC 60909-0, the least current"))
            return [1.0] * len(pairs)
        lowest_kv = min(self._resolver.bus_kv[w.bus] for w in transformer.windings if w.bus is not None)
        factor = partial(iec60909.transformer_factor, c_max=self._c(lowest_kv, "max"))
        if len(pairs) == 1:
            return [self._listed(unit.id, "KT", factor(x_pu=pairs[0].imag))]
        hv = transformer.rating_mva
        mv = self._diagnostics.default(unit.mv_rating_mva, "mv_rating_mva", hv, msg("equal to rating_mva"))
        lv = self._diagnostics.default(unit.lv_rating_mva, "lv_rating_mva", hv, msg("equal to rating_mva"))
        pair_mva = {"KT_hv_mv": min(hv, mv), "KT_hv_lv": min(hv, lv), "KT_mv_lv": min(mv, lv)}
        return [
            self._listed(unit.id, name, factor(x_pu=pair.imag * mva / hv))
            for (name, mva), pair in zip(pair_mva.items(), pairs, strict=True)
        ]

    def line_resistance_factor(self, line: GridRun | GridImpedance, at: str) -> float:
        """The largest current meets cold lines, and the least one lines as hot as they get."""
        if self._resolver.regime == "max":
            return 1
        if (end_c := line.end_temperature_c or self._resolver.request.end_temperature_c) is None:
            clause = msg("RD 153 table 8.1, the limit of most conductors; IEC 60909 has no default")
            end_c = self._diagnostics.assume("end_temperature_c", _END_TEMPERATURE_C, clause)
        return iec60909.hot_resistance_factor(end_c)

    def faulted_buses(self, buses: list[str], bus_node: Ints) -> list[str]:
        """A fault inside a power station unit has factors of its own, which are not built."""
        resolver, inside_nodes = self._resolver, set(bus_node[self._unit_buses].tolist())
        if not inside_nodes:
            return buses
        inside = {
            index: bus for index, bus in enumerate(buses) if bus_node[resolver.bus_index[bus]] in inside_nodes
        }
        if not inside:
            return buses
        detail = msg(
            "A fault between a unit's generator and transformer is not calculated, since KS and KSO do not hold "
            "there: {buses}.",
            buses=joined(", ", [f"'{bus}'" for bus in list(inside.values())[:_NAMED_BUSES]]),
        )
        if resolver.request.buses:
            raise_error(f"/buses/{next(iter(inside))}", detail)
        self._diagnostics.warn("inside_unit", detail, "/buses")
        return [bus for index, bus in enumerate(buses) if index not in inside]

    def prefault_pu(self, bus_kv: Floats) -> Floats:
        levels, level = np.unique(bus_kv, return_inverse=True)
        return np.array([self._c(kv, self._resolver.regime) for kv in levels])[level]

    def faults(self, buses: Ints, fault_kv: Floats) -> Faults:
        resolver, diagnostics = self._resolver, self._diagnostics
        request, levels = resolver.request, set(resolver.bus_kv)
        for nominal_kv, mean_kv in elements.MEAN_KV.items():
            if mean_kv in levels - _ALSO_NOMINAL_KV and mean_kv > LOW_VOLTAGE_KV and request.grid is not None:
                detail = msg(
                    "{mean_kv:g} kV is a mean voltage of RD 153. IEC 60909 takes the nominal one, there {kv:g} kV.",
                    mean_kv=mean_kv,
                    kv=nominal_kv,
                )
                diagnostics.warn(
                    "mean_voltage", detail, f"/grid/buses/{resolver.bus_kv.index(mean_kv)}/voltage_kv"
                )
        if min(levels) <= LOW_VOLTAGE_KV:
            diagnostics.default(
                request.lv_tolerance_percent, "lv_tolerance_percent", _LV_TOLERANCE_PERCENT, _SOURCE
            )
        clause = msg("no arc or resistance in the fault")
        resistance_ohm = diagnostics.default(
            request.fault_resistance_ohm, "fault_resistance_ohm", 0.0, clause
        )
        diagnostics.assume(
            "peak_factor", msg("κ of the three-phase fault, by the equivalent frequency"), _SOURCE
        )
        if request.time_s or request.times_s:
            diagnostics.assume("thermal_current_ka", msg("n = 1, its upper bound"), _SOURCE)
            diagnostics.assume(
                "aperiodic_current_ka", msg("by the equivalent frequency for its time"), _SOURCE
            )
        impedance_ohm = complex(resistance_ohm, request.fault_reactance_ohm)
        return Faults(buses, request.kind, impedance_ohm, peak_formula="5.17", iec_60909=True)

    def own_fields(self, fault_kv: Floats) -> dict[str, Any]:
        factors = [GridCorrectionFactor(**factor) for factor in self._factors]
        return {"voltage_factor": self.prefault_pu(fault_kv), "correction_factors": factors}
