"""The card as a workbook and as CSV."""

import csv
import io

import openpyxl
import pytest

from tests.support.calls import example, post
from tests.support.cards import CARD, failing_card, renamed, report, stub_card
from tests.support.language import english_in

NAMES = {"A": "=1+1", "P1": "@P", "PS": "<r>&<r>", "P2": "_x0041_ Ж\uffff", "B": "mailto:b"}


def workbook(body, language="en"):
    return openpyxl.load_workbook(io.BytesIO(report(CARD, body, "xlsx", language)))


def records(body, language="en"):
    text = report(CARD, body, "csv", language).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=";" if language == "ru" else ","))


@pytest.mark.parametrize("name", ["dc-line", "ac-zone"])
def test_both_hold_the_settings_of_the_answer(name):
    body = example(CARD, name)
    card, expected = post(CARD, body), []
    for sheet in (card, *card["forced"]):
        lists = [*sheet["settings"].values(), *(spare["settings"] for spare in sheet["spare_breakers"])]
        expected += [(each["setting"], each["delay_s"]) for settings in lists for each in settings]
    rows = [row for row in records(body) if row["passed"] == "1" and row["protection"] != "thermal"]
    assert [(float(row["setting"]), float(row["delay_s"])) for row in rows] == expected
    cells = list(workbook(body)["Settings"].values)[1:]
    assert [(row[4], row[6]) for row in cells if row[4] != "none fits" and row[2] != "Thermal"] == expected


def test_the_csv_of_a_stub():
    own, spare = records(stub_card(), "ru")
    assert (own["breaker"], own["spare_at"], spare["spare_at"]) == ("A/1/right", "", "A")
    assert (own["protection"], own["role"], own["setting"]) == ("impulse-overcurrent", "main", "2300,0")
    assert float(own["upper_bound"].replace(",", ".")) == pytest.approx(2700 / 0.838 - 300)


def test_a_protection_that_fails_has_no_setting_to_copy():
    body = stub_card(max_current_a=4000)
    own = records(body)[0]
    assert (own["setting"], own["passed"], own["breaker_passed"]) == ("", "0", "0")
    book = workbook(body)
    assert book["Settings"]["E2"].value == "none fits"
    assert ("Verdict", "The settings do not pass") in book["Verdict"].values


def test_the_russian_workbook():
    book = workbook(failing_card(), "ru")
    assert book.sheetnames == [
        *("Заключение", "Перечень проверок", "Уставки", "Проверка", "Расчёт уставок"),
        *("Расчётные КЗ", "Исходные данные", "Принятые допущения"),
    ]
    assert not any(english_in(str(value)) for sheet in book for row in sheet.values for value in row)
    check = next(row for row in book["Расчёт уставок"].values if row[3] == "Отстройка от нагрузки")
    assert check[4:9] == ("1,15 × 4200 А / 1", 4850, "≥", pytest.approx(4830), "А")


def test_ids_are_neither_formulas_nor_links_nor_markup():
    body = renamed(example(CARD, "dc-zone"), NAMES)
    cells = [cell for sheet in workbook(body) for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    texts = {cell.value for cell in cells}
    assert {name.replace("\uffff", "\ufffd") for name in NAMES.values()} <= texts
    assert {"'=1+1/1/right", "'@P/1", "<r>&<r>/1/left"} <= {row["breaker"] for row in records(body)}


def test_one_request_gives_the_same_bytes():
    for format in ("xlsx", "html"):
        assert report(CARD, stub_card(), format) == report(CARD, stub_card(), format)


def feeders_csv(body):
    return list(csv.DictReader(io.StringIO(report("/thermal/simulate", body, "csv").decode("utf-8-sig"))))


def test_several_feeders_follow_each_other_in_csv():
    body = example("/thermal/simulate", "polling")
    expected = [
        (name, time_s, contact_c)
        for name, run in post("/thermal/simulate", body)["feeders"].items()
        for time_s, contact_c in zip(run["time_s"], run["temperature_c"]["contact"], strict=True)
    ]
    rows = feeders_csv(body)
    assert [
        (row["feeder"], float(row["time_s"]), float(row["temperature_c[contact]"])) for row in rows
    ] == expected
    assert {row["breaker_closed"] for row in rows} == {"0", "1"}
