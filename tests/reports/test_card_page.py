"""The card as a page."""

import json
import random
import re

import numpy as np
import pytest

from service.reports.card import curves, page, states
from service.reports.card.findings import conclusion
from service.reports.findings import digits_to_tell, warning_rows
from service.reports.plots.canvas import BLUE, GREEN, ORANGE, RED
from service.studies.common.table import OPERATIONS
from tests.support import zones
from tests.support.calls import example, post
from tests.support.cards import (
    CARD,
    Page,
    document_of,
    failing_card,
    long_card,
    panel_of,
    renamed,
    report,
    stub_card,
)
from tests.support.language import english_in


@pytest.fixture(scope="module")
def line_page():
    return Page(report(CARD, example(CARD, "dc-line"), "html"))


def test_the_sheets_to_sign_come_first_and_the_working_after(line_page):
    sections = [attributes["id"] for tag, attributes in line_page.tags if tag == "section"]
    nodes = len(example(CARD, "dc-line")["zone"]["nodes"])
    assert sections[: nodes + 2] == [
        "summary",
        *(f"sheet-{2 + each}" for each in range(nodes)),
        "assumptions",
    ]
    assert sections[-5:] == ["proof", "plots", "working", "inputs", "coefficients"]
    assert sum(each.get("class") == "signatures" for _, each in line_page.tags) == nodes + 1
    assert "The settings pass" in line_page.text
    assert "With substation Centre out" in line_page.text


def test_without_the_annex_only_the_sheets_to_sign_are_left(http):
    served = http.post(f"{CARD}?format=html&annex=false", json=stub_card())
    assert [each["id"] for tag, each in Page(served.content).tags if tag == "section"] == [
        "summary",
        "sheet-2",
    ]
    for query in ("annex=false", "format=html&annex=no"):
        assert http.post(f"{CARD}?{query}", json=stub_card()).status_code == 400


def test_the_lines_own_assumptions_go_before_the_rules_coefficients():
    summary, _, rest = Page(report(CARD, stub_card(), "html")).text.partition("Assumed for this line")
    own, _, coefficients = rest.partition("Coefficients of the rules")
    assert "opening time: 0.05 s" in summary
    assert ("opening time 0.05 s" in own, "R 606 (2.5), for" in own) == (True, False)
    assert "R 606 (2.5), for" in coefficients


def test_the_page_needs_no_other_file_and_its_ids_are_unique(line_page):
    assert {tag for tag, _ in line_page.tags}.isdisjoint({"script", "link", "img", "iframe", "a"})
    ids = [attributes["id"] for _, attributes in line_page.tags if "id" in attributes]
    assert len(ids) == len(set(ids))
    links = [
        value
        for _, each in line_page.tags
        for name, value in each.items()
        if name in ("xlink:href", "clip-path")
    ]
    assert links
    assert {re.fullmatch(r"(?:url\()?#(\w+)\)?", link)[1] for link in links} <= set(ids)


def test_the_tables_hold_every_setting_of_the_answer(line_page):
    card = post(CARD, example(CARD, "dc-line"))
    rows = [row for row in line_page.rows if row[-1] == ["passes"]]
    groups = {(each["breaker"], each["number"]): each["settings"] for each in card["setting_groups"]}
    feeders = [row for row in rows if row[0][0] != "Spare"]
    assert sorted((row[0][0], int(row[1][0])) for row in feeders) == sorted(groups)
    for row in feeders:
        settings = groups[row[0][0], int(row[1][0])]
        cells = [cell for cell in row[2:-1] if cell and cell[0] != "none fits" and "warn" not in cell[-1]]
        assert [float(cell[0]) for cell in cells] == [each["setting"] for each in settings]
        delays = [re.search(r"([\d.]+) s", cell[1]) for cell in cells]
        assert [float(delay[1]) if delay else 0 for delay in delays] == [each["delay_s"] for each in settings]
    likes = {spare["like"] for sheet in (card, *card["forced"]) for spare in sheet["spare_breakers"]}
    assert {row[0][1] for row in rows if row[0][0] == "Spare"} == {f"as {like}" for like in likes}


def test_the_curves_of_a_stub_follow_ohms_law():
    panel = panel_of(document_of(stub_card()), "A/1/right")
    lines = [curve for curve in panel.curves if curve.stroke != "none"]
    assert [curve.colour for curve in lines] == [BLUE, ORANGE]
    for curve in lines:
        assert curve.x[[0, -1]] == pytest.approx([0, 10], abs=1e-5)
        assert curve.y == pytest.approx((3120 - 420) / (0.138 + 0.1 + (0.047 + 0.013) * curve.x))
    assert [(level.label, level.y) for level in panel.levels] == [("Impulse 2300", 2300)]  # 1.15 × 2000


