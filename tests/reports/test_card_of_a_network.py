"""What a card's reports show of a yard behind a station feeder."""

import csv
import io
import re

import numpy as np
import openpyxl
import pytest

from service.reports.card import states
from service.reports.plots.canvas import BLUE
from tests.support import zones
from tests.support.cards import CARD, Page, document_of, panel_of, report, stub_card
from tests.support.language import english_in


def station(yard_load_a=2000):
    """A yard of 8 km leaves the stub at A. A cable of 0.5 km and 0.04 Ω feeds it at km 1."""
    body = stub_card(protections=["impulse-overcurrent", "cutoff"])
    nodes = [zones.node("Y0", "E", 0) | {"joins": {"km": 0}}, zones.node("Y1", "E", 8)]
    tap = {"line": "Yard", "track": 1, "km": 1, "cable": {"length_km": 0.5, "r_ohm_per_km": 0.08}}
    body["zone"] |= {
        "lines": [{"id": "Yard", "tracks": 1, "nodes": nodes}],
        "feeders": [{"id": "1", "bus": "A", "purpose": "station", "to": [tap]}],
    }
    body["loads"]["A/1"] = {"max_current_a": yard_load_a}
    return body


def test_each_branch_of_the_section_follows_ohms_law():
    """2700 V behind 0.238 Ω. The catenary has 0.047 Ω/km from the tap, and the rails 0.013 Ω/km from A."""
    curves = [curve for curve in panel_of(document_of(station()), "A/1").curves if curve.colour == BLUE]
    cable, back, ahead = sorted(curves, key=lambda curve: curve.x[-1])
    assert [curve.x[[0, -1]].tolist() for curve in (cable, back, ahead)] == [[0, 0.5], [0.5, 1.5], [0.5, 7.5]]
    assert cable.y == pytest.approx(2700 / (0.238 + 0.08 * cable.x))
    for curve, way in ((back, -1), (ahead, 1)):
        from_tap_km = curve.x - 0.5
        assert curve.y == pytest.approx(
            2700 / (0.278 + 0.047 * from_tap_km + 0.013 * (1 + way * from_tap_km))
        )


def test_an_uncleared_part_of_the_yard_is_shown_on_the_yard():
    """A release of 4600 A reaches (2700 V / 4600 A − 0.291 Ω) / 0.06 Ω/km = 4.933 km past the tap."""
    document = document_of(station(yard_load_a=4000))
    assert [band[:2] for band in panel_of(document, "A/1").bands] == [pytest.approx((5.433, 7.5), abs=1e-3)]
    assert panel_of(document, "A/1/right").bands == []
    normal = states.picture(document).bands[0]
    tried, uncleared = (
        np.array(re.findall(r"M([\d.]+) [\d.]+H([\d.]+)", d), float) for d in (normal.tried, normal.uncleared)
    )
    start, end = tried[1, 0], tried[-1, 1]
    assert ((uncleared[0] - start) / (end - start)).tolist() == pytest.approx([5.933 / 8, 1], abs=2e-3)
    book = openpyxl.load_workbook(io.BytesIO(report(CARD, station(yard_load_a=4000), "xlsx")))
    assert {"track 1 (Yard), km 5.933 to 8", "main line, Yard"} <= {cell.value for cell in book["Proof"][2]}


def test_a_feeder_is_on_its_substations_sheet_and_in_the_csv():
    shown = Page(report(CARD, station(), "html", "ru"))
    assert english_in(shown.text) == []
    assert [row[0] for row in shown.rows if row[0][:1] == ["A/1"]] == [["A/1", "станционный"]]
    rows = csv.DictReader(report(CARD, station(), "csv").decode("utf-8-sig").splitlines())
    assert {(row["breaker"], row["node"], row["purpose"]) for row in rows} == {
        ("A/1/right", "A", "line"),
        ("A/1", "A", "station"),
    }


def test_a_sweep_of_the_yard_is_plotted_with_its_own_nodes_and_feeder():
    body = {"zone": station()["zone"], "sweep": {"line": "Yard", "track": 1, "points": 9}}
    texts = set(re.findall(r">([^<>]+)</text>", report("/dc/fault", body, "svg").decode()))
    assert {"Faults along track 1 (Yard)", "Y0", "Y1", "A/1"} <= texts
    assert texts.isdisjoint({"E", "A/1/right"})
