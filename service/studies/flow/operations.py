from schemas.flow.flow import AcFlowRequest, AcFlowResult, DcFlowRequest, DcFlowResult
from schemas.flow.run import TrainRunRequest, TrainRunResult
from service.studies.common.operation import Operation
from service.studies.flow.run import simulate_train_run
from service.studies.flow.study import solve_ac_load_flow, solve_dc_load_flow

OPERATIONS = (
    Operation(
        id="simulate_train_run",
        path="/train/run",
        tag="Trains",
        summary="A train's position and power over time",
        request=TrainRunRequest,
        response=TrainRunResult,
        run=simulate_train_run,
        examples={
            "suburban": "A regenerating multiple unit, with two stops",
            "stalling-freight": "A freight train that is too heavy for a climb",
            "railtoolkit": "A train and a path in railtoolkit's YAML",
        },
    ),
    Operation(
        id="solve_dc_load_flow",
        path="/dc/flow",
        tag="Trains",
        summary="Trains as moving loads on a DC zone",
        request=DcFlowRequest,
        response=DcFlowResult,
        run=solve_dc_load_flow,
        examples={
            "columns": "One train brakes while another starts, given as columns",
            "timetable": "Two hours of suburban and freight trains, from a profile and a timetable",
            "branch": "A service that runs on to a branch, lays over and returns",
            "table": "Two trains from a CSV table",
        },
    ),
    Operation(
        id="solve_ac_load_flow",
        path="/ac/flow",
        tag="Trains",
        summary="Trains as moving loads on an AC zone",
        request=AcFlowRequest,
        response=AcFlowResult,
        run=solve_ac_load_flow,
        examples={
            "columns": "A motoring and a braking train, given as columns",
            "timetable": "Freight trains through midnight, from a profile and a timetable",
        },
    ),
)
