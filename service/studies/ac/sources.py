"""An AC zone's substations, as voltages behind impedances that may be coupled."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from schemas.ac.fault import AcImpedance, AcSourceFigures
from schemas.ac.zone import (
    AcNode,
    AcSource,
    AcTransformer,
    AcZone,
    CentreTappedTransformer,
    SinglePhaseTransformer,
)
from schemas.base import Regime, in_regime
from schemas.errors import pointer, unknown
from schemas.messages import msg
from schemas.regimes import UnitsByRegime
from service.catalog.supply_systems import AcSupplySystem, Value
from service.engine.arrays import Bools, Complexes
from service.engine.traction.network import Sources
from service.engine.traction.supply import (
    PHASES_DEG,
    PHASES_IN_LOOP,
    loop_impedance_ohm,
    transformer_reactance_ohm,
)
from service.studies.ac.supply import (
    Basis,
    expect_mean_voltage,
    grid_reactance_ohm,
    rated_kv,
    resolve_supply,
)
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import check_usual, system_default


class AcSources(NamedTuple):
    sources: Sources
    supplied: Bools
    """By source. One that outages cut off from every grid must be off."""
    values: dict[str, AcSourceFigures]


def resolve_sources(zone: AcZone, basis: Basis, regime: Regime, diagnostics: Diagnostics) -> AcSources:
    pointers, nodes = zip(*zone.ac_nodes().items(), strict=True)
    by_node = {index: node.source for index, node in enumerate(nodes) if node.source}
    count = len(by_node)
    emf_v, grid_ohm = np.zeros(count, complex), np.zeros((count, count), complex)
    plant_ohm = np.zeros(count)  # a phase: the transformers, or the whole substation where it is one value
    half_ohm = np.zeros(count)
    for own, (node, source) in enumerate(by_node.items()):
        at = f"/zone{pointers[node]}/source"
        emf_v[own] = _voltage_v(source, basis.system, regime, at, diagnostics)
        with diagnostics.collecting_errors():
            grid_ohm[own, own], plant_ohm[own], half_ohm[own] = _own_ohm(
                source, zone, basis, regime, at, diagnostics
            )

    supplied = np.ones(count, bool)
    if zone.supply:
        terminals = zone.supply_buses()
        shared = np.flatnonzero([node in terminals for node in by_node])
        supplied[shared], voltage_pu, block_ohm = resolve_supply(
            zone.supply,
            {f"/zone{pointers[node]}": bus for node, bus in terminals.items()},
            basis,
            regime,
            diagnostics,
        )
        grid_ohm[shared[:, None], shared] = block_ohm
        emf_v[shared] *= voltage_pu
    if not plant_ohm.all() or not supplied.all():
        diagnostics.raise_errors()

    phases_deg = np.array([_phases_deg(source) for source in by_node.values()])
    impedance_ohm = loop_impedance_ohm(grid_ohm + np.diag(1j * plant_ohm), phases_deg)
    ids = [nodes[node].id for node in by_node]
    values = {}
    for own, (node, source) in enumerate(by_node.items()):
        if supplied[own]:
            parts = (
                (grid_ohm[own, own].imag, plant_ohm[own]) if source.reactance_ohm is None else (None, None)
            )
            values[ids[own]] = _source_values(own, ids, emf_v[own], impedance_ohm[own], *parts)
        else:
            values[ids[own]] = _CUT_OFF
            detail = msg(
                "In the {regime} regime no grid reaches '{ids}', so its source is taken as off.",
                regime=regime,
                ids=ids[own],
            )
            diagnostics.warn("substation_cut_off", detail, f"/zone{pointers[node]}/source/supply_bus")
    if not any(each.mutual_impedance for each in values.values()):
        impedance_ohm = impedance_ohm.diagonal()
    sources = Sources(emf_v, impedance_ohm, one_way=False, half_winding_ohm=1j * half_ohm)
    return AcSources(sources, supplied, values)


def warn_of_inner_substations(zone: AcZone, bypassed: list[str], diagnostics: Diagnostics) -> None:
    if any(span.neutral_section for span in zone.spans):
        return  # the request has said where the line is parted
    for index, node in enumerate(zone.nodes[1:-1], 1):
        if node.source and node.sectioning and node.id not in bypassed:
            detail = msg(
                "'{id}' is solved as feeding both its sides from one pair of phases. If a neutral section "
                "parts them, give it in `spans`.",
                id=node.id,
            )
            diagnostics.warn("one_phase_pair", detail, f"/zone/nodes/{index}")


def with_source_voltages(zone: AcZone, voltages_v: Mapping[str, float], diagnostics: Diagnostics) -> AcZone:
    """The zone with a request's `source_voltages_v` in place of those substations' own."""
    substations = [node.id for node in zone.ac_nodes().values() if node.source]
    for name in voltages_v:
        if name not in substations:
            diagnostics.add_error(
                unknown(pointer("source_voltages_v", name), msg("substation"), name, substations)
            )

    def changed(nodes: Sequence[AcNode]) -> list[AcNode]:
        return [
            node.model_copy(
                update={"source": node.source.model_copy(update={"voltage_v": voltages_v[node.id]})}
            )
            if node.source and node.id in voltages_v
            else node
            for node in nodes
        ]

    lines = [line.model_copy(update={"nodes": changed(line.nodes)}) for line in zone.lines]
    return zone.model_copy(update={"nodes": changed(zone.nodes), "lines": lines})


def regime_voltage(system: AcSupplySystem, regime: Regime) -> Value:
    """Of a substation that states none."""
    return system.min_regime_voltage_v if regime == "min" else system.max_regime_voltage_v


def _voltage_v(
    source: AcSource, system: AcSupplySystem, regime: Regime, at: str, diagnostics: Diagnostics
) -> complex:
    given = None if source.voltage_v is None else float(in_regime(source.voltage_v, regime))
    voltage_v = system_default(given, "voltage_v", regime_voltage(system, regime), diagnostics)
    check_usual(voltage_v, system.usual_source_voltage_v, f"{at}/voltage_v", diagnostics)
    return cmath.rect(voltage_v, math.radians(source.voltage_deg + _phases_deg(source)))


def _phases_deg(source: AcSource) -> float:
    return PHASES_DEG[source.phases or "AB"]


def _own_ohm(
    source: AcSource, zone: AcZone, basis: Basis, regime: Regime, at: str, diagnostics: Diagnostics
) -> tuple[complex, float, float]:
    """A phase's impedance of a grid that it has to itself, and of its plant; and `Sources.half_winding_ohm`."""
    if source.reactance_ohm is not None:
        whole_ohm = float(in_regime(source.reactance_ohm, regime))
        check_usual(whole_ohm, basis.system.usual_source_ohm, f"{at}/reactance_ohm", diagnostics)
        return 0j, whole_ohm / PHASES_IN_LOOP, 0.0
    voltage_kv, grid_ohm = source.grid_voltage_kv, 0j
    if source.supply_bus and zone.supply:
        voltage_kv = zone.supply.voltage_kv
    else:
        if voltage_kv:
            expect_mean_voltage(voltage_kv, f"{at}/grid_voltage_kv", diagnostics)
        grid_ohm = 1j * grid_reactance_ohm(source, voltage_kv, basis, regime, at, diagnostics)

    if source.transformer:
        at = f"{at}/transformer"
        return grid_ohm, _three_phase_ohm(source.transformer, voltage_kv, basis, regime, at, diagnostics), 0.0
    plant: SinglePhaseTransformer | CentreTappedTransformer
    if source.single_phase:
        plant, at, uk_field = source.single_phase, f"{at}/single_phase", "uk_percent"
        uk_percent, half_percent = float(in_regime(plant.uk_percent, regime)), 0.0
    else:
        assert source.centre_tapped  # the schema asks for one of the three
        plant, at, uk_field = source.centre_tapped, f"{at}/centre_tapped", "uk_hv_half_percent"
        uk_percent, half_percent = plant.uk_hv_half_percent, plant.uk_half_half_percent / 2
    diagnostics.check_range(uk_percent, 5, 25, f"{at}/{uk_field}", msg("usual for a traction transformer"))
    rating_mva = _working_mva(plant.rating_mva, plant.count, basis, regime, at, diagnostics)
    loop_ohm, half_ohm = (
        transformer_reactance_ohm(uk_percent=percent, rating_mva=rating_mva, base_kv=basis.base_kv)
        for percent in (uk_percent, half_percent)
    )
    return grid_ohm, loop_ohm / PHASES_IN_LOOP, half_ohm


