from schemas.dc.fault import DcFaultRequest, DcFaultResult
from schemas.dc.load import DcLoadRequest, DcLoadResult
from service.studies.dc.fault import fault_count, solve_dc_faults
from service.studies.dc.load import find_dc_load
from service.studies.operation import Operation

OPERATIONS = (
    Operation(
        path="/dc/fault",
        tag="DC traction",
        summary="Faults in a DC zone",
        request=DcFaultRequest,
        response=DcFaultResult,
        run=solve_dc_faults,
        examples={
            "r606-example-5.1": "R 606 example 5.1: scheme 4 gives 3448 A in A/1/right",
            "r606-examples-4.1-4.3": "R 606 examples 4.1 to 4.3: from nameplates, wires and insulators",
            "sweep": "A sweep along one track of a zone with paralleling points",
        },
        is_light=lambda request: (
            fault_count(request) <= 50 and len(request.zone.nodes) * request.zone.tracks <= 24
        ),
    ),
    Operation(
        path="/dc/load",
        tag="DC traction",
        summary="A feeder's load, from the traffic",
        request=DcLoadRequest,
        response=DcLoadResult,
        run=find_dc_load,
        examples={
            "r606-example-3.1": "R 606 example 3.1: a substation feeder, from the masses of the trains",
            "r606-example-3.2": "R 606 example 3.2: a post's feeder carries 3620 A",
        },
        is_light=lambda request: request.zone is None,
    ),
)
