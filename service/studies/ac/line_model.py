"""The line model of an AC zone."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any, Self

from schemas.ac.fault import AcLineFigures, AcSourceFigures
from schemas.ac.zone import AcZone, Phases, unlike_phases
from schemas.base import Regime, in_regime
from service.catalog.supply_systems import AcSupplySystem
from service.engine.arrays import Bools
from service.engine.traction.configuration import Configuration
from service.engine.traction.lines import ImpedanceLines
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.network import Sources
from service.studies.ac.cross_sections import autotransformer_ohm, conductor_lines, resolve_cross_sections
from service.studies.ac.line import feeder_ohm, resolve_impedances
from service.studies.ac.line_values import line_values
from service.studies.ac.sources import AcSources, resolve_sources
from service.studies.ac.supply import resolve_basis
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.layout import CompiledZone
from service.studies.traction.line_model import LineModel
from service.studies.traction.spans import ZONE, span_origins, warn_of_long_spans


class AcLineModel(LineModel):
    zone: AcZone
    supply_system: AcSupplySystem
    lines: ImpedanceLines | ConductorLines

    def __init__(self, zone: AcZone, bypassed: Sequence[str], diagnostics: Diagnostics) -> None:
        self._basis = basis = resolve_basis(zone, diagnostics)
        self.supply_system, self.frequency_hz = basis.system, basis.frequency_hz
        spans = span_origins(zone)
        self._cross_sections = (
            resolve_cross_sections(zone, spans, basis, diagnostics) if zone.cross_section else []
        )
        impedances = None if zone.cross_section else resolve_impedances(zone, spans, basis, diagnostics)
        compiled = CompiledZone(zone, spans, partial(feeder_ohm, diagnostics=diagnostics), diagnostics)
        warn_of_long_spans(zone, basis.system.longest_span_km.value, diagnostics)
        if impedances:
            self.lines = ImpedanceLines(compiled.topology, *impedances, compiled.cable_ohm)
        else:
            self.autotransformer_ohm = [
                autotransformer_ohm(node, ZONE + at, diagnostics) for at, node in zone.ac_nodes().items()
            ]
            self.lines = conductor_lines(zone, compiled, self._cross_sections, diagnostics)
        self._sources: dict[Regime, AcSources] = {}
        self._supply_outages: dict[tuple[Configuration, int], Any] = {}
        super().__init__(zone, spans, compiled, bypassed, diagnostics)
        self._check_phases()

    def _check_phases(self) -> None:
        """Substations that normally feed the same catenary need the same pair."""
        phases: dict[int, Phases] = {
            node: self.nodes[node].source.phases or "AB" for node in self.source_nodes
        }
        checked: set[int] = set()
        for first in self.source_nodes if len(set(phases.values())) > 1 else ():
            if first not in checked:
                checked.update(joined := phases.keys() & self.normal.connected([first]))
                for node in sorted(each for each in joined if phases[each] != phases[first]):
                    at = f"{self.node_pointers[node]}/source"
                    self.add_error(unlike_phases(at, self.node_ids[first], phases[first]))

    def _resolved(self, regime: Regime) -> AcSources:
        if regime not in self._sources:
            self._sources[regime] = resolve_sources(self.zone, self._basis, regime, self.diagnostics)
        return self._sources[regime]

    def sources(self, regime: Regime) -> Sources:
        return self._resolved(regime).sources

    def supplied(self, regime: Regime) -> Bools:
        """By source. One that outages cut off from every grid must be switched off."""
        return self._resolved(regime).supplied

    def as_supplied(self, regime: Regime) -> Self:
        """With the sources off that no grid reaches."""
        by_node = zip(self.source_nodes, self.supplied(regime), strict=True)
        return self.switched(sources_off=[node for node, is_supplied in by_node if not is_supplied])

    def without_supply_line(self, index: int) -> Self:
        """With one circuit fewer on a line of the supply, and the sources off that this cuts off in the min regime."""
        if (key := (self.configuration, index)) not in self._supply_outages:
            assert self.zone.supply is not None
            lines = list(self.zone.supply.lines)
            circuits = in_regime(lines[index].circuits, "min") - 1
            lines[index] = lines[index].model_copy(
                update={"circuits": circuits} if circuits else {"in_service": False}
            )
            other = copy(self)
            other.zone = self.zone.model_copy(
                update={"supply": self.zone.supply.model_copy(update={"lines": lines})}
            )
            other.diagnostics, other._sources, other._networks = Diagnostics(), {}, {}
            other._states, other._supply_outages = type(self._states)(), {}
            self._supply_outages[key] = other.as_supplied("min")
        found: Self = self._supply_outages[key]
        return found

    def source_values(self, regime: Regime) -> dict[str, AcSourceFigures]:
        """By substation, as an answer shows them."""
        return self._resolved(regime).values

    def line_values(self) -> AcLineFigures:
        return line_values(self.zone, self.lines, self._cross_sections, self.named_cable_ohm)
