"""Warnings for inputs that were given and shaped nothing in the answer."""

from collections.abc import Iterator, Sequence

from schemas.base import Model
from schemas.messages import msg
from schemas.zone import Place, SwitchState, Zone
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.line_model import LineModel
from service.studies.traction.places import Places
from service.studies.traction.spans import holders, span_origins

_POINTERS_LISTED = 6


def given_at(model: Model, at: str, *names: str) -> list[str]:
    """Pointers to those of the named fields that the request set. `at` points at the model."""
    given = model.model_fields_set
    return [f"{at}/{name}" for name in names if name in given and getattr(model, name) is not None]


def warn_unused(pointers: Sequence[str], reason: str, diagnostics: Diagnostics) -> None:
    """One warning for all the inputs that share a reason, or none if there are none."""
    if not pointers:
        return
    listed = ", ".join(pointers[:_POINTERS_LISTED])
    if len(pointers) > _POINTERS_LISTED:
        listed = msg("{listed} and {count} more", listed=listed, count=len(pointers) - _POINTERS_LISTED)
    detail = msg("Given and not used: {listed}. {reason}", listed=listed, reason=reason)
    diagnostics.warn("unused_input", detail, pointers[0])


def warn_of_unused_switching(state: SwitchState, line: LineModel) -> None:
    """Warn of breakers opened and sources switched off at nodes that are out anyway."""
    out = set(line.bypassed_ids)
    unused = [f"/open/{index}" for index, name in enumerate(state.open) if name.partition("/")[0] in out]
    unused += [f"/sources_off/{index}" for index, name in enumerate(state.sources_off) if name in out]
    warn_unused(unused, msg("Its node is bypassed."), line.diagnostics)


def warn_of_missing_cables(
    line: LineModel, given: Sequence[Place], places: Places, at: str | None = None
) -> None:
    """Warn of a `cable_fraction` where there is no cable. `at` points at a lone place; a list is at `/faults`."""
    unused = [
        f"{at or f'/faults/{index}'}/cable_fraction"
        for index, place in enumerate(given)
        if place.cable_fraction and not line.topology.sites[places.site[index]].length_km
    ]
    warn_unused(unused, msg("The breaker has no feeder cable."), line.diagnostics)


def warn_of_replaced_conductors(zone: Zone, diagnostics: Diagnostics) -> None:
    """Warn of each `catenary` and `rails` that later entries of `spans` replace everywhere."""
    if any(route.spans for route in zone.routes().values()):
        reason = msg("Later entries of `spans` replace it everywhere.")
        warn_unused(list(_replaced_conductors(zone)), reason, diagnostics)


def _replaced_conductors(zone: Zone) -> Iterator[str]:
    spans = span_origins(zone)
    in_use = {
        "catenary": {origin for span in spans for origin in span.catenary.values()},
        "rails": {span.rails for span in spans},
    }
    for origin, holder in holders(zone):
        yield from (f"{origin}/{name}" for name in holder.given(*in_use) if origin not in in_use[name])
