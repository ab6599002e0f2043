"""Plots as SVG."""

import json
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest

from schemas.ac.fault import AcFaultRequest
from service import reports
from service.api.dispatch import Options, answer
from service.reports.plots import faults, heating, replay
from service.reports.plots.canvas import Curve, Panel, sketched, stacked
from service.reports.plots.cross_section import cross_section_sketches
from service.reports.plots.thinning import STRIPS, thinned
from service.reports.words import Words
from service.studies.ac.fault import solve_ac_faults
from service.studies.common.table import OPERATIONS
from tests.support import cross_sections
from tests.support.calls import example
from tests.support.cards import long_card, renamed, report, stub_card
from tests.support.language import english_in

PLOTTED = [path for path, operation in OPERATIONS.items() if "svg" in reports.formats(operation)]


def texts(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@pytest.fixture
def panels_of(monkeypatch):
    """The panels that a request's plot is drawn from."""

    def drawn(path, body):
        found = []
        for module in (faults, heating, replay):
            monkeypatch.setattr(module, "stacked", lambda *arguments: found.extend(arguments[4]) or b"")
        report(path, body, "svg")
        return found

    return drawn


@pytest.mark.parametrize("path", PLOTTED)
def test_every_plot_is_a_document_with_russian_text_and_commas(path):
    *_, name = OPERATIONS[path].examples
    found = texts(report(path, example(path, name), "svg", "ru"))
    x_units = ", кА" if path == "/ac/grid/fault" else (", км", ", с", ", мс")
    assert any(text.endswith(x_units) for text in found)
    assert not any(english_in(text) or (text[:1].isdigit() and "." in text) for text in found)


def test_a_sweep_of_a_stub_follows_ohms_law(panels_of):
    sweep = {"track": 1, "points": 11, "from_km": 10, "to_km": 0}
    total, breakers, buses, seen = panels_of("/dc/fault", {"zone": stub_card()["zone"], "sweep": sweep})
    km = np.arange(11.0)
    assert total.curves[0].x == pytest.approx(km)
    assert total.curves[0].y == pytest.approx(3120 / (0.138 + 0.06 * km))
    assert [curve.label for curve in breakers.curves + buses.curves] == ["A/1/right", "A"]
    assert seen.curves[0].y == pytest.approx(0.06 * km, abs=1e-9)


def test_a_line_of_conductors_shows_its_rail_potential(panels_of):
    request = {"zone": cross_sections.zone(), "faults": [{"track": 1, "km": 6.75}, {"track": 1, "km": 6}]}
    at_faults, profile, _ = panels_of("/ac/fault", request | {"rail_profile": {"track": 1, "points": 49}})[
        -1
    ].curves
    assert at_faults.y == pytest.approx([393.3, 768.0], abs=0.1)  # by OpenDSS
    assert (profile.x[profile.y.argmax()], profile.y.max()) == pytest.approx((6.75, 768.0), abs=0.1)


def test_a_cross_section_is_drawn_for_a_page():
    request = AcFaultRequest.model_validate(example("/ac/fault", "autotransformers"))
    result = solve_ac_faults(request)
    (sketch,) = cross_section_sketches(Words("en"), result.line.cross_sections, request.zone)
    assert {"Contact wire: AC-120", "Rail: 60E1", "Track 2"} <= set(texts(sketched(Words("en"), sketch)))


def test_a_breakers_line_is_broken_where_its_current_jumps(panels_of):
    breakers = {
        curve.label: curve for curve in panels_of("/dc/fault", example("/dc/fault", "sweep"))[1].curves
    }
    assert not np.isnan(breakers["A/1/right"].y).any()
    (gap,) = np.flatnonzero(np.isnan(breakers["PS/1/left"].y))
    assert breakers["PS/1/left"].y[gap - 1] > 0 > breakers["PS/1/left"].y[gap + 1]


def test_a_long_line_shows_ten_of_each_and_says_so():
    found = texts(
        report("/dc/fault", {"zone": long_card()["zone"], "sweep": {"track": 2, "points": 500}}, "svg")
    )
    assert "Faults along track 2 (the 10 most affected of each kind)" in found
    assert len({text for text in found if "/2" in text}) == 10


def test_ids_stay_text():
    names = {"A": "<b>&", "P1": "$\\x$", "PS": "_ПС", "P2": "東\uffff", "B": "$x$"}
    found = texts(report("/dc/fault", renamed(example("/dc/fault", "sweep"), names), "svg"))
    assert {"<b>&", "$\\x$", "_ПС/1/left", "東\ufffd", "$x$/1/left"} <= set(found)


def test_a_trip_inside_a_step_is_the_peak_of_its_wires_curve(panels_of):
    temperatures, current = panels_of("/thermal/simulate", example("/thermal/simulate", "r606-example-5.9"))
    contact = next(curve for curve in temperatures.curves if curve.label.startswith("Contact"))
    assert contact.y.max() == pytest.approx(80)
    assert (np.diff(contact.x) >= 0).all()
    assert [level.y for level in temperatures.levels] == [95, 80, 70]
    assert set(current.curves[0].y) == {3500, 1200}


def test_a_replay_marks_its_thresholds_and_its_trip(panels_of):
    settings = [
        {"protection": "overcurrent", "setting": 2500, "delay_s": 0.2},
        {"protection": "reverse-overcurrent", "setting": 700},
    ]
    body = {"recording": {"step_s": 0.1, "current_a": [0, 3000, 3100, 3200, 0]}, "settings": settings}
    (panel,) = panels_of("/dc/replay", body)
    assert [level.y for level in panel.levels] == [2500, -700]
    assert [(*curve.x, *curve.y) for curve in panel.curves[1:]] == [(0.1, 3000), (0.3, 3200)]


@pytest.mark.parametrize("format", ["svg", "csv"])
def test_a_replay_without_traces_is_refused(format):
    body = json.dumps(example("/dc/replay", "far-fault") | {"traces": False}).encode()
    assert answer(OPERATIONS["/dc/replay"], body, Options(format=format)).status == 422


def test_thinning_keeps_peaks_ends_and_long_gaps():
    rng = np.random.default_rng(1)
    x, y = np.cumsum(rng.uniform(0.1, 2, 1_000_000)), rng.normal(size=1_000_000)
    y[1:-1:7] = y[600_000:610_000] = np.nan
    spikes = {123_456: 50, 123_459: -40, 999_001: 30}
    y[list(spikes)] = list(spikes.values())
    thin_x, thin_y = thinned(x, y)
    assert len(thin_x) <= 4 * STRIPS
    assert (np.diff(thin_x) > 0).all()
    assert {(x[index], y[index]) for index in (0, *spikes, -1)} <= set(zip(thin_x, thin_y, strict=True))
    gaps_x = thin_x[np.isnan(thin_y)]
    assert x[600_000] <= gaps_x.min() < gaps_x.max() <= x[610_000]


@pytest.mark.parametrize("stroke", ["solid", "none"])
def test_a_million_points_make_a_small_file(stroke):
    noise = np.random.default_rng(2).normal(size=1_000_000)
    panel = Panel("y", [Curve("noise", np.arange(1e6), noise, stroke=stroke)])
    assert len(stacked(Words("en"), "", "", "x", [panel])) < 400_000


def test_threads_do_not_disturb_each_other():
    def draw(language):
        return report("/dc/transient", example("/dc/transient", "far-fault"), "svg", language)

    languages = ["en", "ru"] * 3
    with ThreadPoolExecutor(6) as threads:
        assert list(threads.map(draw, languages)) == [draw("en"), draw("ru")] * 3
