from schemas.dc.fault import DcFaultRequest, DcFaultResult
from schemas.dc.load import DcLoadRequest, DcLoadResult
from schemas.dc.transient import DcTransientRequest, DcTransientResult
from service.studies.common.operation import Operation, is_small
from service.studies.dc.fault import fault_count, solve_dc_faults
from service.studies.dc.load import find_dc_load
from service.studies.dc.transient import simulate_dc_transient

OPERATIONS = (
    Operation(
        id="solve_dc_faults",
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
            "metro": "A 750 V metro with a conductor rail, from its rectifiers' nameplates",
            "tram": "A 600 V tramway: a sweep along a section fed from both ends",
        },
        is_light=lambda request: fault_count(request) <= 50 and is_small(request.zone),
    ),
    Operation(
        id="find_dc_load",
        path="/dc/load",
        tag="DC traction",
        summary="A feeder's load, from the traffic",
        request=DcLoadRequest,
        response=DcLoadResult,
        run=find_dc_load,
        examples={
            "r606-example-3.1": "R 606 example 3.1: a substation feeder, from the masses of the trains",
            "r606-example-3.2": "R 606 example 3.2: a post's feeder carries 3620 A",
            "metro": "A 750 V metro with a train every two minutes",
            "tram": "A 600 V tramway's feeder, with no zone",
        },
        is_light=lambda request: request.zone is None,
    ),
    Operation(
        id="simulate_dc_transient",
        path="/dc/transient",
        tag="DC traction",
        summary="Current and voltage against time after a fault",
        request=DcTransientRequest,
        response=DcTransientResult,
        run=simulate_dc_transient,
        examples={
            "r606-example-5.7": "R 606 example 5.7: a fault 2.5 km away starts at 308 A/ms",
            "close-fault": "A fault 0.9 km from the substation rings against its filter",
            "far-fault": "A fault 8.9 km away, with a train on the line, rises almost exponentially",
        },
    ),
)
