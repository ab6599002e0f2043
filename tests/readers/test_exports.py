"""Every column of an export is used, warned of by name, or refused with the option that settles it."""

import io
from datetime import date

import openpyxl
import pytest
from babel.dates import format_date
from pydantic import ValidationError

from schemas.table import TableOptions
from service.readers.grid import open_grid
from service.readers.source import Reading
from service.studies.common.diagnostics import Diagnostics
from tests.support.calls import call
from tests.support.files import combined, comtrade, ods, uploaded, workbook, xls
from tests.support.logs import read, refusal, warnings_of

TIMES, CURRENTS = [0, 600, 1200], [700, 1450, 980]
STAMPS = ["03.02.2025 08:00", "03.02.2025 08:10", "03.02.2025 08:20"]
ROWS = [["Time", "I, A"], *zip(STAMPS, CURRENTS, strict=True)]
BERLIN = {"time_zone": "Europe/Berlin"}


def table(heading, *columns):
    return "\n".join([heading, *(";".join(map(str, row)) for row in zip(*columns, strict=True))])


def samples(content, **options):
    log = read(content, **options)
    return log.time_s.tolist(), log.current_a.round(9).tolist()


def merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(log=rows)))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def served(path, *files, **request):
    status, answer = call(path, {"files": [uploaded(*file) for file in files], **request})
    assert status == 200, answer
    return answer


SAME = {
    "days in a column of ms": table(
        "Stamp;I, A;Time_ms", STAMPS, CURRENTS, [45691333333, 45691340278, 45691347222]
    ),
    "time before each trend": table("T1;U, V;T2;I, A", ["1:00", "1:01", "1:02"], [1, 2, 3], STAMPS, CURRENTS),
    "time after each trend": table("U, V;T1;I, A;T2", [1, 2, 3], ["1:00", "1:01", "1:02"], CURRENTS, STAMPS),
    "numbers for each trend": table("Time 1, s;U, V;Time 2, s;I, A", [0, 1, 2], [1, 2, 3], TIMES, CURRENTS),
    "a trend that ends early": table(
        "T1;I, A;T2;U, V",
        STAMPS + [""] * 30,
        CURRENTS + [""] * 30,
        [f"1:{m:02}" for m in range(33)],
        range(33),
    ),
    "minutes and seconds": table("Время, мм:сс;I, A", ["45:00", "55:00", "05:00"], CURRENTS),
    "Ukrainian minutes": table("Час, хв;Струм, А", [0, 10, 20], CURRENTS),
    "a title over Ukrainian headings": table("Звіт\nСтрум [kA];Час", [0.7, 1.45, 0.98], STAMPS),
    "a serial date beside a clock": table(
        "Date;Time;I, A", [45691, 45691, 45692], ["23:40", "23:50", "0:00"], CURRENTS
    ),
    "rows counted as points": table("Point;t, s;I, A", [1, 2, 3], TIMES, CURRENTS),
    "Czech": table("Čas [s];Napětí;Proud", TIMES, [3301, 3302, 3303], CURRENTS).encode("cp1250"),
    "Polish": table("Czas [s];Napięcie;Prąd", TIMES, [3301, 3302, 3303], CURRENTS).encode("cp1250"),
    "German": table("Zeit [Sek];Spannung;Stromstärke", TIMES, [3301, 3302, 3303], CURRENTS).encode("cp1252"),
    "a column of units": table("Time;Reading;Whatever", STAMPS, [0.7, 1450, 0.98], ["kA", "A", "kA"]),
    "mixed units in cells": table("Time;Load", STAMPS, ["0.7 kA", "1450 A", "0.98 kA"]),
    "a unit with a space": table("Time;Current (k A)", STAMPS, [0.7, 1.45, 0.98]),
    "a unit with rms": table("Time;Current [kA rms]", STAMPS, [0.7, 1.45, 0.98]),
    "a phase called A": table("Time;I, kA;Phase", STAMPS, [0.7, 1.45, 0.98], "AAA"),
    "a merged unit": merged(
        [["Time", "Load, kA"], [None, "North"], *zip(STAMPS, [0.7, 1.45, 0.98], strict=True)],
        "A1:A2",
        "B1:C1",
    ),
    "a merged date": merged(
        [
            ["Date", "Time", "I, A"],
            [date(2025, 2, 3), "8:00", 700],
            [None, "8:10", 1450],
            [None, "8:20", 980],
        ],
        "A2:A4",
    ),
    "a Polish packed date": table(
        "Data;Czas;Prąd", [20250203] * 2 + [20250204], ["23:40", "23:50", "0:00"], CURRENTS
    ),
    "column numbers": table("t, s;I, A\n1;2", TIMES, CURRENTS),
    "zone names": table(
        "Zeit;I, A", [f"26.10.2025 {t}" for t in ("2:50 MESZ", "2:00 MEZ", "2:10 MEZ")], CURRENTS
    ),
    "a western offset": table("Time;I, A", [f"2025-02-03 08:{m}0-05:00" for m in "012"], CURRENTS),
    "xls": xls(ROWS),
    "ods": ods(ROWS),
}


