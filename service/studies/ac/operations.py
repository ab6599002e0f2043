from schemas.ac.fault import AcFaultRequest, AcFaultResult
from service.studies.ac.fault import fault_count, solve_ac_faults
from service.studies.common.operation import Operation, is_small


def _is_light(request: AcFaultRequest) -> bool:
    zone = request.zone
    if zone.cross_section:
        return False
    supply = len(zone.supply.grids) + len(zone.supply.lines) if zone.supply else 0
    return fault_count(request) <= 50 and supply <= 12 and is_small(zone)


OPERATIONS = (
    Operation(
        id="solve_ac_faults",
        path="/ac/fault",
        tag="AC traction",
        summary="Faults in an AC zone",
        request=AcFaultRequest,
        response=AcFaultResult,
        run=solve_ac_faults,
        examples={
            "separate-grids": "Zharkov et al., arrangement 1: each substation on a line from its own grid",
            "line-fed-at-both-ends": "Zharkov et al., arrangement 2: both on one line between two grids",
            "ring": "Zharkov et al., arrangement 3: both on a ring from one support substation",
            "sweep": "A sweep with catalogue types, unequal grids, and a supply line out of service",
            "autotransformers": "A 2×25 kV line from a named cross-section, with the rail potential",
            "rotating-phases": "A line by its conductors, with a neutral section between two pairs of phases",
        },
        is_light=_is_light,
    ),
)
