"""The AC protections."""

from schemas.ac.settings import AcCutoffRequest, AcDistanceRequest, AcDistanceResult, AcOvercurrentRequest
from schemas.messages import msg
from service.studies.protection.settings.ac.currents import ac_cutoff, ac_overcurrent
from service.studies.protection.settings.ac.distance import ac_distance, all_stages
from service.studies.protection.settings.system import ANYWHERE, AT_SECTIONING_NODES, Protection

_ROWS = (
    Protection(
        name="ac-distance",
        summary=msg("AC distance protection"),
        rule=ac_distance,
        request=AcDistanceRequest,
        roles=("main",),
        used_at=ANYWHERE,
        examples={
            "substation": "Three stages at a substation on a ring; the third needs the narrow sector",
            "field-settings": "Settings from the field are checked at a post, and stage 1 reaches too far",
        },
        response=AcDistanceResult,
        combine=all_stages,
    ),
    Protection(
        name="ac-cutoff",
        summary=msg("AC current cutoff"),
        rule=ac_cutoff,
        request=AcCutoffRequest,
        roles=("additional",),
        used_at=AT_SECTIONING_NODES,
        examples={"substation": "A substation on a ring"},
    ),
    Protection(
        name="ac-overcurrent",
        summary=msg("AC overcurrent protection"),
        rule=ac_overcurrent,
        request=AcOvercurrentRequest,
        roles=("backup", "main"),
        used_at=ANYWHERE,
        examples={"substation": "A backup at a substation on a ring"},
    ),
)

AC_PROTECTIONS = {row.name: row for row in _ROWS}