@pytest.mark.parametrize("form", SAME)
def test_an_export_gives_the_plain_samples(form):
    assert samples(SAME[form]) == (TIMES, CURRENTS)


def test_ukrainian_hours():
    assert samples(table("Час, год;Струм, А", [0, "0,5", 2], CURRENTS))[0] == [0, 1800, 7200]


@pytest.mark.parametrize("language", ["en", "de", "ru", "uk", "pl", "cs"])
@pytest.mark.parametrize("pattern", ["d MMM y", "d. MMMM y", "d LLLL y"])
def test_months_in_six_languages(language, pattern):
    days = [date(2025, month, 9) for month in range(1, 13)]
    content = table("Time;I, A", [f"{format_date(day, pattern, language)} 6:00" for day in days], range(12))
    assert samples(content)[0] == [(day - days[0]).total_seconds() for day in days]


@pytest.mark.parametrize(
    "cell", ["#N/D", "#N/D!", "#NV", "#ДЕЛ/0!", "#Н/Д", "#NENÍ_K_DISPOZICI", "#HODNOTA!", "brak"]
)
def test_error_cells_are_missing_values(cell):
    assert samples(table("Time;I, A", STAMPS, [700, cell, 980])) == ([0, 1200], [700, 980])


@pytest.mark.parametrize(
    ("heading", "flags"),
    [
        ("Anything", ["Good", "Bad", "Good"]),
        ("Quality", ["Good", "Bad: comm failure", "Good"]),
        ("Current quality", [192, 8, 216]),
        ("Gültigkeit", [1, 0, 1]),
        ("Признак", ["", "недостоверно", ""]),
    ],
)
def test_values_flagged_bad_are_missing(heading, flags):
    content = table(f"Time;I, A;U, V;{heading}", STAMPS, [700, 0, 980], [1, 2, 3], flags)
    if " " in heading:
        content = table(f"Time;I, A;{heading}", STAMPS, [700, 0, 980], flags)
    assert samples(content) == ([0, 1200], [700, 980])
    assert f"Row 3, column '{heading}'" in warnings_of(content)["bad_quality"]


