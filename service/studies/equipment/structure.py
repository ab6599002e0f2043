"""A busbar structure, and what it carries at any length of span."""

from dataclasses import dataclass

import numpy as np

from schemas.equipment.busbar import BusbarElement, BusbarRequest, BusbarSupportFigures, BusbarSupports
from schemas.messages import msg
from service.engine.arrays import Floats
from service.engine.equipment import beams, vibration
from service.studies.common.diagnostics import Diagnostics
from service.studies.equipment.bars import resolve_bars
from service.studies.equipment.fault import Fault

_SCHEMES: dict[str, tuple[beams.Fixing, beams.SpanKind]] = {
    "pinned": ("pinned", beams.PINNED),
    "clamped_pinned": ("alternating", beams.PROPPED),
    "clamped": ("clamped", beams.CLAMPED),
    "two_spans": ("alternating", beams.PROPPED),
    "continuous": ("clamped", beams.CLAMPED),
}
_OSCILLATOR = msg("a damped oscillator, in place of RD 153 fig. 7.5; never below 1")
_USUAL_PEAK_FACTOR = 1.8


@dataclass(frozen=True)
class Loading:
    """Spans, each with the factors that turn its peak force into a static one."""

    span_m: Floats
    dynamic_factor: Floats
    reclosing_factor: Floats

    @property
    def load_factor(self) -> Floats:
        """η·θ."""
        return self.dynamic_factor * self.reclosing_factor


