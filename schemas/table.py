"""How to read a user's table of samples: a CSV file or a workbook."""

from collections.abc import Iterator
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field

from schemas.base import WHOLE, CheckedModel
from schemas.errors import Problem
from schemas.messages import msg

TextEncoding = Literal[
    "utf-8", "utf-16", "cp1251", "cp866", "koi8-r", "koi8-u", "cp1250", "cp1252", "iso-8859-1", "gb18030"
]
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
Delimiter = Annotated[
    Literal[",", ";", "\t", "|", " ", "comma", "semicolon", "tab", "pipe", "space"],
    AfterValidator(lambda value: _DELIMITERS.get(value, value)),
]
"""A word is read as its character. Some client generators turn a tab into a space."""
DateOrder = Literal["dmy", "mdy", "ymd"]
ChannelName = Annotated[str, Field(min_length=1, max_length=200)]


class ChannelChoice(CheckedModel):
    """Which column or channel of a file holds a quantity, and how its values are scaled."""

    name: ChannelName | None = Field(
        None, description="Its name, in any letter case. Default: the only one of the right unit."
    )
    number: Annotated[int, Field(ge=1, le=999_999), WHOLE] | None = Field(
        None, description="Instead of `name`: its place among the columns or analogue channels, from 1."
    )
    unit: Literal["A", "kA", "mA", "V", "kV", "mV"] | None = Field(
        None, description="The unit of its values, where the file gives none or a wrong one."
    )
    scale: float | None = Field(
        None,
        ge=-1e6,
        le=1e6,
        description="A further multiplier; -1 reverses the sign. Where the channel's unit is of another "
        "quantity, as a shunt's mV, it is the amperes or volts for each such unit.",
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("name", "number", required=False)
        if self.scale == 0:
            yield Problem("/scale", msg("A scale of 0 would erase the samples."))


class TableOptions(CheckedModel):
    """How to read a file. Each option is found from the file itself, unless that is ambiguous."""

    current: ChannelChoice | None = Field(None, description="Where the current is.")
    time_column: ChannelName | None = Field(None, description="Name of the column that holds the time.")
    time_unit: Literal["us", "ms", "s", "min", "h", "serial_date"] | None = Field(
        None, description="Unit of a time written as a number; `serial_date` is a spreadsheet's day count."
    )
    step_s: float | None = Field(
        None, ge=1e-7, le=86_400, description="Take the rows as this far apart, and read no time column."
    )
    date_order: DateOrder | None = Field(None, description="Order of day, month and year, as in 01/02/2024.")
    decimal_separator: Literal[".", ","] | None = Field(None, description="The decimal mark, as in 1,234.")
    delimiter: Delimiter | None = Field(None, description="What parts a CSV's cells, or the word for it.")
    encoding: TextEncoding | None = Field(None, description="Encoding of a text file.")
    sheet: ChannelName | None = Field(None, description="Name of the workbook's sheet.")
    signal: ChannelName | None = Field(
        None,
        description="In a long table, whose rows hold several signals: the label of the rows to read, such as "
        "`F1.I`. Labels in two columns are joined as `F1 + Current`; `Code=7` names the column too.",
    )
    time_zone: ChannelName | None = Field(
        None,
        description="IANA zone of dates that give no offset, such as `Europe/Warsaw`, for clock changes.",
    )
    ignore_columns: list[ChannelName] | None = Field(
        None, max_length=50, description="Columns that have no bearing on the samples, by name."
    )
    quality_column: ChannelName | None = Field(
        None, description="Name of the column of quality flags that holds for every channel read."
    )
    good_quality: list[ChannelName] | None = Field(
        None,
        min_length=1,
        max_length=50,
        description="The flags that mean a good value, such as `0` in IEC 60870-5-104. A value with any other "
        "flag is missing; one with a blank flag is kept.",
    )
    bad_quality: list[ChannelName] | None = Field(
        None,
        min_length=1,
        max_length=50,
        description="Instead of `good_quality`: the flags that mean a bad value.",
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("good_quality", "bad_quality", required=False)
        if self.step_s is not None:
            yield from self.excludes(
                "time_column", "time_unit", "date_order", "time_zone", because=msg("with `step_s`")
            )
        if self.time_zone is not None:
            try:
                ZoneInfo(self.time_zone)
            except (ZoneInfoNotFoundError, ValueError, OSError, ImportError, TypeError):
                yield Problem(
                    "/time_zone", msg("Give an IANA time zone, such as Europe/Warsaw or UTC."), "unknown"
                )
        if self.current and self.current.unit and not self.current.unit.endswith("A"):
            yield Problem("/current/unit", msg("A current is in A, kA or mA."))