def test_each_channel_has_its_own_flags():
    content = table("Time;U, V;Q1;I, A;Q2", STAMPS, [1, 2, 3], ["Bad"] * 3, CURRENTS, ["Good"] * 3)
    assert samples(content) == (TIMES, CURRENTS)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Quality", [0, 0, 0]),
        ("Track", ["IV", "IV", "II"]),
        ("Flag", [0, 1, 0]),
        ("Multiplier", [40, 40, 40]),
        ("Remark", ["", "meter changed", ""]),
        ("Breaker", ["on", "off", "on"]),
        ("Received", ["9:00:02", "9:10:05", "9:20:01"]),
        ("Time, ms", [5000, 90_000, 7000]),
    ],
)
def test_a_column_that_is_not_understood_is_named(heading, cells):
    content = table(f"t, s;I, A;{heading}", TIMES, CURRENTS, cells)
    if heading in ("Received", "Time, ms"):
        content = table(f"Stamp;I, A;{heading}", STAMPS, CURRENTS, cells)
    assert samples(content) == (TIMES, CURRENTS)
    assert f"'{heading}'" in warnings_of(content)["column_not_used"]
    assert not warnings_of(content, ignore_columns=[heading])


@pytest.mark.parametrize("heading", ["Tag", "Bezeichnung", "x"])
@pytest.mark.parametrize("lag_s", [0, 1])
def test_a_long_table_needs_its_signal(heading, lag_s):
    pairs = [f"{t};west;{i}\n{t + lag_s};east;3300" for t, i in zip(TIMES, CURRENTS, strict=True)]
    content = "\n".join([f"t, s;{heading};I, A", *pairs])
    assert refusal(content).startswith("/table/signal")
    assert "'west', 'east'" in refusal(content)
    assert samples(content, signal="West") == (TIMES, CURRENTS)
    assert "no row is labelled 'north'" in refusal(content, signal="north")


def test_a_signal_far_down_a_long_table_with_its_label_given_once():
    volts = [f"{'' if t else 'U'};{t};3.3;kV" for t in range(300)]
    amperes = [f"{'' if t else 'I'};{t};{i / 1000};kA" for t, i in zip(TIMES, CURRENTS, strict=True)]
    assert samples("\n".join(["Name;t, s;Value;Unit", *volts, *amperes]), signal="I") == (TIMES, CURRENTS)


def test_a_signal_labelled_in_two_columns():
    rows = [
        f"{t};{bay};{kind};{i if (bay, kind) == ('B2', 'load') else 5}"
        for t, i in zip(TIMES, CURRENTS, strict=True)
        for bay in ("B1", "B2")
        for kind in ("load", "bus")
    ]
    content = "\n".join(["t, s;Bay;Kind;Value", *rows])
    assert "'Kind' names several signals" in refusal(content, signal="B2")
    assert samples(content, signal="B2 + load") == (TIMES, CURRENTS)


def test_a_signal_labelled_by_a_number():
    content = table("Code;t, s;I, A", [7, 8] * 3, [0, 1, 600, 601, 1200, 1201], [700, 7, 1450, 7, 980, 7])
    assert "'Code=7', 'Code=8'" in refusal(content)
    assert samples(content, signal="code=7") == (TIMES, CURRENTS)


def test_a_unit_column_that_contradicts_the_heading_is_refused():
    assert refusal(table("Time;I, A;Unit", STAMPS, CURRENTS, ["kA"] * 3)).startswith("/table/ignore_columns")


def test_a_gap_is_named():
    content = table("t, min;I, A", [0, 5, 10, 100, 105], range(5))
    assert "Row 4, column 't, min' holds '10'. A gap of 5400 s" in warnings_of(content)["time_gap"]


def test_clocks_that_go_forward():
    content = table("Zeit;I, A", [f"30.03.2025 {t}" for t in ("1:40", "1:50", "3:00")], CURRENTS)
    assert {"time_gap", "clock_change"} == warnings_of(content).keys()
    assert samples(content, **BERLIN) == (TIMES, CURRENTS)
    assert read(content, **BERLIN).start == "2025-03-30T01:40:00+01:00"
    assert "skip that time" in refusal(content.replace("3:00", "2:00"), **BERLIN)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("clocks", "step_s"),
    [("1:00 2:00 2:00 3:00", 3600), ("1:40 2:00 2:20 2:40 2:00 2:20 2:40 3:00 3:20", 1200)],
)
def test_clocks_that_go_back(clocks, step_s, way):
    stamps = [f"26.10.2025 {clock}" for clock in clocks.split()]
    currents = list(range(len(stamps)))
    content = table("Zeit;I, A", stamps[::way], currents[::way])
    assert refusal(content).startswith("/table/time_zone")
    assert samples(content, **BERLIN) == ([step_s * n for n in currents], currents)


