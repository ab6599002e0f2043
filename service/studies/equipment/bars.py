"""The bars of a request as beams: their section, mass, strength and shape factors."""

from dataclasses import dataclass

from schemas.equipment.busbar import BusbarBar, BusbarComposite, BusbarRequest
from schemas.messages import msg
from service.engine.equipment.sections import (
    Bending,
    Section,
    circle,
    pack,
    pack_shape_factor,
    rectangle,
    shape_factor,
)
from service.engine.equipment.strength import RIGID_BAR_SHARE
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.equipment.materials import STRENGTHS, Strength, find_material

_TABLE = msg("RD 153 table 7.2")
_DWIGHT = msg("Dwight's solution, for RD 153 fig. 7.3")
_COMPACT = msg("RD 153 7.2.1, for round bars, tubes, and channels of 0.1 m or more")
_MASS_TOLERANCE = 0.1


@dataclass(frozen=True)
class Beam:
    bending: Bending
    mass_kg_per_m: float
    elastic_modulus_mpa: float
    shape_factor: float

    @property
    def rigidity_n_m2(self) -> float:
        """E·J."""
        return self.elastic_modulus_mpa * self.bending.second_moment_mm4 * 1e-6


@dataclass(frozen=True)
class Bars:
    phase: Beam
    element: Beam | None
    """One bar of a composite phase."""
    least_modulus_mm3: float
    width_m: float
    """Of a phase, toward its neighbour."""
    permitted_stress_mpa: float
    weld_stress_mpa: float | None


def resolve_bars(request: BusbarRequest, flat: bool, diagnostics: Diagnostics) -> Bars:
    bar, composite = request.bar, request.composite
    material = find_material(STRENGTHS, bar.material, "/bar/material") if bar.material else None
    single = _section(bar)
    mass_kg_per_m = _mass_kg_per_m(bar, single, material, diagnostics)
    modulus_mpa = _own_or_table(bar, material, "elastic_modulus_mpa", diagnostics)

    section, element, count = single, None, 1
    if composite:
        count = composite.count
        stacked = diagnostics.default(
            composite.stacked, "composite.stacked", "along_force", msg("the usual arrangement")
        )
        in_pack = single if stacked == "along_force" else single.turned()
        section = _pack(composite, in_pack, stacked == "along_force", diagnostics)
        factor = composite.shape_factor or _element_shape_factor(bar, in_pack, composite, diagnostics)
        element = Beam(in_pack.along, mass_kg_per_m, modulus_mpa, factor)

    width_mm = section.width_mm if flat else max(section.width_mm, section.height_mm)
    if width_mm >= request.spacing_m * 1e3:
        detail = msg("Phases {width_mm:g} mm wide touch at this distance between axes.", width_mm=width_mm)
        raise_error("/spacing_m", detail)
    factor = request.shape_factor or _phase_shape_factor(
        bar, section, request.spacing_m * 1e3, flat, diagnostics
    )
    if bar.tensile_strength_mpa:
        permitted_mpa = RIGID_BAR_SHARE * bar.tensile_strength_mpa
    else:
        permitted_mpa = _own_or_table(bar, material, "permitted_stress_mpa", diagnostics)
    return Bars(
        Beam(section.along if flat else section.weakest(), count * mass_kg_per_m, modulus_mpa, factor),
        element,
        section.weakest().modulus_mm3,
        width_mm / 1e3,
        permitted_mpa,
        _weld_stress_mpa(request, material, permitted_mpa, diagnostics),
    )


def _section(bar: BusbarBar) -> Section:
    if bar.second_moment_mm4 and bar.section_modulus_mm3:
        bending = Bending(bar.second_moment_mm4, bar.section_modulus_mm3)
        return Section(bending, bending, bar.width_mm or 0, 0, 0)
    if bar.diameter_mm:
        return circle(bar.diameter_mm, bar.wall_mm)
    assert bar.width_mm
    return rectangle(bar.width_mm, bar.height_mm or bar.width_mm, bar.wall_mm)


def _own_or_table(bar: BusbarBar, material: Strength | None, name: str, diagnostics: Diagnostics) -> float:
    return float(getattr(bar, name) or diagnostics.assume(f"bar.{name}", getattr(material, name), _TABLE))


def _mass_kg_per_m(
    bar: BusbarBar, section: Section, material: Strength | None, diagnostics: Diagnostics
) -> float:
    own = bar.mass_kg_per_m
    if material is None or bar.shape == "profile":
        assert own
        return own
    weighed = section.area_mm2 * material.density_kg_per_m3 * 1e-6
    if own and abs(own / weighed - 1) > _MASS_TOLERANCE:
        diagnostics.warn(
            "unusual_value",
            msg("A bar of these sizes weighs {weighed:.4g} kg/m.", weighed=weighed),
            "/bar/mass_kg_per_m",
        )
    return diagnostics.default(
        own,
        "bar.mass_kg_per_m",
        weighed,
        msg("a density of {density_kg_per_m3:g} kg/m³", density_kg_per_m3=material.density_kg_per_m3),
    )


def _weld_stress_mpa(
    request: BusbarRequest, material: Strength | None, permitted_mpa: float, diagnostics: Diagnostics
) -> float | None:
    if request.weld is None:
        return None
    if request.weld.permitted_stress_mpa:
        return request.weld.permitted_stress_mpa
    if material is None or material.weld_stress_mpa is None:
        detail = msg("Required, since {table} has no value for a weld in this bar.", table=_TABLE)
        raise_error("/weld/permitted_stress_mpa", detail, "required")
    return diagnostics.assume(
        "weld.permitted_stress_mpa", min(material.weld_stress_mpa, permitted_mpa), _TABLE
    )


def _pack(
    composite: BusbarComposite, element: Section, along_force: bool, diagnostics: Diagnostics
) -> Section:
    if composite.pitch_mm <= element.width_mm:
        detail = msg(
            "Bars {width_mm:g} mm thick touch at this distance between axes.", width_mm=element.width_mm
        )
        raise_error("/composite/pitch_mm", detail)
    moment, modulus = composite.second_moment_mm4, composite.section_modulus_mm3
    welded = not moment and diagnostics.default(
        composite.welded, "composite.welded", False, msg("the weaker case")
    )
    section = pack(element, composite.count, composite.pitch_mm, welded=welded)
    if not along_force:
        section = section.turned()
    if moment and modulus:
        return Section(Bending(moment, modulus), section.across, section.width_mm, section.height_mm, 0)
    return section


def _is_solid_rectangle(bar: BusbarBar) -> bool:
    return bar.shape in ("rectangle", "square")


def _phase_shape_factor(
    bar: BusbarBar, outline: Section, spacing_mm: float, flat: bool, diagnostics: Diagnostics
) -> float:
    """A pack counts as the rectangle that encloses it. In a triangle, it faces its neighbour the worse way."""
    if not _is_solid_rectangle(bar):
        return diagnostics.assume("shape_factor", 1.0, _COMPACT)
    facings = [outline] if flat else [outline, outline.turned()]
    factor = max(shape_factor(spacing_mm, facing.width_mm, facing.height_mm) for facing in facings)
    return diagnostics.assume("shape_factor", factor, _DWIGHT)


def _element_shape_factor(
    bar: BusbarBar, element: Section, composite: BusbarComposite, diagnostics: Diagnostics
) -> float:
    solid = _is_solid_rectangle(bar)
    factor = pack_shape_factor(composite.count, composite.pitch_mm, element if solid else None)
    clause = msg("{which}; summed over the other bars", which=_DWIGHT if solid else _COMPACT)
    return diagnostics.assume("composite.shape_factor", factor, clause)
