"""The request of `POST /settings/card`, for either system."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from schemas.ac.card import AcCardRequest
from schemas.ac.zone import AcCatenary, AcFeeder, AcRails, AcSource, AcZone
from schemas.base import Alternatives, Model
from schemas.dc.zone import Catenary, DcSource, DcZone, Feeder, Rails
from schemas.errors import InputError, Problem
from schemas.messages import msg
from schemas.settings.card import DcCardRequest

_PARTS: dict[str, tuple[type[Model], type[Model]]] = {
    "catenary": (Catenary, AcCatenary),
    "rails": (Rails, AcRails),
    "feeder": (Feeder, AcFeeder),
    "source": (DcSource, AcSource),
}


def _votes(part: Any, dc: type[Model], ac: type[Model]) -> Iterator[int]:
    """1 for each field that only AC knows, and −1 for each that only DC does."""
    if isinstance(part, dict):
        dc_fields, ac_fields = dc.model_fields, ac.model_fields
        yield from ((name in ac_fields) - (name in dc_fields) for name in part)


def _ac_less_dc_fields(zone: dict[str, Any]) -> int:
    """By a majority, so that one stray field is reported as the mistake that it is."""
    lists = (zone.get("nodes"), zone.get("spans"))
    owners = [zone, *(each for some in lists if isinstance(some, list) for each in some[:2000])]
    return sum(_votes(zone, DcZone, AcZone)) + sum(
        sum(_votes(owner.get(name), *models))
        for owner in owners
        if isinstance(owner, dict)
        for name, models in _PARTS.items()
    )


class CardRequest(Alternatives):
    """A DC or an AC zone. An AC zone is told by its reactances, and by the other fields that DC lacks."""

    root: Annotated[
        Annotated[DcCardRequest, Tag("DcCardRequest")] | Annotated[AcCardRequest, Tag("AcCardRequest")],
        Discriminator(lambda document: CardRequest.meant(document).__name__),
    ]

    @staticmethod
    def meant(document: Any) -> type[DcCardRequest | AcCardRequest]:
        zone = document.get("zone") if isinstance(document, dict) else None
        if not isinstance(zone, dict):
            is_ac = sum(_votes(document, DcCardRequest, AcCardRequest)) > 0
        elif balance := _ac_less_dc_fields(zone):
            is_ac = balance > 0
        else:
            detail = msg(
                "It is unclear whether this zone is DC or AC. In AC the catenary has `x_ohm_per_km` and a "
                "source a `transformer`; in DC a source has `resistance_ohm` or a `rectifier`."
            )
            raise InputError(Problem("/zone", detail, "ambiguous"))
        return AcCardRequest if is_ac else DcCardRequest