def test_repeated_days_are_no_clock_change():
    assert "no later than row 2" in refusal(
        table("Date;I, A", ["1.1.2025", "1.1.2025", "2.1.2025"], CURRENTS)
    )


def test_a_time_zone_needs_dates_and_must_exist():
    assert refusal(table("t, s;I, A", TIMES, CURRENTS), **BERLIN).startswith("/table/time_zone")
    for name in ("Mars/Olympus", "Europe", "../x", "\0"):
        with pytest.raises(ValidationError, match="IANA"):
            TableOptions(time_zone=name)


def test_a_marker_is_named():
    content = table("Time;I, A", STAMPS, [700, -9999, 980])
    assert samples(content) == ([0, 1200], [700, 980])
    assert "Row 3" in warnings_of(content)["marker_value"]
    assert "taken as measured" in warnings_of(content.replace("-9999", "32767"))["marker_value"]
    assert not warnings_of(table("Time;I, A", STAMPS, [-9000, -9999, 980]))


def test_each_interval_lasts_to_its_end():
    content = table(
        "Datum;Zeitraum;I, A", ["3.2.2025"] * 3, ["9:00-9:10", "9:10 – 9:20", "9:20-9:30"], CURRENTS
    )
    assert samples(content) == ([*TIMES, 1800], [*CURRENTS, 980])


@pytest.mark.parametrize(
    ("content", "time_s"),
    [
        (table("Time;ms;I, A", ["9:00:00", "9:00:01", "9:00:03"], [900, 50, 400], CURRENTS), [0, 0.15, 2.5]),
        (
            table("Time;мс;I, A", ["9:00:00", "9:00:00", "9:00:01"], [996, 998, 0], CURRENTS),
            [0, 0.002, 0.004],
        ),
        (
            table("Clock;t, ms;I, A", ["9:00:00", "9:00:01", "9:00:01"], [0, 400, 800], CURRENTS),
            [0, 0.4, 0.8],
        ),
        (",I\nSecond,Ampere\n-0.002,700\n0,1450\n0.002,980", [-0.002, 0, 0.002]),
        ("X,I,Start,Increment,\nSequence,A,-2e-3,2e-3,\n0,700,\n1,1450,\n2,980,", [-0.002, 0, 0.002]),
    ],
)
def test_fractions_of_a_second(content, time_s):
    assert samples(content) == (time_s, CURRENTS)


def test_a_falling_axis_is_noted():
    assert "rows_reversed" in warnings_of(table("t, ms;I, A", [4, 2, 0], CURRENTS))


def test_a_replay_needs_one_time_for_current_and_voltage():
    file = (
        "a.csv",
        table("T1;U, V;T2;I, A", ["1:00", "1:01", "1:02"], [1, 2, 3], ["1:00", "1:05", "1:10"], CURRENTS),
    )
    request = {"files": [uploaded(*file)], "settings": [{"protection": "overcurrent", "setting": 900}]}
    assert call("/dc/replay", request)[1]["errors"][0]["pointer"] == "/reading/time_column"
    assert [channel["maximum"] for channel in served("/recording/inspect", file)["channels"]] == [3, 1450]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gb18030", "东山变电所"),
        ("cp1250", "Łódź Widzew"),
        ("cp1250", "Měnírna Říčany"),
        ("koi8-u", "Підстанція Київ"),
    ],
)
def test_a_station_in_a_code_page(encoding, name):
    cff = combined(*comtrade({"I,A,1,0": CURRENTS}, station=name), encoding=encoding)
    assert served("/recording/inspect", ("a.cff", cff))["station"] == name


