from schemas.dc.transient import DcTransientRequest, DcTransientResult
from service.studies.operation import Operation
from service.studies.transient.study import simulate_dc_transient

OPERATIONS = (
    Operation(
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
