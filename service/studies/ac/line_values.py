"""An AC line's values, as an answer shows them."""

import numpy as np

from schemas.ac.cross_section import FaultKind
from schemas.ac.fault import AcImpedance, AcImpedancePerKm, AcLineFigures
from schemas.ac.line import BundleFigures, CrossSectionFigures, LoopFigures
from schemas.ac.zone import AcZone
from service.engine.traction.lines import FAULT_KINDS, ImpedanceLines
from service.engine.traction.multiconductor.constants import POLES, TAPS, Bundle, LineConstants
from service.engine.traction.multiconductor.lines import ConductorLines
from service.studies.ac.cross_sections import ResolvedCrossSection
from service.studies.traction.spans import SpanImpedances, tracks_by_span


def line_values(
    zone: AcZone,
    lines: ImpedanceLines | ConductorLines,
    sections: list[ResolvedCrossSection],
    named_cable_ohm: dict[str, complex],
) -> AcLineFigures:
    def per_km(ohm: complex) -> AcImpedancePerKm:
        return AcImpedancePerKm(r_ohm_per_km=ohm.real, x_ohm_per_km=ohm.imag)

    spans = _nearest_impedances(lines) if isinstance(lines, ConductorLines) else lines
    return AcLineFigures(
        catenary=[
            [per_km(span[track]) if track in span else None for track in range(tracks)]
            for span, tracks in zip(spans.catenary_ohm_per_km, tracks_by_span(zone), strict=True)
        ],
        rails=[per_km(ohm) for ohm in spans.rails_ohm_per_km],
        feeders={name: AcImpedance(r_ohm=ohm.real, x_ohm=ohm.imag) for name, ohm in named_cable_ohm.items()},
        cross_sections=_cross_sections(sections) or None,
    )


def _nearest_impedances(lines: ConductorLines) -> SpanImpedances:
    """The catenaries' loops with an earthed return. `rails` is their mean mutual impedance, or 0 on one track."""
    catenary, rails = [], []
    for constants, tracks in zip(lines.constants, lines.topology.layout.tracks, strict=True):
        own = [constants.live.index(Bundle("catenary", track)) for track in tracks]
        loops = constants.earthed_ohm_per_km[own][:, own]
        shared = complex(loops[np.triu_indices(len(own), 1)].mean()) if len(own) > 1 else 0j
        catenary.append(dict(zip(tracks, (loops.diagonal() - shared).tolist(), strict=True)))
        rails.append(shared)
    return SpanImpedances(catenary, rails)


def _cross_sections(sections: list[ResolvedCrossSection]) -> list[CrossSectionFigures]:
    spans: dict[LineConstants, list[int]] = {}
    for span, section in enumerate(sections):
        spans.setdefault(section.constants, []).append(span)
    return [_cross_section(sections[own[0]], own) for own in spans.values()]


def _cross_section(section: ResolvedCrossSection, spans: list[int]) -> CrossSectionFigures:
    constants = section.constants
    leakages = zip(constants.bundles, constants.leakage_s_per_km.tolist(), strict=True)
    return CrossSectionFigures(
        spans=spans,
        earth_ohm_m=section.earth_ohm_m,
        bond_every_km=section.bond_every_km,
        conductors=section.conductors,
        bundles=[
            BundleFigures(kind=kind, track=track + 1, leakage_s_per_km=leakage)
            for (kind, track), leakage in leakages
        ],
        r_ohm_per_km=constants.impedance_ohm_per_km.real.tolist(),
        x_ohm_per_km=constants.impedance_ohm_per_km.imag.tolist(),
        loops=[
            _loop(constants, kind, track)
            for pole, track in constants.live
            for kind in (FAULT_KINDS[:1] if pole == "catenary" else FAULT_KINDS[1:])
        ],
    )


def _loop(constants: LineConstants, kind: FaultKind, track: int) -> LoopFigures:
    tap = TAPS[FAULT_KINDS.index(kind)]
    weights = np.array([tap[POLES.index(pole)] * (own == track) for pole, own in constants.live])
    earthed, insulated = (
        complex(weights @ loops @ weights)
        for loops in (constants.earthed_ohm_per_km, constants.insulated_ohm_per_km)
    )
    return LoopFigures(
        kind=kind,
        track=track + 1,
        earthed_r_ohm_per_km=earthed.real,
        earthed_x_ohm_per_km=earthed.imag,
        insulated_r_ohm_per_km=insulated.real,
        insulated_x_ohm_per_km=insulated.imag,
    )
