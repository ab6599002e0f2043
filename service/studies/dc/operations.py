from schemas.dc.fault import DcFaultRequest, DcFaultResult
from service.studies.dc.fault import fault_count, solve_dc_faults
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
)
