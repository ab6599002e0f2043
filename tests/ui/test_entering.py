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
