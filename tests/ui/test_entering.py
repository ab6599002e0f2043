"""A line is entered, corrected and renamed in the workbench."""

import json
import re

from playwright.sync_api import expect

from service.api.lines import template
from tests.support.browser import needs_chromium
from tests.support.cards import stub_card
from tests.support.linebooks import cell, opened, saved

pytestmark = needs_chromium


def line_of(bench):
    return json.loads(bench.download("JSON"))


def test_a_new_line_with_a_station_feeder_from_its_nameplates_to_its_card(bench):
    page = bench.page
    page.get_by_role("button", name="DC", exact=True).click()
    bench.paste(
        "A: Name", [("North", "ТП", "40+200"), ("Mill", "post", "47 km 500 m"), ("South", "TSS", "52,4")]
    )
    bench.press("Next")
    nameplates = (12, 11.4, 8.2, "3.15 kA", "1 / 2", 25, 10.5, "900 / 1400")
    bench.paste("North: Rectifier: Rating, MV·A", [(each, each) for each in nameplates[1:]])
    for name in ("North", "South"):
        bench.field(f"{name}: Rectifier: Pulses").select_option("12")
    bench.press("Next")
    bench.paste("Number of tracks", [[1], ["М-120+2МФ-100+2А-185"], ["Р65"]])
    bench.press("Next")
    bench.add_row("Yards and branches")
    bench.enter("Yard1.1: Rails join: Chainage, km", "40.5")
    bench.enter("Yard1.2: Chainage, km", "1.6")
    bench.add_row("Feeders")
    bench.paste("F1: Name", [("yard", "North", "station", "Yard1", 1, 0.4, "300 m", "3А-185")])
    expect(bench.switch("Breaker North/yard")).to_be_checked()
    bench.press("Next")
    bench.paste("Substation: Peak current, A", [[2400], [1900]])
    bench.enter("Fault resistance, Ω", "0.05")
    bench.make_card("The settings pass")
    bench.press("Working of North/yard")
    bench.show("Fault")
    bench.field("of the line").select_option("Yard1")
    expect(page.locator("#trips tbody tr")).to_have_text([re.compile("^1North/yard")])
    source = line_of(bench)["zone"]["nodes"][2]["source"]
    assert source["short_circuit_mva"] == {"min_regime": 900, "max_regime": 1400}
    assert source["rectifier"]["rated_current_a"] == 3150


def test_a_name_is_followed_everywhere_and_each_edit_can_be_undone(bench):
    line = stub_card() | {"settings": {"A/1/right": [{"protection": "overcurrent", "setting": 3000}]}}
    line["zone"]["spans"] = [{"from_node": "A", "to_node": "E", "rails": {"r_ohm_per_km": 0.02}}]
    bench.open_file("stub.yaml", f"# in YAML\n{json.dumps(line)}".encode())
    bench.show("Nodes")
    bench.enter("A: Name", "source")  # as a field is called
    bench.enter("source: Name", "West")
    bench.show("Field settings")
    bench.enter("West/1/right: Setting (A, V, Ω, A/ms)", "3 100")
    renamed = json.loads(json.dumps(line).replace('"A', '"West').replace("3000", "3100"))
    assert line_of(bench) == renamed
    for _ in range(3):
        bench.page.keyboard.press("Control+z")
    assert line_of(bench) == line
    for _ in range(3):
        bench.press("Redo")
    assert line_of(bench) == renamed


def test_a_workbook_opens_with_its_bad_cell_in_place_and_its_doubts_go_with_the_line(bench):
    book = opened(template(stub_card(), None, "en").body)
    cell(book["Loads"], "Peak current, A").value = "2 kV"
    book.create_sheet("Settings 2026").append(["A/1/right", 5500])
    bench.open_file("stub.xlsx", saved(book))
    bench.press("A: Peak current")
    expect(bench.field("A: Peak current, A")).to_have_accessible_description(
        re.compile("cell C5.*not in 'kV'")
    )
    bench.enter("A: Peak current, A", "2 kA")
    expect(bench.page.get_by_role("alert")).to_be_empty()
    assert [each["code"] for each in line_of(bench)["input_warnings"]] == ["sheet_not_used"]
    bench.press("I have checked these")
    assert line_of(bench) == stub_card(max_current_a=2000)
