"""The loads of an AC card."""

import math
from collections.abc import Sequence

import numpy as np

from schemas.ac.settings import AcLoad
from schemas.messages import msg
from service.studies.protection.settings.ac.context import USUAL_LOAD_DEG
from service.studies.protection.settings.loads import CardLoads, load_current_a, sagging_voltage_v
from service.studies.protection.settings.timetable import RelayInputs, TrainLoads

_MOST_LOAD_DEG = 80.0


class AcCardLoads(CardLoads):
    model = AcLoad
    fields = tuple(AcLoad.model_fields)
    where_else = msg("Give it here, in `loads_by_kind`, or through `timetable`.")

    def _load_of_trains(self, breaker: int, inputs: Sequence[RelayInputs], trains: TrainLoads) -> AcLoad:
        """The peak is the relay's, either way. The angle is that of the least impedance, if above the default."""
        angle_deg = max(each.loading.load_angle_deg or 0.0 for each in inputs)
        return AcLoad(
            max_current_a=load_current_a(max(np.abs(each.current_a).max() for each in inputs), trains.at),
            min_voltage_v=sagging_voltage_v(inputs, self.line.supply_system.min_line_voltage_v.value),
            max_angle_deg=min(float(math.ceil(angle_deg)), _MOST_LOAD_DEG)
            if angle_deg > USUAL_LOAD_DEG
            else None,
        )
