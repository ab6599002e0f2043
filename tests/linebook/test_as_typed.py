"""A workbook as people type it gives the same line, or an error that names the cell."""

import datetime
import io
import random
import re
import zipfile

import openpyxl
import pytest

from schemas.errors import InputError
from service.api.lines import template
from service.linebook import words
from service.linebook.columns import Column
from service.linebook.values import CellReader
from service.linebook.wires import parse_wires
from tests.support.linebooks import (
    HEADING_ROW,
    add_row,
    cell,
    example,
    example_workbook,
    opened,
    parameter,
    read,
    refusal,
    saved,
)


def retyped(content, rng):
    """Every sheet anew: moved, under a title, with its columns shuffled, a remark, gaps, and numbers as text."""
    book, mark = openpyxl.Workbook(), rng.choice(".,")
    sheets = [sheet for sheet in opened(content) if sheet.sheet_state == "visible"]
    for sheet in rng.sample(sheets, len(sheets)):
        headings, *rows = (row for row in sheet.iter_rows(min_row=HEADING_ROW, values_only=True) if any(row))
        order, margin = rng.sample(range(len(headings)), len(headings)), [None] * rng.randrange(3)
        case = rng.choice([str.upper, str.lower])
        page = book.create_sheet(case(sheet.title))
        page.append(["Section 4, as built"])
        page.append([*margin, *(f" {case(headings[index])} " for index in order), "Checked by"])
        for row in rows:
            page.append([])
            typed = [str(each).replace(".", mark) if isinstance(each, int | float) else each for each in row]
            page.append([*margin, *(typed[index] for index in order), "AK"])
    return book


