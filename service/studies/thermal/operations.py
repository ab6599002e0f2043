from schemas.thermal.settings import ThermalSettingRequest, ThermalSettingResult
from service.studies.operation import Operation
from service.studies.thermal.settings import set_thermal_protection

OPERATIONS = (
    Operation(
        path="/settings/thermal",
        tag="DC protection",
        summary="Thermal protection",
        request=ThermalSettingRequest,
        response=ThermalSettingResult,
        run=set_thermal_protection,
        examples={
            "r606-example-5.9": "R 606 example 5.9: the contact wire limits; trip at 80 °C, warning at 70 °C",
            "elongation": "A breaker of a zone, where the tensioner's travel limits the contact wire",
            "time-resource": "A given setting, with a delay by the time resource",
        },
    ),
)
