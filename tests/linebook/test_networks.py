"""Yards, feeders and switches, typed into a blank workbook."""

import pytest

from service.api.lines import blank_template
from service.linebook import words
from service.linebook.layout import layout_of
from tests.linebook.stored import RECORDS
from tests.support.linebooks import add_row, cell, opened, parameter, read, refusal


@pytest.fixture
def book():
    book = opened(blank_template("dc", "en").body)
    form = {"Number of tracks": 1, "Catenary: resistance, Ω/km": 0.05, "Rails: resistance, Ω/km": 0.01}
    for heading, value in (form | {"Normally open switches": "tie; a/YARD"}).items():
        parameter(book["Line"], heading).value = value
    point = ("Bus of node", "Name", "Feeds: line", "Feeds: track", "Feeds: chainage, km")
    ends = ("From: track", "From: chainage, km", "To: line", "To: track", "To: chainage, km")
    tables = {
        "Yards and branches": [("Name", "Number of tracks"), ("Goods", 2)],
        "Nodes": [
            ("Name", "Kind", "Chainage, km", "Line", "Rails join: chainage, km"),
            ("A", "substation", 0, None, None),
            ("G1", "substation", 2, "goods", None),
            ("E", "line end", 10, None, None),
            ("G0", "line end", 0, "Goods", "0+300"),
        ],
        "Sources": [("Node", "Voltage, V", "Resistance, Ω"), ("g1", 3200, 0.2), ("A", 3300, 0.1)],
        "Feeders": [
            (*point, "Purpose"),
            ("a", "Yard", "GOODS", 1, 1, "station"),
            ("A", "Yard", "Goods", 2, 1, None),
        ],
        "Links": [("Name", *ends), ("Tie", 1, 5, "Goods", 2, 1.5)],
        "Loads": [("Breaker or node", "Peak current, A"), ("A/yard", 1500)],
    }
    for sheet, (headings, *rows) in tables.items():
        for number, row in enumerate(rows, 1):
            add_row(book[sheet], number, dict(zip(headings, row, strict=True)))
    return book


def test_rows_find_their_line_and_their_feeder_in_any_order_and_case(book):
    request = read(book).request
    zone = request["zone"]
    assert [node["id"] for node in zone["nodes"]] == ["A", "E"]
    assert zone["lines"][0]["nodes"] == [
        {"id": "G0", "kind": "line_end", "km": 0, "joins": {"km": 0.3}},
        {"id": "G1", "kind": "substation", "km": 2, "source": {"voltage_v": 3200, "resistance_ohm": 0.2}},
    ]
    points = [{"line": "Goods", "track": track, "km": 1} for track in (1, 2)]
    assert zone["feeders"] == [{"id": "Yard", "bus": "A", "purpose": "station", "to": points}]
    assert (zone["normally_open"], list(request["loads"])) == (["Tie", "A/Yard"], ["A/Yard"])


@pytest.mark.parametrize(
    ("sheet", "heading", "typed", "said"),
    [
        ("Feeders", "Feeds: chainage, km", 3, "Off the line"),
        ("Nodes", "Line", "Good", "nearest known one is 'Goods'"),
    ],
)
def test_an_error_names_its_cell(book, sheet, heading, typed, said):
    wrong = cell(book[sheet], heading, 2)
    wrong.value = typed
    detail = refusal(book)[0].detail
    assert detail.startswith(f"Sheet '{sheet}', cell {wrong.coordinate}")
    assert said in detail


def test_a_feeder_has_one_purpose(book):
    cell(book["Feeders"], "Purpose", 2).value = "depot"
    assert [each.code for each in refusal(book)] == ["conflict"]


def test_in_version_1_the_new_names_are_still_the_users_own():
    book = opened((RECORDS / "version-1" / "ac-example.en.xlsx").read_bytes())
    assert {words.title(sheet, "en") for sheet in layout_of("ac", 1).sheets} == set(book.sheetnames[:-1])
    book.create_sheet("Feeders").append(["Name", "Serial number"])
    book["Nodes"]["Z4"], book["Nodes"]["Z5"] = "Line", "Northern"
    assert {each.code for each in read(book).warnings} == {"sheet_not_used", "column_not_used"}