@pytest.mark.parametrize("seed", range(4))
def test_a_retyped_workbook_gives_the_same_line(seed):
    system, language = ("dc", "ac")[seed % 2], words.LANGUAGES[seed // 2 % 2]
    found = read(retyped(example_workbook(system, language), random.Random(seed)))
    assert found.request == example(system)
    assert all("'Checked by' is not known" in warning.detail for warning in found.warnings)
    assert found.warnings


@pytest.mark.parametrize(
    ("field", "typed", "value"),
    [
        ("km", "112+400", 112.4),
        ("km", "км 7 + 050,5", 7.0505),
        ("km", "47 км 50 м", 47.05),
        ("km", "km 47.5", 47.5),
        ("km", "-0+300", -0.3),
        ("km", "1,5e+1", 15),
        ("length_km", "400 m", 0.4),
        ("current_a", "3,15 кА", 3150),
        ("current_a", "1\u00a0150", 1150),
        ("current_a", "1.234,5", 1234.5),
        ("current_a", "1,234.5", 1234.5),
        ("mass_t", "1.234.500", 1234500),
        ("r_ohm_per_km", "0,047 Ohm/km", 0.047),
        ("temperature_c", "−5 °С", -5),
        ("efficiency", "85%", 0.85),
    ],
)
def test_numbers(field, typed, value):
    assert CellReader([], "en").read(Column((field,), "number"), typed) == value


@pytest.mark.parametrize(
    ("field", "typed", "said"),
    [
        ("km", "112+4", "three digits"),
        ("km", "47 км 5 пк", "not a number"),
        ("current_a", "1,150", "may part thousands"),
        ("current_a", "3 kV", "in A, not in 'kV'"),
        ("current_a", "1-2", "not a number"),
        ("current_a", "1e999", "not a number"),
        ("setting", "3 kA", "plain number"),
    ],
)
def test_doubtful_numbers_are_refused(field, typed, said):
    with pytest.raises(InputError, match=said):
        CellReader([], "en").read(Column((field,), "number"), typed)


def test_other_cells_show_which_mark_is_decimal():
    km = Column(("km",), "number")
    assert CellReader(["0,5"], "en").read(km, "112,400") == CellReader([], "ru").read(km, "112,400") == 112.4
    with pytest.raises(InputError, match="thousands"):
        CellReader(["0,5"], "ru").read(km, "1.150")


def test_a_catenary_as_on_drawings():
    assert parse_wires("м-120 + 2×МФ-100 (12,5 %) + A-185", is_catenary=True) == [
        {"role": "messenger", "type": "м-120"},
        {"role": "contact", "type": "МФ-100", "count": 2, "wear_percent": 12.5},
        {"role": "reinforcing", "type": "A-185"},
    ]
    for doubtful in ("2МФ-100+М-120", "М-120+А-185+МФ-100", "М-120", "М-120+", "М-120+МФ-1000"):
        with pytest.raises(InputError):
            parse_wires(doubtful, is_catenary=True)


def test_letter_case_units_in_headings_and_what_a_spreadsheet_makes_of_typing():
    book = opened()
    cell(book["Nodes"], "Kind").value = "SUBSTATION"
    cell(book["Sources"], "Node").value = "west"
    cell(book["Services"], "Rolling stock").value = "SUBURBAN"
    cell(book["Services"], "First departure").value = datetime.time(6, 10)
    uk = cell(book["Sources"], "Rectifier: uk, %")
    uk.value, uk.number_format = 0.082, "0.0%"
    for row in (1, 5, 9):
        cell(book["Nodes"], "Feeder line: length, km", row).value *= 1000
    cell(book["Nodes"], "Feeder line: length, km", 0).value = "Feeder line: length (m)"
    add_row(
        book["Field settings"],
        1,
        {"Breaker": "WEST/1/Right", "Protection": "МТЗ", "Setting (A, V, Ω, A/ms)": 3000},
    )
    add_row(
        book["Field settings"], 2, {"Protection": "Cutoff", "Setting (A, V, Ω, A/ms)": 6000, "Delay, s": "-"}
    )
    merged = cell(book["Field settings"], "Breaker")
    book["Field settings"].merge_cells(f"{merged.coordinate}:{merged.offset(1).coordinate}")

    expected = example()
    expected["timetable"]["services"][0]["first_departure"] = "06:10:00"
    relays = [{"protection": "overcurrent", "setting": 3000}, {"protection": "cutoff", "setting": 6000}]
    assert read(book).request == expected | {"settings": {"West/1/right": relays}}


@pytest.mark.parametrize(
    ("sheet", "heading", "row", "typed", "said"),
    [
        ("Nodes", "Chainage, km", 3, 113, "Nodes run in rising km"),
        ("Nodes", "Chainage, km", 2, None, "This field is required"),
        ("Nodes", "Kind", 2, "depot", "none of: substation"),
        ("Nodes", "Feeder line: length, km", 1, "#REF!", "It holds an error"),
        ("Nodes", "Feeder line: length, km", 1, "=1/2", "a formula with no saved value"),
        ("Nodes", "Feeder line: length, km", 0, "Feeder line: lenght, km", "Correct it to"),
        ("Nodes", "Feeder line: length, km", 0, "Chainage", "is also at C4"),
        ("Sources", "Node", 2, "Center", "nearest known one is 'Centre'"),
        ("Sources", "Node", 2, "West", "It repeats row 5"),
        ("Sources", "Short-circuit power, MV·A", 2, -1, "greater than"),
        ("Sources", "Short-circuit power (max regime), MV·A", 2, -1, "greater than"),
        ("Sources", "Voltage (max regime), V", 1, 3500, "min regime too"),
        ("Sources", "Filter", 1, "tuned", "no rows named 'tuned'"),
        ("Loads", "Breaker or node", 2, "West/1/rigth", "Write a breaker as"),
        ("Train mixes", "Mass, t", 2, 1, "greater than"),
    ],
)
def test_an_error_names_its_cell(sheet, heading, row, typed, said):
    book = opened()
    wrong = cell(book[sheet], heading, row)
    wrong.value = typed
    [problem] = refusal(book)
    assert problem.detail.startswith(f"Sheet '{sheet}', cell {wrong.coordinate}")
    assert said in problem.detail


def test_a_missing_row_names_its_sheet_and_a_misspelt_sheet_or_parameter_is_refused():
    book = opened()
    book["Sources"].delete_rows(HEADING_ROW + 2)
    assert [each.detail for each in refusal(book)] == ["Sheet 'Sources' (Centre): Required at a substation."]
    book = opened()
    book["Breaker types"].title = "Breaker type"
    parameter(book["Line"], "Rails: type").offset(0, -1).value = "Rail: type"
    assert [each.code for each in refusal(book)] == ["unknown", "unknown"]


def test_wires_with_values_of_their_own_go_on_their_sheet_once():
    request = example()
    for node in request["zone"]["nodes"][::4]:
        node["feeder"]["wires"] = [{"r20_ohm_per_km": 0.16, "count": 4}]
    book = opened(template(request, None, "en").body)
    assert [cell(book["Wires"], "Name", row).value for row in (1, 2)] == ["wires 1", None]
    assert read(book).request == request


def with_part(content, name, change):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return stream.getvalue()


def test_a_huge_range_is_refused_before_it_is_loaded(monkeypatch):
    book = opened()
    for row in range(1048500, 1048577):  # too many to be stray cells
        book["Nodes"][f"XFD{row}"] = 1
    content = saved(book)
    monkeypatch.setattr("subprocess.run", lambda *arguments, **options: pytest.fail("It was loaded."))
    assert [each.code for each in refusal(content)] == ["limit"]


def test_a_huge_range_that_is_only_declared_costs_nothing():
    def declare(xml):
        declared, count = re.subn(rb'(?<=<dimension ref="A1:)\w+', b"XFD1048576", xml)
        assert count == 1
        return declared

    assert read(with_part(example_workbook(), "xl/worksheets/sheet2.xml", declare)).request == example()


def test_a_supply_bus_in_another_case_is_the_same_bus():
    book = opened(example_workbook("ac"))
    cell(book["Supply lines"], "From bus", 2).value = "WEST"
    assert read(book).request == example("ac")


def test_a_long_text_that_is_merged_over_many_rows_counts_each_time():
    book = opened()
    first = cell(book["Services"], "Departures", 3)
    first.value = "0:00;" * 6000
    for row in range(3, 100):
        cell(book["Services"], "Track", row).value = 1
    book["Services"].merge_cells(f"{first.coordinate}:{first.offset(96).coordinate}")
    assert [each.code for each in refusal(book)] == ["limit"]


def test_a_group_that_is_named_many_times_counts_each_time():
    book = opened()
    for row in range(150):
        book["Stops"].append(["many", row, 30])
        book["Services"].append([None] * (cell(book["Services"], "Stops").column - 1) + ["many"])
    assert [each.code for each in refusal(book)] == ["limit"]
