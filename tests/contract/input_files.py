"""Ordinary users' files, as requests. A release's record keeps those that it read."""

import io

import openpyxl

from tests.support.calls import example
from tests.support.files import ods, uploaded, workbook, xls

_LOAD = [(60 * minute, current_a) for minute, current_a in enumerate([400, 1900, 2300, 2100, 900, 1500, 300])]
_TABLE = [("time, s", "current, A"), *_LOAD]


def _text(heading, row, separator=",", ending="\n"):
    return ending.join([heading, *(separator.join(map(str, row(*each))) for each in _LOAD), ""])


def _with_far_cell():
    book = openpyxl.load_workbook(io.BytesIO(workbook(log=_TABLE, notes=[["checked"]])))
    book["notes"]["AZ400000"] = "x"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _files():
    def stamp(time_s):
        return f"14.03.2024 06:{time_s // 60:02}:00"

    def decimal_comma(time_s, current_a):
        return stamp(time_s), f"{current_a / 1000}".replace(".", ",")

    def direction(time_s, current_a):
        return time_s, current_a, "up" if time_s % 120 else "down"

    yield "plain.csv", _text("time_s,current_a", lambda *row: row)
    yield "russian.csv", _text("Время;Ток, кА", decimal_comma, ";", "\r\n").encode("cp1251")
    yield "tabs.txt", _text("Time [s]\tCurrent [A]", lambda *row: row, "\t").encode("utf-16")
    yield "direction.csv", _text("time_s,current_a,direction", direction)
    yield "trains.csv", _text("time_s,current_a,train", lambda *row: (*row, f"IC {2401 + row[0] // 180}"))
    yield "table.xlsx", workbook(log=_TABLE)
    yield "far-cell.xlsx", _with_far_cell()
    yield "table.xls", xls(_TABLE)
    yield "table.ods", ods(_TABLE)


def file_requests():
    """Lines of a batch."""
    heating = {"catenary": example("/thermal/simulate", "log")["catenary"], "ambient_c": 30}
    for name, content in _files():
        yield {
            "id": name,
            "path": "/thermal/simulate",
            "body": heating | {"files": [uploaded(name, content)]},
        }
