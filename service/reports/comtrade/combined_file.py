"""A DC transient as one COMTRADE file: the CFF of IEC 60255-24:2013 (IEEE C37.111), with ASCII data."""

import re
from datetime import datetime, timedelta

import numpy as np

from schemas.dc.transient import DcTransientRequest, DcTransientResult
from schemas.formats import Language
from service.engine.arrays import Floats

_FULL_SCALE = 99_998
"""The largest stored value that every revision's ASCII data can hold."""
_START = datetime(2000, 1, 1)
"""A simulation has no date. A fixed one keeps the file the same for the same request."""
_MOST_NAME_CHARACTERS = 64


def transient_to_cff(request: DcTransientRequest, result: DcTransientResult, language: Language) -> bytes:
    """The breaker's current and its bus's voltage, in primary values. The trigger is the fault's instant."""
    channels = [("Current", "A", result.current_a), ("Voltage", "V", result.voltage_v)]
    multipliers = [_multiplier(values) for *_, values in channels]
    count, elapsed_s = len(result.time_s), result.time_s - result.time_s[0]
    trigger = _START + timedelta(seconds=-float(result.time_s[0]))
    config = [
        f"{_field(result.breaker)},feederguard,2013",
        f"{len(channels)},{len(channels)}A,0D",
        *(
            f"{number},{name},,,{unit},{multiplier:.6g},0,0,{-_FULL_SCALE},{_FULL_SCALE},1,1,P"
            for number, ((name, unit, _), multiplier) in enumerate(zip(channels, multipliers, strict=True), 1)
        ),
        "0",  # the line's frequency
        "1",  # the number of sample rates
        f"{1 / request.step_s:.12g},{count}",
        *(f"{moment:%d/%m/%Y,%H:%M:%S.%f}" for moment in (_START, trigger)),
        "ASCII",
        "1",  # time stamps are in microseconds
        "0,0",  # the time zone's offsets
        "F,3",  # the time comes from no clock, and knows no leap second
    ]
    stored = [values / multiplier for (*_, values), multiplier in zip(channels, multipliers, strict=True)]
    samples = np.rint([np.arange(1, count + 1), 1e6 * elapsed_s, *stored]).astype(np.int64).T
    lines = [
        "--- file type: CFG ---",
        *config,
        "--- file type: INF ---",
        "--- file type: HDR ---",
        "A simulated fault. No breaker opens.",
        "--- file type: DAT ASCII ---",
        *(",".join(map(str, sample)) for sample in samples.tolist()),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def _multiplier(values: Floats) -> float:
    """Rounded as it is written, with room for that rounding."""
    return float(f"{max(np.abs(values).max(), 1.0) / (_FULL_SCALE - 1):.6g}")


def _field(name: str) -> str:
    """A user's name must not end its field or its line, nor pass for the start of a section."""
    return re.sub(r"[,\s]|-{2,}", " ", name)[:_MOST_NAME_CHARACTERS]
