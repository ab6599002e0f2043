"""A DC zone's substations, as voltages behind resistances, by OSJD R 606 4.3.2."""

import math
from dataclasses import dataclass

import numpy as np

from schemas.base import Regime, in_regime
from schemas.dc.fault import SourceFigures
from schemas.dc.zone import DcSource, DcZone, Rectifier
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.catalog.supply_systems import DcSupplySystem
from service.engine.traction import substation
from service.engine.traction.network import Bend, Sources
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed, check_usual, system_default
from service.studies.dc.line import feeder_ohm, sources_of
from service.studies.traction.spans import part_at

_UK_TOLERANCE = 0.05
_VOLTAGE_TOLERANCE = 0.05
_SINGLE_TRACK_LOAD_FACTORS, _MULTI_TRACK_LOAD_FACTORS = (0.5, 0.5), (0.75, 1.0)
"""The range of the healthy tracks' load over the rated current, R 606 4.3.2.7."""
_LARGEST_DROP = 0.5
"""Of the voltage at rated current. Beyond it the data cannot be those of a working substation."""
_USUAL_RATING_OVER_DC_POWER = (0.6, 1.7)
"""A bridge needs a transformer of about 1.05 times its DC power. The range is not from a standard."""


def resolve_sources(
    zone: DcZone, system: DcSupplySystem, regime: Regime, diagnostics: Diagnostics, *, loaded: bool = True
) -> tuple[Sources, dict[str, SourceFigures]]:
    """The sources for a solver, and their values by substation. `loaded` keeps the load term of (4.12)."""
    resolver = _SourceResolver(zone, system, regime, loaded, diagnostics)
    values, given = {}, sources_of(zone)
    for at, source in given.items():
        with diagnostics.collecting_errors():
            values[part_at(zone, at.removesuffix("/source")).id] = resolver.resolve(source, at)
    if len(values) < len(given):
        diagnostics.raise_errors()
    emf_v = np.array([source.voltage_v for source in values.values()])
    resistance_ohm = np.array([source.resistance_ohm for source in values.values()])
    return Sources(emf_v, resistance_ohm, one_way=True), values


def bends_of(source: DcSource, figures: SourceFigures) -> list[Bend]:
    """Its diode bridges' characteristic. A source that is given only by its resistance does not tell it.

    The design voltage stands for that at no load. It is the lower, so the bridge is not overstated.
    """
    if source.rectifier is None or figures.internal_resistance_ohm is None:
        return []
    currents_a, added_ohm = substation.bridge_bends(
        pulses=source.rectifier.pulses,
        voltage_v=figures.voltage_v,
        internal_ohm=figures.internal_resistance_ohm,
    )
    return list(map(Bend, currents_a.tolist(), added_ohm.tolist()))


def rated_voltage_v(source: DcSource, at: str, diagnostics: Diagnostics, system: DcSupplySystem) -> float:
    voltage_v = system_default(source.rated_voltage_v, "rated_voltage_v", system.rated_voltage_v, diagnostics)
    check_usual(voltage_v, system.usual_rated_voltage_v, f"{at}/rated_voltage_v", diagnostics)
    return voltage_v


def _short_circuit_mva(source: DcSource, regime: Regime) -> float:
    """As given; or √3·U·I, (4.11'); or U²/X, (4.11)."""
    if source.short_circuit_mva is not None:
        return float(in_regime(source.short_circuit_mva, regime))
    assert source.grid_voltage_kv is not None  # the schema asks for it
    if source.short_circuit_ka is not None:
        return math.sqrt(3) * source.grid_voltage_kv * float(in_regime(source.short_circuit_ka, regime))
    assert source.grid_reactance_ohm is not None
    return source.grid_voltage_kv**2 / float(in_regime(source.grid_reactance_ohm, regime))


