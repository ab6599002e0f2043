"""What an XLSX sheet shows that its values alone do not: errors, percentages, and merged, struck or hidden cells.

calamine gives an error cell as empty, and `10%` as 0.1. Where an empty cell means a default, both would mislead.
"""

import io
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np
from xlsxwriter.utility import xl_cell_to_rowcol

from schemas.errors import InputError
from schemas.messages import msg
from service.readers.source import Reading
from service.readers.workbook import DAMAGED, ZIP_SIGNATURE

MAX_XML_BYTES = 24 * 2**20
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}  # ECMA-376 part 1, 18.8.30
_TRUE = ("1", "true")
_LAST_COLUMN = 16_384
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.')


@dataclass
class CellFormats:
    """Rows count from 1, and columns from 0."""

    percentages: list[tuple[int, int]] = field(default_factory=list)
    without_value: list[tuple[int, int]] = field(default_factory=list)
    """Errors, and formulas that were saved with no value."""
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first and last row, and the first and last column."""
    struck: set[tuple[int, int]] = field(default_factory=set)
    hidden: set[tuple[int, int]] = field(default_factory=set)
    """In a hidden row, column or sheet."""


def read_cell_formats(reading: Reading) -> dict[str, CellFormats] | None:
    """By sheet, for a file that `Workbook` has opened. None unless it is XLSX."""
    if not reading.content.startswith(ZIP_SIGNATURE):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(reading.content)) as archive:
            return _of_archive(archive, reading) if "xl/workbook.xml" in archive.namelist() else None
    except InputError:
        raise
    except (KeyError, ValueError, AttributeError, ElementTree.ParseError, zipfile.BadZipFile):
        reading.raise_error(DAMAGED)


def _of_archive(archive: zipfile.ZipFile, reading: Reading) -> dict[str, CellFormats]:
    bytes_left = MAX_XML_BYTES

    def parse(name: str) -> ElementTree.Element:
        nonlocal bytes_left
        bytes_left -= archive.getinfo(name).file_size
        if bytes_left < 0:
            reading.raise_error(msg("its sheets are too large for a line's workbook."), "limit")
        return ElementTree.fromstring(archive.read(name))

    parts = {link.get("Id"): link.get("Target", "") for link in parse("xl/_rels/workbook.xml.rels")}
    styles = parse("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else ElementTree.Element("")
    percent_styles, struck_styles = _percent_styles(styles), _struck_styles(styles)
    found = {}
    for sheet in parse("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        part = str(PurePosixPath("/xl", parts[link])).removeprefix("/")
        is_hidden = sheet.get("state", "visible") != "visible"
        found[sheet.attrib["name"]] = _of_sheet(parse(part), percent_styles, struck_styles, is_hidden)
    return found


def _percent_styles(styles: ElementTree.Element) -> set[str]:
    formats = _BUILT_IN_PERCENT_FORMATS | {
        each.attrib["numFmtId"]
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERAL_TEXT.sub("", each.attrib["formatCode"])
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index) for index, style in cell_styles if style.get("numFmtId") in formats}


def _struck_styles(styles: ElementTree.Element) -> set[str]:
    strikes = enumerate(font.find("{*}strike") for font in styles.iterfind("{*}fonts/{*}font"))
    fonts = {
        str(index) for index, strike in strikes if strike is not None and strike.get("val", "1") in _TRUE
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index) for index, style in cell_styles if style.get("fontId") in fonts}


def _position(reference: str) -> tuple[int, int]:
    row, column = xl_cell_to_rowcol(reference)
    return row + 1, column


def _of_sheet(
    sheet: ElementTree.Element, percent_styles: set[str], struck_styles: set[str], is_hidden: bool
) -> CellFormats:
    found = CellFormats()
    rows = {
        int(row.attrib["r"])
        for row in sheet.iterfind("{*}sheetData/{*}row[@r]")
        if row.get("hidden") in _TRUE
    }
    columns = np.full(_LAST_COLUMN, is_hidden)
    for each in sheet.iterfind("{*}cols/{*}col"):
        columns[int(each.attrib["min"]) - 1 : int(each.attrib["max"])] |= each.get("hidden") in _TRUE
    for cell in sheet.iterfind("{*}sheetData/{*}row/{*}c[@r]"):
        row, column = position = _position(cell.attrib["r"])
        is_uncalculated = (
            cell.find("{*}f") is not None and not cell.findtext("{*}v") and cell.get("t") != "str"
        )
        if cell.get("t") == "e" or is_uncalculated:
            found.without_value.append(position)
        elif cell.get("s") in percent_styles:
            found.percentages.append(position)
        if cell.get("s") in struck_styles:
            found.struck.add(position)
        if row in rows or (column < _LAST_COLUMN and columns[column]):
            found.hidden.add(position)
    for merged in sheet.iterfind("{*}mergeCells/{*}mergeCell"):
        first, _, last = merged.attrib["ref"].partition(":")
        (top, left), (bottom, right) = _position(first), _position(last or first)
        found.merged.append((top, bottom, left, right))
    return found
