"""What would make a failing DC protection pass (R 606 1.4)."""

from collections.abc import Iterator
from itertools import islice

from schemas.messages import msg
from schemas.relay import Role
from schemas.settings.verdict import Change, Remedy, Verdict
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.earthing import individual_earthing_measures
from service.studies.dc.line import conductor_ohm_per_km, supply_system_of
from service.studies.protection.settings.dc.protections import DC_PROTECTIONS
from service.studies.protection.settings.remedies import RemedySearch, remove_field, set_field
from service.studies.traction.spans import holders

_LOADS = {
    "max_current_a": msg("the feeder's peak current"),
    "max_step_a": msg("the largest step of current"),
    "regeneration_current_a": msg("the regenerated current"),
}
_ALTERNATIVES: dict[Role, tuple[str, ...]] = {
    "main": ("impulse-overcurrent", "distance", "overcurrent"),
    "backup": ("overcurrent", "distance", "current-increment"),
    "additional": ("cutoff", "distance"),
}
_OWN_TO_A_PROTECTION = ("setting", "step", "coefficients", "delay_s")


def dc_remedies(search: RemedySearch, verdict: Verdict) -> Iterator[Remedy]:
    given = search.without("setting", "cutoff_setting_a", "delay_s")
    yield from search.try_measure("setting", msg("Let the setting be chosen"), given, clause=msg("R 606 2.3"))
    yield from islice(_individual_earthing(search), 1)
    yield from _earth_wire(search)
    for name, what in _LOADS.items():
        yield from search.lower_field(
            "load", what, "A", f"/load/{name}", getattr(search.request.load, name), 1
        )
    yield from _catenary(search)
    yield from _other_protections(search, verdict)


def _individual_earthing(search: RemedySearch) -> Iterator[Remedy]:
    """Over ever longer distances."""
    request = search.request
    system = supply_system_of(request.zone, Diagnostics())
    for what, km in individual_earthing_measures(request, system):
        for remedy in search.try_measure(
            "individual_earthing", what, [set_field("/individual_earthing_km", km)]
        ):
            yield remedy.model_copy(update={"value": km, "unit": "km"})


def _earth_wire(search: RemedySearch) -> Iterator[Remedy]:
    request = search.request
    if request.earth_wire is not None:
        what = msg("the earth wire's length near the end of the zone")
        yield from search.lower_field(
            "earth_wire", what, "km", "/earth_wire/length_km", request.earth_wire.length_km, 0
        )
    elif not request.wire_on_ground:
        what = msg("the earth wire's resistance near the end of the zone")
        yield from search.lower_field(
            "earth_wire", what, "Ω", "/fault_resistance_ohm", request.fault_resistance_ohm, 0
        )


def _catenary(search: RemedySearch) -> Iterator[Remedy]:
    """Stretches with a catenary of their own are brought down in the same ratio."""
    zone = search.request.zone
    catenaries = {
        f"{origin}/catenary": holder.catenary for origin, holder in holders(zone) if holder.catenary
    }
    ohm_per_km = {
        at: conductor_ohm_per_km(catenary, zone, at, Diagnostics()) for at, catenary in catenaries.items()
    }
    present = ohm_per_km["/zone/catenary"]

    def changes(value: float) -> list[Change]:
        removed = [remove_field(f"{at}/wires") for at, catenary in catenaries.items() if catenary.wires]
        scaled = {at: float(f"{ohm * value / present:.6g}") for at, ohm in ohm_per_km.items()}
        return removed + [set_field(f"{at}/r_ohm_per_km", ohm) for at, ohm in scaled.items()]

    what = msg("the catenary's resistance, with more wires,")
    least = supply_system_of(zone, Diagnostics()).least_catenary_ohm_per_km.value
    yield from search.lower_parameter("catenary", what, "Ω/km", present, least, changes)


def _other_protections(search: RemedySearch, verdict: Verdict) -> Iterator[Remedy]:
    if search.protection in ("reverse-overcurrent", "overvoltage", "ice-melting"):
        return  # no other protection does their job
    request = search.request
    kind = next(
        node.kind
        for node in request.zone.all_nodes().values()
        if node.id == request.breaker.partition("/")[0]
    )
    for name in _ALTERNATIVES[verdict.role]:
        other = DC_PROTECTIONS[name]
        if name != search.protection and kind in other.used_at:
            foreign = sorted(
                request.model_fields_set - other.request.model_fields.keys() | {*_OWN_TO_A_PROTECTION}
            )
            changes = [*search.without(*foreign), set_field("/role", verdict.role)]
            what = msg("Use {protection} as the {role} protection", protection=name, role=verdict.role)
            yield from search.try_measure("other_protection", what, changes, protection=name)
