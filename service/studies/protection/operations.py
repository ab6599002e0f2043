"""The routes of protection. Each row of a system's table of protections has one."""

from typing import Any

from schemas.ac.card import AcCardRequest
from schemas.ac.trips import AcTripsRequest, AcTripsResult
from schemas.dc.trips import DcTripsRequest, DcTripsResult
from schemas.settings.card import CardResult
from schemas.settings.either_card import CardRequest
from schemas.settings.verdict import SettingResult
from service.studies.common.operation import Operation
from service.studies.protection.card.study import work_card
from service.studies.protection.proof.trips import simulate_line
from service.studies.protection.settings.ac.system import AcSystem
from service.studies.protection.settings.dc.system import DcSystem
from service.studies.protection.settings.evaluation import set_protection
from service.studies.protection.settings.system import CardRequests, Protection, SettingRequests, System

_TAGS = {"dc": "DC protection", "ac": "AC protection"}


def _setting_operation(system: type[System], protection: Protection) -> Operation[Any]:
    def run(request: SettingRequests) -> SettingResult:
        return set_protection(system, protection.name, request)

    run.__doc__ = protection.rule.__doc__
    return Operation(
        id=f"set_{protection.name.replace('-', '_')}",
        path=f"/settings/{protection.name}",
        tag=_TAGS[system.name],
        summary=str(protection.summary),
        request=protection.request,
        response=protection.response,
        run=run,
        examples=protection.examples,
    )


def _card(request: CardRequests) -> CardResult:
    """Every applicable protection of every breaker, with roles, spare breakers and the forced regime.

    A DC zone follows OSJD R 606. An AC zone, told by its reactances, follows common practice. The settings are
    then proved against faults all along the line, in each operating state. Given `settings` are audited instead.
    The `checklist` says, hazard by hazard, what was proved and what was not.
    """
    return work_card(AcSystem if isinstance(request, AcCardRequest) else DcSystem, request)


def _dc_trips(request: DcTripsRequest) -> DcTripsResult:
    """Faults along every track and feeder cable, each followed through the settings: trip, solve again, trip.

    R 606 looks only at the ends of zones. This looks everywhere, and finds each stretch that stays uncleared.
    """
    return DcTripsResult(**simulate_line(DcSystem, request))


def _ac_trips(request: AcTripsRequest) -> AcTripsResult:
    """Faults along every track and feeder cable, each followed through the settings: trip, solve again, trip.

    Distance stages act within their reach and sector. The answer has the form of `/dc/trips`.
    """
    return AcTripsResult(**simulate_line(AcSystem, request))


OPERATIONS = (
    *(_setting_operation(DcSystem, protection) for protection in DcSystem.protections.values()),
    Operation[Any](
        id="work_card",
        path="/settings/card",
        tag=_TAGS["dc"],
        summary="The settings card of a zone",
        request=CardRequest,
        response=CardResult,
        run=_card,
        examples={
            "dc-zone": "A two-track DC zone with a post and paralleling points, loads by kind of node",
            "dc-line": "A double-track DC line with three substations, from wires, nameplates and traffic",
            "metro": "A 750 V metro line on a conductor rail, with its breakers' types and intertripping",
            "tram": "A 600 V tramway between two substations",
            "audit": "Settings from the field on a single track, with what the card would change",
            "timetable": "A DC zone whose loads come from a profile and a timetable, with touch voltage",
            "relays": "A 25 kV stub with its transformers' ratios, secondary values and a commissioning plan",
            "autotransformers": "A 2×25 kV line by its conductors, with an accepted row and too high a touch voltage",
            "ac-zone": "A double-track 25 kV zone with a post, on a shared 110 kV line, which clears too slowly",
            "station": "A 3 kV main line with a station, a depot and a branch",
            "tram-loop": "A tramway with a loop, fed by cables",
            "neutral-section": "A 25 kV line with a neutral section, which is bridged when a substation is out",
        },
    ),
    Operation(
        id="play_dc_trips",
        path="/dc/trips",
        tag=_TAGS["dc"],
        summary="Which breakers trip, for faults all along the line",
        request=DcTripsRequest,
        response=DcTripsResult,
        run=_dc_trips,
        examples={"field-settings": "Settings from the field that leave a stretch before the post uncleared"},
    ),
    *(_setting_operation(AcSystem, protection) for protection in AcSystem.protections.values()),
    Operation(
        id="simulate_ac_trips",
        path="/ac/trips",
        tag=_TAGS["ac"],
        summary="Which breakers of an AC line trip, for faults all along it",
        request=AcTripsRequest,
        response=AcTripsResult,
        run=_ac_trips,
        examples={"field-settings": "Two distance stages at each end of a single track"},
    ),
)
