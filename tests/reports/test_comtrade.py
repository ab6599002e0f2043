"""A transient written as COMTRADE, read back by the `comtrade` package and by the replay."""

import comtrade
import numpy as np
import pytest

from tests.support.calls import example, post
from tests.support.cards import renamed, report
from tests.support.files import uploaded

PATH = "/dc/transient"


@pytest.mark.parametrize(("step_s", "pre_fault_s"), [(1e-4, 0.02), (3e-4, 0.0), (1.5e-6, 0.001)])
def test_another_reader_finds_the_samples_and_the_trigger(tmp_path, step_s, pre_fault_s):
    body = example(PATH, "close-fault") | {"step_s": step_s, "pre_fault_s": pre_fault_s, "duration_s": 0.01}
    (file := tmp_path / "fault.cff").write_bytes(report(PATH, body, "cff"))
    read, result = comtrade.load(str(file)), post(PATH, body)
    assert [(each.name, each.uu) for each in read.cfg.analog_channels] == [("Current", "A"), ("Voltage", "V")]
    assert np.array(read.time) - read.trigger_time == pytest.approx(result["time_s"], abs=1e-6)
    for values, name in zip(read.analog, ("current_a", "voltage_v"), strict=True):
        assert list(values) == pytest.approx(result[name], abs=1e-5 * max(result[name]))


@pytest.mark.parametrize("name", ["A", "Дно, ТП --- file type: DAT ---"])
def test_the_replay_trips_on_the_file_as_on_the_columns(name):
    body = renamed(example(PATH, "close-fault"), {"A": name})
    settings = [
        {"protection": "overcurrent", "setting": 6000, "delay_s": 0.02},
        {"protection": "undervoltage", "setting": 2000},
    ]
    direct = post("/dc/replay", {"recording": post(PATH, body), "settings": settings})
    file = uploaded("fault.cff", report(PATH, body, "cff"))
    replayed = post("/dc/replay", {"files": [file], "settings": settings})
    assert replayed["warnings"] == direct["warnings"]
    for one, other in zip(replayed["functions"], direct["functions"], strict=True):
        assert one["outcome"] == other["outcome"] == "tripped"
        assert one["trip_s"] - 0.02 == pytest.approx(other["trip_s"])  # a file's time runs from its start