def test_an_uncleared_stretch_is_told_and_drawn():
    body = stub_card(max_current_a=4000, protections=["impulse-overcurrent", "cutoff"])
    document = document_of(body)
    # The release stays, as a cutoff of 4600 A. It reaches (2700 V / 4600 A − 0.238 Ω) / 0.06 Ω/km.
    panel = panel_of(document, "A/1/right")
    assert [band[:2] for band in panel.bands] == [pytest.approx((5.816, 10), abs=1e-3)]
    assert ("Impulse ≥ 4600", RED) in [(level.label, level.colour) for level in panel.levels]

    shown = Page(report(CARD, body, "html"))
    assert "The settings do not pass" in shown.text
    assert "track 1 from km 5.816 to km 10" in shown.text
    # 2700 V / 0.838 Ω, less 300 A.
    assert (
        "at least 4600 A to stay clear of the load, but at most 2922 A to keep a reserve below the weakest fault"
        in shown.text
    )
    strokes = [each["d"] for _, each in shown.tags if each.get("class") == "uncleared"]
    start, end = map(float, re.fullmatch(r"M([\d.]+) [\d.]+H([\d.]+)", strokes[0]).groups())
    [scale] = document.diagram.lines[0].scale
    first, last = scale.from_x, scale.to_x
    assert ((start - first) / (last - first), end) == pytest.approx((0.5816, last), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "breaker", "unit"), [("dc-zone", "B/1/left", "A"), ("ac-zone", "East/1/left", "Ω")]
)
def test_each_cascade_runs_into_its_design_fault(name, breaker, unit):
    body = example(CARD, name) | {"forced": False}
    for node in body["zone"]["nodes"]:
        node.pop("feeder", None)
    card = next(each for each in post(CARD, body)["breakers"] if each["breaker"] == breaker)
    field = "current_a" if unit == "A" else "impedance_ohm"
    designs = [
        fault[field] for each in (*card["protections"], card["post_out"]) for fault in each["design_faults"]
    ]
    cascades = [
        curve for curve in panel_of(document_of(body), breaker, unit).curves if curve.stroke == "dashed"
    ]
    assert {curve.colour for curve in cascades} == {ORANGE, GREEN}
    for curve in cascades:
        assert curve.y[1] == pytest.approx(curve.y[0], rel=1e-5)
        assert np.isclose(designs, curve.y[1], rtol=1e-5).any()


def test_only_tracks_with_the_same_wires_share_a_plot():
    def groups(body):
        return [
            [plot.card.breaker for plot in group] for group in curves.choose_plots(document_of(body)).groups
        ]

    body = example(CARD, "dc-zone") | {"forced": False}
    assert ["A/1/right", "A/2/right"] in groups(body)
    body["zone"]["spans"] = [
        {"from_node": "A", "to_node": "P1", "tracks": [2], "catenary": {"r_ohm_per_km": 0.05}}
    ]
    assert ["A/1/right"] in groups(body)
    assert ["PS/1/right", "PS/2/right"] in groups(body)


def test_a_pass_that_leaves_a_state_out_is_not_shown_as_clean():
    found = conclusion(document_of(example(CARD, "dc-zone") | {"forced": False}))
    assert found.grade == "caution"
    assert "The forced regime is neither set nor proved." in found.lines


def test_the_picture_of_the_states_has_the_uncleared_stretch_to_scale():
    """The release is set to 4600 A, and reaches (2700 V / 4600 A − 0.238 Ω) / 0.06 Ω/km = 5.816 km of 10."""
    normal, *_ = states.picture(document_of(stub_card(max_current_a=4000))).bands
    start, end = map(float, re.fullmatch(r"M([\d.]+) [\d.]+H([\d.]+)", normal.uncleared).groups())
    assert ((start - states.LEFT) / (end - states.LEFT), end) == pytest.approx(
        (0.5816, states.RIGHT), abs=1e-3
    )
    assert (normal.name, normal.required, normal.values) == (
        "Normal, min regime",
        True,
        ("4.18", "0", "0.05"),
    )


def test_a_near_miss_shows_its_difference():
    assert digits_to_tell(3450, 3449.996) == 7
    assert digits_to_tell(3450, 1.15 * 3000) == 5


