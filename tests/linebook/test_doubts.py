"""What people add to a table is passed over, and what may mislead is doubted, in the card's verdict too."""

import pytest
from openpyxl.styles import Font

from service.api.lines import blank_template, template
from service.linebook.reading import read_workbook
from tests.linebook.stored import RECORDS
from tests.support.cards import stub_card
from tests.support.linebooks import (
    HEADING_ROW,
    add_row,
    cell,
    example,
    opened,
    parameter,
    read,
    refusal,
    saved,
)

STUB = stub_card()


@pytest.fixture
def book():
    return opened(template(STUB, None, "en").body)


def doubts(book):
    return [(each.code, each.detail) for each in read(book).warnings]


def test_units_numbers_captions_totals_and_footers_are_passed_over(book):
    nodes = book["Nodes"]
    nodes.insert_rows(HEADING_ROW + 1, 3)
    cell(nodes, "Chainage, km", 1).value = "[m]"
    for heading in nodes[HEADING_ROW]:
        heading.offset(2).value = heading.column
    cell(nodes, "Name", 3).value = "Stub"
    nodes.merge_cells(f"A{HEADING_ROW + 3}:C{HEADING_ROW + 3}")
    cell(nodes, "Chainage, km", 5).value = 10_000
    cell(nodes, "Name", 7).value = "Составил: Петров"
    cell(nodes, "Chainage, km", 0).value = "Chainage"
    add_row(book["Sources"], 2, {"Node": "Total:", "Voltage, V": 3120})
    found = read(book)
    assert (found.request, found.warnings) == (STUB, [])
    assert [each.value for each in found.assumptions] == ["'Stub'", "'Составил: Петров'", "'Total:'"]


def test_a_unit_against_its_heading_or_an_unfinished_row_is_refused(book):
    book["Nodes"].insert_rows(HEADING_ROW + 1)
    cell(book["Nodes"], "Chainage, km", 1).value = "m"
    assert "cell C5" in refusal(book)[0].detail
    book["Nodes"].delete_rows(HEADING_ROW + 1)
    cell(book["Nodes"], "Name", 3).value = "Post 12 km"
    assert "cell B7" in refusal(book)[0].detail


def test_other_names_of_a_kind_and_both_regimes_in_one_cell(book):
    cell(book["Nodes"], "Kind").value = "ЭЧЭ"
    cell(book["Sources"], "Resistance, Ω").value = "200 mΩ / 0,1"
    assert read(book).request["zone"]["nodes"][0] == STUB["zone"]["nodes"][0] | {
        "source": {"voltage_v": 3120, "resistance_ohm": {"min_regime": 0.2, "max_regime": 0.1}}
    }
    cell(book["Sources"], "Resistance (max regime), Ω").value = 0.15
    assert [each.code for each in refusal(book)] == ["conflict"]


def test_nodes_in_falling_km_are_reversed_and_doubted_once_a_side_is_named(book):
    cell(book["Nodes"], "Chainage, km").value = 20
    found = read(book)
    assert ([node["id"] for node in found.request["zone"]["nodes"]], found.warnings) == (["E", "A"], [])
    assert found.cells["/zone/nodes/0/km"].cell == "C6"
    add_row(book["Loads"], 2, {"Breaker or node": "A/1/left", "Peak current, A": 900})
    assert [code for code, _ in doubts(book)] == ["nodes_reversed"]