class Structure:
    """The bars with their supports, layout and force. Its methods take an array of spans."""

    def __init__(self, request: BusbarRequest, fault: Fault, diagnostics: Diagnostics) -> None:
        self.request, self._fault, self._diagnostics = request, fault, diagnostics
        layout = diagnostics.default(request.layout, "layout", "flat", msg("RD 153 fig. 7.2a"))
        self.supply_hz = fault.frequency_hz()
        self.flat = layout == "flat"
        with diagnostics.collecting_errors():
            self.bars = resolve_bars(request, self.flat, diagnostics)
        with diagnostics.collecting_errors():
            self.peak_ka = fault.peak_ka()
        diagnostics.raise_errors()

        kind = diagnostics.default(request.fault.kind, "fault.kind", "three_phase", msg("RD 153 2.3.1"))
        self.three_phase = kind == "three_phase"
        self.force_n_per_m = beams.force_n_per_m(
            self.peak_ka, request.spacing_m, self.bars.phase.shape_factor, three_phase=self.three_phase
        )
        self._fixing, self.kind = _SCHEMES[request.scheme]
        self.end_kind = beams.END if request.scheme == "continuous" else None
        self._take_layout(beams.LAYOUTS[layout])
        self.element = self._element()

    def _take_layout(self, layout: beams.Layout) -> None:
        is_round = self.request.bar.shape in ("round", "round_tube") and not self.request.composite
        self.stress_factor = layout.round_stress if is_round else layout.square_stress
        self.bending_factor = layout.bending if self.request.static else layout.load
        self.axial_factor = max(layout.tension, layout.compression)
        if self.flat:
            return
        if not self.three_phase:
            # The tables' factors below 1 come from the third phase, which carries nothing here.
            self.stress_factor, self.bending_factor, self.axial_factor = max(self.stress_factor, 1), 1, 1
        if self.request.composite or self.request.bar.shape in ("rectangle", "profile"):
            detail = msg(
                "RD 153 table 7.5 covers round and square bars. This section takes the square's factor, "
                "and the stiffness of its weaker axis; a resonance about the other axis is not looked "
                "for."
            )
            self._diagnostics.warn("outside_method", detail, "/layout")

    def frequency_parameter(self, span_m: Floats) -> Floats:
        """r1."""
        if self.request.frequency_parameter:
            return np.full_like(span_m, self.request.frequency_parameter)
        if supports := self.request.elastic_supports:
            self._diagnostics.assume(
                "frequency_parameter",
                "modelled",
                msg("the frequency equation, in place of RD 153 figs 7.6, 7.7"),
            )
            return beams.elastic_frequency_parameter(self._fixing, *self._relative_support(supports, span_m))
        return np.full_like(span_m, beams.RIGID_FREQUENCY_PARAMETER[self._fixing])

    def _relative_support(self, supports: BusbarSupports, span_m: Floats) -> tuple[Floats, Floats]:
        phase = self.bars.phase
        stiffness = beams.relative_support_stiffness(supports.stiffness_n_per_m, span_m, phase.rigidity_n_m2)
        return stiffness, _reduced_mass_kg(supports) / (phase.mass_kg_per_m * span_m)

    def support_values(self) -> BusbarSupportFigures | None:
        if (supports := self.request.elastic_supports) is None:
            return None
        stiffness, mass = self._relative_support(supports, np.array([self.request.span_m]))
        return BusbarSupportFigures(
            reduced_mass_kg=_reduced_mass_kg(supports), relative_stiffness=stiffness[0], relative_mass=mass[0]
        )

    def frequency_hz(self, span_m: Floats) -> Floats:
        phase = self.bars.phase
        return beams.natural_frequency_hz(
            self.frequency_parameter(span_m), span_m, phase.rigidity_n_m2, phase.mass_kg_per_m
        )

    def loading(self, span_m: Floats, frequency_hz: Floats) -> Loading:
        dynamic = self._dynamic_factor(frequency_hz, self.request.dynamic_factor, "dynamic_factor")
        return Loading(span_m, dynamic, self._reclosing_factor(frequency_hz))

    def least_loading(self, span_m: Floats) -> Loading:
        """No vibration loads these spans less."""
        return Loading(span_m, np.full_like(span_m, self.request.dynamic_factor or 1), np.ones_like(span_m))

    def _decrement(self) -> float:
        return self._diagnostics.default(
            self.request.damping_decrement,
            "damping_decrement",
            vibration.USUAL_DECREMENT,
            msg("not from a standard"),
        )

    def _dynamic_factor(self, frequency_hz: Floats, given: float | None, name: str) -> Floats:
        if given or self.request.static:
            return np.full_like(frequency_hz, given or 1)
        self._diagnostics.assume(name, "modelled", _OSCILLATOR)
        time_constant_s = self._fault.time_constant_s(peak_factor_if_unknown=_USUAL_PEAK_FACTOR)
        return vibration.dynamic_factor(frequency_hz, time_constant_s, self._decrement(), self.supply_hz)

    def unfloored_dynamic_factor(self, frequency_hz: float) -> float:
        time_constant_s = self._fault.time_constant_s(peak_factor_if_unknown=_USUAL_PEAK_FACTOR)
        return vibration.unfloored_dynamic_factor(
            frequency_hz, time_constant_s, self._decrement(), self.supply_hz
        )

    def _reclosing_factor(self, frequency_hz: Floats) -> Floats:
        reclosing = self.request.reclosing
        if reclosing is None or reclosing.dead_time_s is None:
            return np.full_like(frequency_hz, reclosing.factor if reclosing else 1)
        self._diagnostics.assume(
            "reclosing.factor",
            "modelled",
            msg("the upper bound 1 + exp(−δ·f·t), in place of RD 153 fig. 7.9"),
        )
        return vibration.reclosing_factor(frequency_hz, reclosing.dead_time_s, self._decrement())

    def _element(self) -> BusbarElement | None:
        """(7.26) and (7.27): a bar clamped between two spacers."""
        composite, element = self.request.composite, self.bars.element
        if composite is None or element is None:
            return None
        length_m = np.array([composite.spacer_distance_m])
        frequency_hz = beams.natural_frequency_hz(
            beams.RIGID_FREQUENCY_PARAMETER["clamped"], length_m, element.rigidity_n_m2, element.mass_kg_per_m
        )
        dynamic = self._dynamic_factor(frequency_hz, composite.dynamic_factor, "composite.dynamic_factor")[0]
        reclosing = self._reclosing_factor(frequency_hz)[0]
        force_n_per_m = beams.force_n_per_m(
            self.peak_ka / composite.count, composite.pitch_mm / 1e3, element.shape_factor, three_phase=False
        )
        stress_mpa = beams.bending_stress_mpa(
            load_n_per_m=force_n_per_m * dynamic * reclosing,
            span_m=length_m,
            moment_factor=1 / beams.CLAMPED.moment_divisor,
            modulus_mm3=element.bending.modulus_mm3,
        )
        return BusbarElement(
            shape_factor=element.shape_factor,
            frequency_hz=frequency_hz[0],
            dynamic_factor=dynamic,
            reclosing_factor=reclosing,
            stress_mpa=stress_mpa[0],
        )

    def load_n_per_m(self, loading: Loading) -> Floats:
        """The static load that stands for the peak force."""
        return self.force_n_per_m * loading.load_factor

    def phase_stress_mpa(self, loading: Loading, moment: Floats | float) -> Floats:
        """From the other phases. `moment` is 1/λ."""
        return beams.bending_stress_mpa(
            load_n_per_m=self.load_n_per_m(loading) * self.stress_factor,
            span_m=loading.span_m,
            moment_factor=moment,
            modulus_mm3=self.bars.phase.bending.modulus_mm3,
        )

    def weight_stress_mpa(self, loading: Loading, moment: Floats | float) -> Floats:
        """From the weight and wind of 7.3.4, about the weaker axis."""
        return beams.bending_stress_mpa(
            load_n_per_m=self.request.weight_and_wind_n_per_m or 0,
            span_m=loading.span_m,
            moment_factor=moment,
            modulus_mm3=self.bars.least_modulus_mm3,
        )

    def stress_mpa(self, loading: Loading, moment: Floats | float) -> Floats:
        """Those two, and that from the other bars of the phase, (7.25)."""
        within_mpa = self.element.stress_mpa if self.element else 0
        return self.phase_stress_mpa(loading, moment) + within_mpa + self.weight_stress_mpa(loading, moment)

    def support_load_n(self, loading: Loading, kind: beams.SpanKind) -> Floats:
        """Before the layout's factor."""
        return beams.support_load_n(kind, load_n_per_m=self.load_n_per_m(loading), span_m=loading.span_m)

    def deflection_m(self, loading: Loading, kind: beams.SpanKind) -> Floats:
        """Of the bar and of its supports together."""
        bent_m = beams.deflection_m(
            kind,
            load_n_per_m=self.load_n_per_m(loading),
            span_m=loading.span_m,
            rigidity_n_m2=self.bars.phase.rigidity_n_m2,
        )
        if supports := self.request.elastic_supports:
            return bent_m + self.support_load_n(loading, kind) / supports.stiffness_n_per_m
        return bent_m


def _reduced_mass_kg(supports: BusbarSupports) -> float:
    if supports.frequency_hz:
        return beams.reduced_mass_by_frequency_kg(supports.stiffness_n_per_m, supports.frequency_hz)
    if supports.mass_kg and supports.mass_height_mm and supports.bar_height_mm:
        return beams.reduced_mass_by_height_kg(
            supports.mass_kg, mass_height_mm=supports.mass_height_mm, bar_height_mm=supports.bar_height_mm
        )
    assert supports.reduced_mass_kg
    return supports.reduced_mass_kg