def test_a_unit_of_secondary_and_primary():
    cff = combined(*comtrade({"I,A,1,0": CURRENTS, "U,V/kV,1,0,3,100,S": [110, 100, 40]}))
    answer = served("/dc/replay", ("a.cff", cff), settings=[{"protection": "undervoltage", "setting": 2000}])
    assert answer["voltage_v"] == pytest.approx([3300, 3000, 1200])


@pytest.mark.parametrize("marker", [b"--- file type ", b"-- file type  "])
def test_irregular_section_markers(marker):
    cff = combined(*comtrade({"I,A,1,0": CURRENTS}, rates=[(1000, 50)])).replace(b"--- file type: ", marker)
    answer = served("/recording/inspect", ("a.cff", cff))
    assert (answer["samples_found"], [warning["code"] for warning in answer["warnings"]]) == (
        3,
        ["sample_count"],
    )


def test_a_start_that_is_no_date_is_warned_of():
    cff = combined(*comtrade({"I,A,1,0": CURRENTS})).replace(b"10:00:00.000000", b"10:00:00000000")
    answer = served("/recording/inspect", ("a.cff", cff))
    assert (answer["start"], answer["warnings"][0]["code"]) == (None, "date_not_read")


def test_status_channels_alone_cannot_be_replayed():
    cfg = "A,relay,1999\n1,0A,1D\n1,Trip,,,0\n0\n1\n1000,2\n1/1/2025,0:0:0\n1/1/2025,0:0:0\nASCII\n"
    files = [uploaded("a.cff", combined(cfg, b"1,0,0\n2,1000,1\n"))]
    answer = call(
        "/dc/replay", {"files": files, "settings": [{"protection": "overcurrent", "setting": 900}]}
    )[1]
    assert "no analogue channel" in answer["errors"][0]["detail"]


def with_cells(sheet, *addresses):
    book = openpyxl.load_workbook(io.BytesIO(workbook(log=ROWS, notes=[])))
    for address in addresses:
        book[sheet][address] = 1
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("sheet", ["log", "notes"])
@pytest.mark.parametrize("addresses", [["Z1048576"], ["XFD2", "A900000"]])
def test_stray_cells_are_left_out_and_named(sheet, addresses):
    content = with_cells(sheet, *addresses)
    assert samples(content) == (TIMES, CURRENTS)
    assert addresses[0] in warnings_of(content)["rows_skipped"]


@pytest.mark.parametrize(
    "content",
    [
        with_cells("log", *(f"XFD{row}" for row in range(900_000, 900_030))),
        ods(
            ROWS,
            '<table:table-row table:number-rows-repeated="90000"><table:table-cell office:value-type="float" '
            'office:value="1" table:number-columns-repeated="1000"/></table:table-row>',
        ),
        ods(
            ROWS,
            '<table:table-row table:number-rows-repeated="900000"><table:table-cell office:value-type="float" '
            'office:value="1" table:number-columns-repeated="1000"/></table:table-row>',
        ),
        xls([["t"], *[[]] * 65_534, [*[None] * 255, 1]]),
    ],
    ids=["xlsx", "ods", "larger ods", "xls"],
)
def test_a_small_workbook_with_a_huge_range_is_refused(content):
    assert len(content) < 20_000
    assert " cells" in refusal(content)


def test_a_grid_gives_named_columns_in_any_order_of_time():
    content = b"Trains\nTrain;Time;km\n101;22:00;1,5\n7a;6:00;x\n"
    grid = open_grid(Reading("a.csv", content, "/files/0", TableOptions(), "/reading", Diagnostics()))
    train, clock = grid.gather([grid.find("zug", "train"), grid.find("TIME")])
    assert train.texts() == ["101", "7a"]
    assert grid.seconds(clock, in_order=False)[0].tolist() == [16 * 3600, 0]