@dataclass(frozen=True)
class _SourceResolver:
    """`at` is always the pointer of the source."""

    zone: DcZone
    system: DcSupplySystem
    regime: Regime
    loaded: bool
    diagnostics: Diagnostics

    def resolve(self, source: DcSource, at: str) -> SourceFigures:
        voltage_v: float | None = None
        if source.voltage_v is not None:
            voltage_v = in_regime(source.voltage_v, self.regime)
            check_usual(voltage_v, self.system.usual_source_voltage_v, f"{at}/voltage_v", self.diagnostics)
        if source.rectifier is not None:
            return self._from_nameplate(source, source.rectifier, voltage_v, at)
        assert voltage_v is not None  # the schema asks for both where there is no rectifier
        assert source.resistance_ohm is not None
        resistance_ohm: float = in_regime(source.resistance_ohm, self.regime)
        check_usual(resistance_ohm, self.system.usual_source_ohm, f"{at}/resistance_ohm", self.diagnostics)
        return SourceFigures(voltage_v=voltage_v, resistance_ohm=resistance_ohm)

    def _from_nameplate(
        self, source: DcSource, rectifier: Rectifier, voltage_v: float | None, at: str
    ) -> SourceFigures:
        reactance = self._relative_reactance(source, rectifier)
        drop = substation.SLOPE_BY_PULSES[rectifier.pulses] * reactance
        if drop >= _LARGEST_DROP:
            detail = msg(
                "These ratings give a relative reactance of {reactance:.3g} in the {regime} regime, so "
                "the rectifiers would lose half their voltage at rated current. Check the short-circuit "
                "power and the ratings.",
                reactance=reactance,
                regime=self.regime,
            )
            raise InputError(Problem(at, detail))

        rated_v = rated_voltage_v(source, at, self.diagnostics, self.system)
        self._check_rating(rectifier, rated_v, at)
        rated_a = rectifier.rated_current_a * int(in_regime(rectifier.count, self.regime))
        internal_ohm = substation.internal_resistance_ohm(
            drop=drop, rated_voltage_v=rated_v, rated_current_a=rated_a
        )
        smoothing_ohm = system_default(
            source.smoothing_ohm, "smoothing_ohm", self.system.smoothing_ohm, self.diagnostics
        )
        resistance_ohm = internal_ohm + smoothing_ohm + self._return_ohm(source, at)  # (4.8)

        if voltage_v is None:
            voltage_v = substation.design_voltage_v(
                drop=drop,
                rated_voltage_v=rated_v,
                load_a=self._load_factor(source, at) * rated_a,
                supply_factor=self._supply_factor(source),
                resistance_ohm=resistance_ohm,
            )
            if voltage_v < 1:
                detail = msg(
                    "The load of the healthy tracks leaves no voltage: R 606 (4.12) gives {voltage_v:.4g} V.",
                    voltage_v=voltage_v,
                )
                raise InputError(Problem(at, detail))
        return SourceFigures(
            voltage_v=voltage_v,
            resistance_ohm=resistance_ohm,
            relative_reactance=reactance,
            internal_resistance_ohm=internal_ohm,
        )

    def _relative_reactance(self, source: DcSource, rectifier: Rectifier) -> float:
        regime, step_down = self.regime, source.step_down
        clause = borrowed(msg("R 606 4.3.2.2"), self.system)
        tolerance = self.diagnostics.default(source.uk_tolerance, "uk_tolerance", _UK_TOLERANCE, clause)
        return substation.relative_reactance(
            converter_mva=rectifier.rating_mva * in_regime(rectifier.count, regime),
            short_circuit_mva=_short_circuit_mva(source, regime),
            step_down_mva=step_down.rating_mva * in_regime(step_down.count, regime)
            if step_down
            else math.inf,
            step_down_uk_percent=in_regime(step_down.uk_percent, regime) if step_down else 0,
            converter_uk_percent=rectifier.uk_percent,
            uk_factor=1 - tolerance if regime == "max" else 1 + tolerance,
        )

    def _check_rating(self, rectifier: Rectifier, rated_v: float, at: str) -> None:
        dc_power_mw = rated_v * rectifier.rated_current_a / 1e6
        low, high = _USUAL_RATING_OVER_DC_POWER
        if not low <= rectifier.rating_mva / dc_power_mw <= high:
            detail = msg(
                "{rating_mva:g} MV·A at {current_a:g} A suits a bus of about {suited_v:.0f} V, but the rated "
                "voltage is taken as {rated_v:g} V. Check both, or give `nominal_voltage_v` or `rated_voltage_v`.",
                rating_mva=rectifier.rating_mva,
                current_a=rectifier.rated_current_a,
                suited_v=rectifier.rating_mva * 1e6 / rectifier.rated_current_a,
                rated_v=rated_v,
            )
            self.diagnostics.warn("voltage_mismatch", detail, f"{at}/rectifier/rating_mva")

    def _return_ohm(self, source: DcSource, at: str) -> float:
        if source.return_line is None:
            return system_default(source.return_ohm, "return_ohm", self.system.return_ohm, self.diagnostics)
        return feeder_ohm(source.return_line, self.zone, self.system, f"{at}/return_line", self.diagnostics)

    def _load_factor(self, source: DcSource, at: str) -> float:
        if not self.loaded:
            return 0.0
        tracks = part_at(self.zone, at.partition("/nodes/")[0]).tracks
        low, high = _SINGLE_TRACK_LOAD_FACTORS if tracks == 1 else _MULTI_TRACK_LOAD_FACTORS
        clause = borrowed(msg("R 606 4.3.2.7"), self.system)
        load_factor = self.diagnostics.default(source.load_factor, "load_factor", low, clause)
        self.diagnostics.check_range(load_factor, low, high, f"{at}/load_factor", clause)
        return load_factor

    def _supply_factor(self, source: DcSource) -> float:
        clause = borrowed(msg("R 606 4.3.2.7"), self.system)
        tolerance = self.diagnostics.default(
            source.voltage_tolerance, "voltage_tolerance", _VOLTAGE_TOLERANCE, clause
        )
        return 1 + tolerance if self.regime == "max" else 1 - tolerance
