"""The conductors of an AC zone that is given by its impedances, and the cables of any."""

from schemas.ac.zone import AcCatenary, AcFeeder, AcRails, AcZone
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.studies.ac.supply import TABULATED_HZ, Basis
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.layout import NEGLIGIBLE_CABLE_OHM
from service.studies.traction.spans import SpanImpedances, SpanOrigin, span_impedances


def resolve_impedances(
    zone: AcZone, spans: list[SpanOrigin], basis: Basis, diagnostics: Diagnostics
) -> SpanImpedances:
    def catenary(given: AcCatenary, at: str) -> complex:
        _check_frequency(given, basis, at)
        return _catenary_ohm_per_km(given, basis.frequency_hz / TABULATED_HZ, at, diagnostics)

    def rails(given: AcRails, at: str, tracks: int) -> complex:
        _check_frequency(given, basis, at)
        return _rails_ohm_per_km(given, tracks or 1, at, diagnostics)

    return span_impedances(zone, spans, diagnostics, catenary=catenary, rails=rails)


def _check_frequency(part: AcCatenary | AcRails, basis: Basis, at: str) -> None:
    if basis.frequency_hz != TABULATED_HZ and None in (part.r_ohm_per_km, part.x_ohm_per_km):
        detail = msg("This type holds at 50 Hz only. Give its values, or give the zone a `cross_section`.")
        raise InputError(Problem(f"{at}/type", detail, "conflict"))


def _catenary_ohm_per_km(catenary: AcCatenary, scale: float, at: str, diagnostics: Diagnostics) -> complex:
    """`scale` is the frequency over 50 Hz."""
    data = ElementData.of(catenary, "lines", at, diagnostics, "traction")
    resistance, reactance = data.get("r_ohm_per_km"), data.get("x_ohm_per_km")
    assert resistance is not None  # the schema asks for both where there is no type
    assert reactance is not None
    diagnostics.check_range(resistance, 0.02, 0.5, f"{at}/r_ohm_per_km", msg("usual for a 25 kV catenary"))
    diagnostics.check_range(
        reactance, 0.1 * scale, 0.8 * scale, f"{at}/x_ohm_per_km", msg("usual for a 25 kV catenary")
    )
    return complex(resistance, reactance)


def _rails_ohm_per_km(rails: AcRails, tracks: int, at: str, diagnostics: Diagnostics) -> complex:
    data = ElementData.of(rails, "lines", at, diagnostics, "return")

    def part(letter: str, own: float | None, usual_top: float) -> float:
        value = data.get(f"{letter}_{tracks}_track_ohm_per_km") if own is None else own
        if value is None:
            detail = msg(
                "The catalogue has no values for {tracks} tracks. Give `r_ohm_per_km` and `x_ohm_per_km`.",
                tracks=tracks,
            )
            raise InputError(Problem(f"{at}/type", detail))
        diagnostics.check_range(
            value, 0, usual_top, f"{at}/{letter}_ohm_per_km", msg("usual for a 25 kV return")
        )
        return value

    return complex(part("r", rails.r_ohm_per_km, 0.2), part("x", rails.x_ohm_per_km, 0.5))


def feeder_ohm(feeder: AcFeeder, at: str, diagnostics: Diagnostics) -> complex:
    diagnostics.check_range(feeder.length_km, 0, 10, f"{at}/length_km", msg("usual for a feeder line"))
    diagnostics.check_range(feeder.r_ohm_per_km, 0, 0.5, f"{at}/r_ohm_per_km", msg("usual for a feeder line"))
    diagnostics.check_range(
        feeder.x_ohm_per_km, 0.05, 1, f"{at}/x_ohm_per_km", msg("usual for a feeder line")
    )
    ohm = complex(feeder.r_ohm_per_km, feeder.x_ohm_per_km) * feeder.length_km
    return ohm if abs(ohm) >= NEGLIGIBLE_CABLE_OHM else 0j