def test_struck_hidden_and_merged_cells_and_a_copy_of_a_sheet_reach_the_card(book, http):
    book.copy_worksheet(book["Loads"]).title = "Loads (2)"
    for each in book["Nodes"][HEADING_ROW + 2]:
        each.font = Font(strike=True)
    book["Sources"].column_dimensions["B"].hidden = True
    book["Line"].row_dimensions[parameter(book["Line"], "Number of tracks").row].hidden = True
    peak = cell(book["Loads"], "Peak current, A")
    book["Loads"].merge_cells(f"{peak.coordinate}:{peak.offset(0, 1).coordinate}")
    found = doubts(book)
    assert {(code, detail.partition(" (")[0]) for code, detail in found} == {
        ("sheet_not_used", "Sheet 'Loads"),
        ("struck_cell", "Sheet 'Nodes', cell A6"),
        ("hidden_cell", "Sheet 'Sources', cell B5"),
        ("hidden_cell", "Sheet 'Line', cell B7"),
        ("merged_cell", "Sheet 'Loads', cell C5"),
    }
    request = http.post("/workbook/request?operation=/settings/card", content=saved(book)).json()["request"]
    for body in ({"content": saved(book)}, {"json": request}):
        card = http.post("/settings/card", **body).json()
        warnings = [(each["code"], each["detail"]) for each in card["warnings"]]
        assert [each for each in warnings if each in found] == found


@pytest.mark.parametrize("version", [None, "version-1"])
def test_the_examples_data_are_doubted_in_another_line(version):
    book = opened(version and (RECORDS / version / "dc-example.en.xlsx").read_bytes())
    assert doubts(book) == []
    cell(book["Nodes"], "Chainage, km").value = 110
    parameter(book["Traffic"], "Headway, min").value = 10
    for name in ("Timetable", "Profile", "Rolling stock", "Services", "Stops"):
        del book[name]
    [(code, detail)] = doubts(book)
    sheets = "'Sources', 'Traffic'." if version else "'Sources', 'Options', 'Breaker types', 'Traffic'."
    assert (code, sheets in detail) == ("example_data", True)


@pytest.mark.parametrize(("system", "failed"), [("dc", []), ("ac", ["clearing_time"])])
def test_the_templates_card_has_at_most_the_reservation_that_it_teaches(http, system, failed):
    card = http.post("/settings/card", json=example(system)).json()
    assert card["passed"]
    assert [row["hazard"] for row in card["checklist"] if row["status"] == "failed"] == failed


def test_a_usual_rectifier_is_not_taken_for_the_examples():
    line = stub_card()
    theirs = example()["zone"]["nodes"][0]["source"]
    line["zone"]["nodes"][0]["source"] = {"rectifier": theirs["rectifier"], "short_circuit_mva": 800}
    assert read_workbook(template(line, None, "en").body).warnings == []


def test_a_blank_template_has_the_examples_columns_and_none_of_its_data(http):
    blank = opened(http.get("/workbook/template?system=ac&blank=true").content)
    filled = opened(template(example("ac"), None, "en").body)
    for sheet in blank.worksheets[:-1]:
        is_form = sheet["A4"].value == "Parameter"
        headings = "A" if is_form else HEADING_ROW
        assert [each.value for each in sheet[headings]] == [
            each.value for each in filled[sheet.title][headings]
        ]
        cells = sheet["B"][HEADING_ROW:] if is_form else sheet[HEADING_ROW + 1]
        assert [each.value for each in cells if each.value][1:] == (["AC"] if sheet.title == "Line" else [])
    assert "names no node" in refusal(blank_template("dc", "ru").body)[0].detail


def test_an_error_gives_the_label_of_another_field(book):
    parameter(book["Line"], "Catenary: wires").value = "М-120+2МФ-100"
    assert "Give “resistance” or “wires”, not both." in refusal(book)[0].detail


def test_the_workbench_gets_a_bad_cell_as_its_text_and_reads_typing_as_the_workbook_does(book, http):
    cell(book["Nodes"], "Chainage, km", 2).value = "9+5"
    found = http.post("/workbench/line", content=saved(book)).json()
    assert found["request"]["zone"]["nodes"][1]["km"] == "9+5"
    [error] = found["errors"]
    assert error["pointer"] == "/zone/nodes/1/km"
    typed = [{"path": ["zone", "nodes", 1, "km"], "text": text} for text in ("9+5", "9 km 500 m", "–")]
    wrong, *others = http.post("/workbench/values", json={"system": "dc", "typed": typed}).json()
    assert error["detail"].endswith(wrong["error"])
    assert others == [{"value": 9.5}, {"value": None}]
