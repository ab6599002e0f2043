"""The forms that an answer can take."""

from typing import Literal

Format = Literal["json", "html", "xlsx", "csv", "svg", "cff", "arrow"]
Language = Literal["en", "ru"]

MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "svg": "image/svg+xml",
    "cff": "text/x-comtrade",
    "arrow": "application/vnd.apache.arrow.stream",
}
TABLE_FORMATS: tuple[Format, ...] = ("csv", "arrow")
BINARY_FORMATS: tuple[Format, ...] = ("xlsx", "arrow")
