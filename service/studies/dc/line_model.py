"""The line model of a DC zone."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.base import Regime
from schemas.dc.fault import SourceFigures
from schemas.dc.zone import DcZone
from service.catalog.supply_systems import DcSupplySystem
from service.engine.traction.lines import ImpedanceLines
from service.engine.traction.network import Bend, Network, Sources
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line import feeder_ohm, resolve_impedances, supply_system_of
from service.studies.dc.sources import bends_of, resolve_sources
from service.studies.traction.layout import CompiledZone
from service.studies.traction.line_model import LineModel
from service.studies.traction.spans import span_origins, warn_of_long_spans


class DcLineModel(LineModel):
    zone: DcZone
    supply_system: DcSupplySystem
    lines: ImpedanceLines

    def __init__(self, zone: DcZone, bypassed: Sequence[str], diagnostics: Diagnostics) -> None:
        self.supply_system = system = supply_system_of(zone, diagnostics)
        spans = span_origins(zone)
        impedances = resolve_impedances(zone, spans, system, diagnostics)
        compiled = CompiledZone(
            zone, spans, lambda cable, at: feeder_ohm(cable, zone, system, at, diagnostics), diagnostics
        )
        warn_of_long_spans(zone, system.longest_span_km.value, diagnostics)
        self.lines = ImpedanceLines(compiled.topology, *impedances, compiled.cable_ohm)
        self._sources: dict[Regime, tuple[Sources, dict[str, SourceFigures]]] = {}
        self._no_load_sources: dict[Regime, Sources] = {}
        self._no_load_networks: dict[Regime, Network] = {}
        self._bridge_networks: dict[Regime, Network] = {}
        super().__init__(zone, spans, compiled, bypassed, diagnostics)

    def _resolved(self, regime: Regime) -> tuple[Sources, dict[str, SourceFigures]]:
        if regime not in self._sources:
            self._sources[regime] = resolve_sources(self.zone, self.supply_system, regime, self.diagnostics)
        return self._sources[regime]

    def sources(self, regime: Regime) -> Sources:
        return self._resolved(regime)[0]

    def no_load_sources(self, regime: Regime) -> Sources:
        """For a study whose trains are explicit: nameplate sources lack the load term of R 606 (4.12).

        A source's own `voltage_v` is taken as it is.
        """
        if regime not in self._no_load_sources:
            found = resolve_sources(self.zone, self.supply_system, regime, self.diagnostics, loaded=False)
            self._no_load_sources[regime] = found[0]
        return self._no_load_sources[regime]

    def no_load_network(self, regime: Regime) -> Network:
        """The line with its `no_load_sources`."""
        if regime not in self._no_load_networks:
            self._no_load_networks[regime] = Network(self.lines, self.no_load_sources(regime))
        return self._no_load_networks[regime]

    def bends(self, regime: Regime) -> list[list[Bend]]:
        """By source; none for one with no nameplate data."""
        figures = self.source_values(regime)
        return [bends_of(self.nodes[node].source, figures[self.node_ids[node]]) for node in self.source_nodes]

    def bridge_network(self, regime: Regime) -> Network:
        """The line with its rectifiers' true characteristics. Where none is known, that is its plain `network`."""
        if regime not in self._bridge_networks:
            sources = replace(self.sources(regime), bends=self.bends(regime))
            self._bridge_networks[regime] = (
                Network(self.lines, sources) if any(sources.bends) else self.network(regime)
            )
        return self._bridge_networks[regime]

    def source_values(self, regime: Regime) -> dict[str, SourceFigures]:
        """By substation, as an answer shows them."""
        return self._resolved(regime)[1]