@pytest.mark.parametrize("name", [*OPERATIONS[CARD].examples, "failing"])
def test_the_russian_page_has_no_english(name):
    body = failing_card() if name == "failing" else example(CARD, name)
    text = Page(report(CARD, body, "html", "ru")).text
    text = re.sub(r"/zone/[\w/]+", "", text)  # a warning's pointer
    for reason in body.get("accept", {}).values():  # the signer's own words
        text = text.replace(reason, "")
    names = re.findall(r'"id": "([^"]*)"', json.dumps(body["zone"]))
    ids = {word for name in names for word in re.findall(r"\w+", name)}
    if timetable := body.get("timetable"):
        ids |= {*timetable["rolling_stock"], *(service["id"] for service in timetable["services"])}
    if cross_section := body["zone"].get("cross_section"):  # its name, and the fields that its warning names
        text = re.sub(
            rf"{cross_section['type']}|zone › cross_section|задайте conductors",
            "",
            text,
        )
    assert english_in(text) == []
    text = re.sub(r"feederguard [\d.]+, запрос \w+|Р 606, [^ ]+ ?[\d.(), ]*", "", text)
    latin = set(re.findall(r"[A-Za-z][A-Za-z\d]{2,}", text))
    assert latin - ids <= {"left", "right", "III", "earthed", "bridge", "Siemens", "ST6"}
    assert not re.search(r"\d\.\d+ (А|В|Ом|с|км)\b", text)
    assert "Дистанционная защита (ДЗ)" in text


def test_the_usual_warnings_are_in_russian():
    body = example(CARD, "dc-line") | {"forced": False, "steps": {"current_a": 9000}}
    body["coefficients"] = {"cutoff": {"margin": 1.5}}
    body["thermal"] = {"load_current_a": 3000}
    body["loads"] = {"West/1/right": {"max_current_a": 6000}}
    document = document_of(body, "ru")
    rows = warning_rows(document.result.warnings, document.words)
    assert {"Необычное значение", "Уставка не кратна шагу", "Тепловая защита не проходит проверку"} <= {
        kind for kind, _, _ in rows
    }
    assert ("Значение 1,5 вне диапазона от 1,1 до 1,3 (Р 606, п. 2.3.5).", "/coefficients/cutoff/margin") in [
        row[1:] for row in rows
    ]
    assert english_in(str(rows)) == []


def test_a_russian_reason_is_built_from_the_figures():
    text = Page(report(CARD, stub_card(max_current_a=4000), "html", "ru")).text
    assert (
        "Уставка должна быть не менее 4600 А для отстройки от нагрузки, но не более 2922 А для запаса"
    ) in text
    assert "1,15 × 4000 А / 1" in text


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.slow
def test_ids_stay_text(language):
    names = {"A": "<b>", "P1": "$x$", "PS": "=1+1", "P2": 'П"&{0}.5', "B": '<g id="\uffff'}
    shown = Page(report(CARD, renamed(failing_card(), names), "html", language))
    plain = Page(report(CARD, failing_card(), "html", language))
    assert [tag for tag, _ in shown.tags if tag not in ("g", "text")] == [
        tag for tag, _ in plain.tags if tag not in ("g", "text")
    ]
    assert language == "en" or english_in(shown.text) == []
    for name in names.values():
        assert shown.pieces.count(name.replace("\uffff", "\ufffd")) > 3  # in the diagram, and above the plots


def test_a_large_line_keeps_what_fails_and_says_what_is_left_out(monkeypatch):
    monkeypatch.setattr(curves, "_MOST_PLOTS", 2)
    monkeypatch.setattr(page, "_MOST_BLOCKS", 2)
    body = long_card(13, 2) | {"forced": False, "loads": {"N12/2/left": {"max_current_a": 9000}}}
    shown = Page(report(CARD, body, "html"))
    tags = [tag for tag, _ in shown.tags]
    assert (tags.count("figure"), tags.count("article")) == (2, 2)
    assert "N12/2/left · Current, A" in shown.text
    assert "N12/2/left Normal regime Load" in shown.text
    assert "plots are left out" in shown.text
    assert "the working of some breakers is left out: 33" in shown.text  # of 36; one block is of two tracks
    assert sum(row[-1] in (["passes"], ["FAILS"]) for row in shown.rows) == 36 + 4


@pytest.mark.parametrize("seed", range(6))
def test_any_layout_has_every_breaker_in_its_diagram(seed):
    body = example(CARD, "dc-zone") | {
        "zone": zones.random_zone(random.Random(seed), tracks=2),
        "forced": False,
    }
    content = report(CARD, body, "html", "ru").decode()
    assert english_in(content) == []
    drawn = re.findall(r"<g><title>([^<]*)</title>", content.partition('id="checklist"')[0])
    assert drawn == [each["breaker"] for each in post(CARD, body)["breakers"]]


def test_a_signed_sheet_names_the_trip_schemes_that_the_proof_relies_on():
    text = Page(
        report(CARD, stub_card() | {"intertrip_delay_s": 0.02, "breaker_failure_delay_s": 0.15}, "html")
    ).text
    assert "relies on intertripping within 0.02 s" in text
    assert "relies on breaker-failure protection after 0.15 s" in text