def _working_mva(
    rating_mva: float,
    count: int | UnitsByRegime | None,
    basis: Basis,
    regime: Regime,
    at: str,
    diagnostics: Diagnostics,
) -> float:
    """The rating of the units that work in parallel."""
    check_usual(rating_mva, basis.system.usual_transformer_mva, f"{at}/rating_mva", diagnostics)
    given = None if count is None else int(in_regime(count, regime))
    clause = msg("one transformer works, and any other stands by")
    return rating_mva * diagnostics.default(given, "count", 1, clause)


def _three_phase_ohm(
    transformer: AcTransformer,
    voltage_kv: float | None,
    basis: Basis,
    regime: Regime,
    at: str,
    diagnostics: Diagnostics,
) -> float:
    data = ElementData.of(transformer, "transformers", at, diagnostics, "traction")
    own_uk = transformer.uk_percent
    uk_percent = data.get("uk_percent") if own_uk is None else float(in_regime(own_uk, regime))
    rating_mva, built_for_kv = data.get("rating_mva"), data.get("high_voltage_kv")
    assert uk_percent is not None  # the schema asks for both where there is no type
    assert rating_mva is not None
    diagnostics.check_range(uk_percent, 5, 25, f"{at}/uk_percent", msg("usual for a traction transformer"))
    rating_mva = _working_mva(rating_mva, transformer.count, basis, regime, at, diagnostics)
    if voltage_kv and built_for_kv and rated_kv(voltage_kv) != rated_kv(built_for_kv):
        detail = msg(
            "This type is built for {built_for_kv:g} kV, but its supply has {voltage_kv:g} kV.",
            built_for_kv=built_for_kv,
            voltage_kv=voltage_kv,
        )
        diagnostics.warn("voltage_mismatch", detail, f"{at}/type")
    return transformer_reactance_ohm(uk_percent=uk_percent, rating_mva=rating_mva, base_kv=basis.base_kv)


def _source_values(
    own: int,
    ids: list[str],
    emf_v: complex,
    row_ohm: Complexes,
    grid_ohm: float | None,
    plant_ohm: float | None,
) -> AcSourceFigures:
    ohms = (row_ohm + 0).tolist()  # adding 0 turns −0.0 into 0.0
    return AcSourceFigures(
        supplied=True,
        voltage_v=abs(emf_v),
        voltage_deg=math.degrees(cmath.phase(emf_v)),
        resistance_ohm=ohms[own].real,
        reactance_ohm=ohms[own].imag,
        grid_reactance_ohm=grid_ohm,
        transformer_reactance_ohm=plant_ohm,
        mutual_impedance={
            ids[other]: AcImpedance(r_ohm=ohm.real, x_ohm=ohm.imag)
            for other, ohm in enumerate(ohms)
            if ohm and other != own
        },
    )


_CUT_OFF = AcSourceFigures(
    supplied=False,
    voltage_v=0,
    voltage_deg=None,
    resistance_ohm=None,
    reactance_ohm=None,
    grid_reactance_ohm=None,
    transformer_reactance_ohm=None,
    mutual_impedance={},
)
