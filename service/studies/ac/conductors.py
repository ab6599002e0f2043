"""A cross-section's conductors, with their types and typical dimensions filled in."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, get_args

from schemas.ac.cross_section import ConductorRole, ConductorTypes, LineConductor, SpanCrossSection
from schemas.ac.line import ConductorFigures
from schemas.errors import InputError, Problem, reject
from schemas.messages import msg
from service import catalog
from service.engine.traction.conductors import heating_factor
from service.engine.traction.multiconductor import carson
from service.studies.common.catalog import ElementData, look_up
from service.studies.common.diagnostics import Diagnostics

_CATALOGUE_TEMPERATURE_C = 20.0
_CATENARY: tuple[ConductorRole, ...] = ("contact", "messenger", "reinforcing")
_MOST_OVERLAPS = 20
_USUAL_RADIUS_MM = {False: (3, 25), True: (50, 150)}
"""By whether it is a rail."""


class _Given(NamedTuple):
    conductor: LineConductor
    at: str
    type_at: str


def resolve_conductors(
    section: SpanCrossSection,
    tracks: Sequence[int],
    *,
    zone_tracks: int,
    temperature_c: float | None,
    frequency_hz: float,
    at: str,
    diagnostics: Diagnostics,
) -> list[ConductorFigures]:
    """Those of the `tracks` that a span has, which are numbered from 1."""
    if section.conductors:
        listed = [(each, f"{at}/conductors/{index}") for index, each in enumerate(section.conductors)]
        given = [_Given(each, own, f"{own}/type") for each, own in listed]
    else:
        assert section.type  # the schema asks for one of the two, and for wires with a type
        assert section.wires
        given = _typical(section.type, section.wires, tracks, zone_tracks, at, diagnostics)
    given = [each for each in given if each.conductor.track in tracks]

    resolved = []
    for each in given:
        with diagnostics.collecting_errors():
            resolved.append(_conductor_values(each, temperature_c, frequency_hz, diagnostics))
    for track in tracks:
        roles = {each.conductor.role for each in given if each.conductor.track == track}
        for role in ("contact", "rail"):
            if role not in roles:
                detail = msg(
                    "Track {track} needs a conductor whose role is `{role}`.", track=track, role=role
                )
                diagnostics.add_error(Problem(f"{at}/conductors", detail, "required"))
    diagnostics.raise_errors()
    _check_clearances(resolved, [each.at for each in given])
    return resolved


def _typical(
    name: str,
    wires: ConductorTypes,
    tracks: Sequence[int],
    zone_tracks: int,
    at: str,
    diagnostics: Diagnostics,
) -> list[_Given]:
    row = look_up("lines", name, f"{at}/type", "cross_sections")
    size_m = {field: float(value) for field, value in row.values.items()}
    sides = (-1, 1) if "track_spacing_m" in size_m else (-1,)
    numbers = range(1, zone_tracks + 1) if len(sides) == zone_tracks else tracks
    if len(numbers) != len(sides):
        detail = msg(
            "The number of tracks is {own} in this cross-section, but {tracks} on the line.",
            own=len(sides),
            tracks=len(tracks),
        )
        raise InputError(Problem(f"{at}/type", detail, "conflict"))
    if ("negative_feeder_height_m" in size_m) != (wires.negative_feeder is not None):
        detail = msg("Give a negative feeder in a 2×25 kV cross-section, and in no other.")
        raise InputError(Problem(f"{at}/wires/negative_feeder", detail, "conflict"))
    detail = msg("These dimensions are typical, not the line's own. Check them, or give `conductors`.")
    diagnostics.warn("unconfirmed_data", detail, f"{at}/type")

    given = []
    for track, side in zip(numbers, sides, strict=True):
        centre_m = side * size_m.get("track_spacing_m", 0) / 2
        for role in get_args(ConductorRole):
            if (own_type := getattr(wires, role)) is None:
                continue
            half_m = size_m["rail_spacing_m"] / 2
            for offset_m in (-half_m, half_m) if role == "rail" else (size_m.get(f"{role}_offset_m", 0),):
                x_m, height_m = round(centre_m + side * offset_m, 6) + 0.0, size_m[f"{role}_height_m"]
                conductor = LineConductor(role=role, track=track, x_m=x_m, height_m=height_m, type=own_type)
                given.append(_Given(conductor, f"{at}/wires/{role}", f"{at}/wires/{role}"))
    return given


def _conductor_values(
    given: _Given, temperature_c: float | None, frequency_hz: float, diagnostics: Diagnostics
) -> ConductorFigures:
    conductor, is_rail = given.conductor, given.conductor.role == "rail"
    own = conductor.r_ohm_per_km, conductor.internal_x_ohm_per_km, conductor.radius_mm
    typed: tuple[float | None, ...] = own
    if conductor.type is not None:
        row = look_up("rails" if is_rail else "wires", conductor.type, given.type_at)
        if None in own:
            data = ElementData(conductor, row, given.at, diagnostics)
            typed = (
                _rail(data, frequency_hz)
                if is_rail
                else _wire(data, row, conductor, temperature_c, frequency_hz)
            )
    resistance, reactance, radius_mm = (b if a is None else a for a, b in zip(own, typed, strict=True))
    if radius_mm is None:
        detail = msg("The catalogue has no diameter of this type. Give its `radius_mm` in `conductors`.")
        raise InputError(Problem(given.type_at, detail, "required"))
    low_mm, high_mm = _USUAL_RADIUS_MM[is_rail]
    diagnostics.check_range(radius_mm, low_mm, high_mm, f"{given.at}/radius_mm", msg("usual for its role"))
    if conductor.role in (*_CATENARY, "negative_feeder"):
        diagnostics.check_range(conductor.height_m, 3, 20, f"{given.at}/height_m", msg("usual for its role"))
    values = {"r_ohm_per_km": resistance, "internal_x_ohm_per_km": reactance, "radius_mm": radius_mm}
    return ConductorFigures(**conductor.model_dump() | values)


def _rail(data: ElementData, frequency_hz: float) -> tuple[float, float, float]:
    perimeter_cm = data.get("perimeter_cm")
    assert perimeter_cm is not None  # every rail has it
    clause = msg("a rail's skin effect, at second hand; it depends on the current")
    data.diagnostics.assume("rail_permeability", carson.RAIL_PERMEABILITY, clause)
    ohm = carson.rail_internal_ohm_per_km(perimeter_cm=perimeter_cm, frequency_hz=frequency_hz)
    return ohm.real, ohm.imag, 10 * perimeter_cm / (2 * math.pi)


def _wire(
    data: ElementData,
    row: catalog.Row,
    conductor: LineConductor,
    temperature_c: float | None,
    frequency_hz: float,
) -> tuple[float | None, float, float | None]:
    """A value that the conductor gives is not looked up, so that an unconfirmed one raises no warning."""
    is_grooved, resistance, radius_mm = "width_mm" in row.values, None, None
    if is_grooved and conductor.role != "contact":
        detail = msg(
            "{type} is a grooved contact wire. If a steel-cored strand was meant, write its name in Cyrillic.",
            type=row.type,
        )
        data.diagnostics.warn("unusual_value", detail, f"{data.at}/type")
    if conductor.r_ohm_per_km is None:
        clause = msg("the catalogue's, for a new wire")
        wire_c = data.diagnostics.default(temperature_c, "temperature_c", _CATALOGUE_TEMPERATURE_C, clause)
        resistance = (data.get("r20_ohm_per_km") or 0) * heating_factor(wire_c)
    if conductor.radius_mm is None:
        sizes_mm = [size for name in ("diameter_mm", "width_mm", "height_mm") if (size := data.get(name))]
        radius_mm = sum(sizes_mm) / len(sizes_mm) / 2 if sizes_mm else None
    gmr = carson.SOLID_GMR if is_grooved else carson.STRANDED_GMR
    return (
        resistance,
        carson.wire_internal_x_ohm_per_km(gmr_over_radius=gmr, frequency_hz=frequency_hz),
        radius_mm,
    )


def _check_clearances(conductors: Sequence[ConductorFigures], pointers: Sequence[str]) -> None:
    overlaps = [
        Problem(
            f"{at}/x_m",
            msg("It overlaps the conductor at {other}. Give each its own place.", other=other_at),
            "conflict",
        )
        for (other, other_at), (one, at) in combinations(zip(conductors, pointers, strict=True), 2)
        if 1000 * math.hypot(one.x_m - other.x_m, one.height_m - other.height_m)
        < one.radius_mm + other.radius_mm
    ]
    reject(overlaps[:_MOST_OVERLAPS])
