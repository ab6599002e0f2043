"""The trains on a zone over a period: as columns, in tables, or as a timetable."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import CheckedModel, Id, Model
from schemas.errors import Problem, pointer, unknown
from schemas.files import UploadedFile
from schemas.flow.train import Journey, LineProfile, RollingStock, StepSeconds
from schemas.limits import LIMITS
from schemas.messages import msg
from schemas.network import LineId
from schemas.table import ChannelName, DateOrder, Delimiter, TextEncoding
from schemas.zone import Km, Track

MAX_TRAINS = 20_000
MAX_SERVICES = 500
MAX_LEGS = 100
MAX_POWER_KW = 10_000_000
MAX_CURRENT_A = 1_000_000
MAX_TIME_S = 100_000_000

Amperes = Annotated[float, Field(ge=0, le=100_000)]
Volts = Annotated[float, Field(ge=1, le=50_000)]
PowerFactor = Annotated[float, Field(ge=0.3, le=1)]
ClockTime = Annotated[str, Field(pattern=r"^[0-9]{1,3}:[0-5][0-9](:[0-5][0-9])?$", max_length=9)]
"""`06:30` or `06:30:15`. Hours from 24 on are on the following days."""


class TrainLimits(Model):
    """How a train limits its current against the voltage at its pantograph (EN 50388).

    They apply to a train that is given by its power. The defaults for voltages are the supply system's.
    """

    max_current_a: Amperes | None = Field(
        None, description="The most that it draws. Default: its highest power at `full_current_voltage_v`."
    )
    auxiliary_current_a: Amperes | None = Field(
        None, description="What it may draw at `min_voltage_v`, and in proportion below that. Default 0."
    )
    min_voltage_v: Volts | None = Field(None, description="Where traction is cut off. Default: U_min2.")
    full_current_voltage_v: Volts | None = Field(
        None, description="From where `max_current_a` is allowed. Default: a·U_n."
    )
    max_regeneration_current_a: Amperes | None = Field(
        None, description="The most that it returns. Default: likewise, from its highest braking power."
    )
    full_regeneration_voltage_v: Volts | None = Field(
        None, description="Up to where `max_regeneration_current_a` is allowed. Default: U_max1."
    )
    max_voltage_v: Volts | None = Field(None, description="Where regeneration is cut off. Default: U_max2.")


class TrainOnZone(CheckedModel):
    """What a train and a service have in common."""

    id: Id = Field(description="Its name.")
    track: Track = Field(description="The track that it runs on.")
    limits: TrainLimits | None = Field(None, description="Each one given replaces that of `train_limits`.")
    power_factor: PowerFactor | None = Field(None, description="AC only. It replaces the traffic's.")
    line: LineId = None


class TrainColumns(TrainOnZone):
    """A train, with one value a step. Negative power or current is braking."""

    start_s: float = Field(0, ge=-MAX_TIME_S, le=MAX_TIME_S, description="The time of its first values.")
    km: list[Km] = Field(min_length=1, max_length=LIMITS.max_steps, description="Where it is.")
    power_kw: list[Annotated[float, Field(ge=-MAX_POWER_KW, le=MAX_POWER_KW)]] | None = Field(
        None, min_length=1, max_length=LIMITS.max_steps, description="The active power that it asks for."
    )
    current_a: list[Annotated[float, Field(ge=-MAX_CURRENT_A, le=MAX_CURRENT_A)]] | None = Field(
        None,
        min_length=1,
        max_length=LIMITS.max_steps,
        description="Instead of `power_kw`: a current that is drawn as it is.",
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("power_kw", "current_a")
        if self.current_a is not None:
            yield from self.excludes("limits", because=msg("with `current_a`, which is drawn as it is"))
        for name in self.given("power_kw", "current_a"):
            if (count := len(getattr(self, name))) != len(self.km):
                detail = msg(
                    "It has {count:,} values, but `km` has {places:,}.", count=count, places=len(self.km)
                )
                yield Problem(f"/{name}", detail)


class ServiceLeg(Journey):
    """A further part of a service's run, on another line or track.

    By default `from_km` is where the leg before ends. The train passes there without a stop, unless either leg lists
    one or it turns back.
    """

    line: LineId = None
    track: Track = Field(description="The track that it runs on.")


class TrainService(Journey, TrainOnZone):
    """Trains that all make the same run. Each is named by the service's id and its departure: `up 06:30`."""

    train: Id = Field(description="Which of the timetable's `rolling_stock`.")
    departures: list[ClockTime] | None = Field(
        None,
        min_length=1,
        max_length=MAX_TRAINS,
        description="In order, as `06:30` or `06:30:15`. After `23:50`, both `00:10` and `24:10` are past midnight.",
    )
    headway_s: float | None = Field(
        None, ge=10, le=86_400, description="Instead of `departures`: the time from each to the next."
    )
    first_departure: ClockTime | None = Field(None, description="With `headway_s`.")
    last_departure: ClockTime | None = Field(
        None,
        description="With `headway_s`: none leaves later. If it is before the first, it is past midnight.",
    )
    onward: list[ServiceLeg] = Field(
        default_factory=list, max_length=MAX_LEGS, description="How it runs on from `to_km`, leg by leg."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("departures", "headway_s")
        if self.headway_s is None:
            yield from self.excludes("first_departure", "last_departure", because=msg("without `headway_s`"))
        else:
            yield from self.needs("first_departure", "last_departure", because=msg("with `headway_s`"))


class Timetable(CheckedModel):
    """Runs over the lines' profiles. Each has its line's chainage, and may reach beyond the zone."""

    profile: LineProfile = Field(description="The main line.")
    rolling_stock: dict[Id, RollingStock] = Field(
        min_length=1, max_length=MAX_SERVICES, description="The kinds of train, by name."
    )
    services: list[TrainService] = Field(min_length=1, max_length=MAX_SERVICES, description="The runs.")
    repeats_daily: bool = Field(
        False,
        description="Solve one whole day from 00:00. A train that runs past midnight is then on the line "
        "together with the morning's.",
    )
    line_profiles: dict[Id, LineProfile] = Field(
        default_factory=dict, max_length=LIMITS.max_nodes, description="Of the zone's further `lines`, by id."
    )

    def problems(self) -> Iterator[Problem]:
        for index, service in enumerate(self.services):
            if service.train not in self.rolling_stock:
                yield unknown(
                    pointer("services", index, "train"), msg("train"), service.train, self.rolling_stock
                )
                return  # offering the nearest name to every service would be slow


class TrainTableOptions(CheckedModel):
    """How to read the tables. Each option is found from the file itself, unless that is ambiguous."""

    train_column: ChannelName | None = Field(
        None,
        description="The column that names the train. Without one, the file is one train, named after it.",
    )
    track_column: ChannelName | None = Field(None, description="The column of the track's number.")
    time_column: ChannelName | None = Field(None, description="The column of the time.")
    km_column: ChannelName | None = Field(None, description="The column of the position.")
    power_column: ChannelName | None = Field(None, description="The column of the power.")
    current_column: ChannelName | None = Field(None, description="Instead: the column of the current.")
    track: Track | None = Field(None, description="The track of every train, where no column gives it.")
    time_unit: Literal["ms", "s", "min", "h", "serial_date"] | None = Field(
        None, description="Unit of a time written as a number; `serial_date` is a spreadsheet's day count."
    )
    date_order: DateOrder | None = Field(None, description="Order of day, month and year, as in 01/02/2024.")
    decimal_separator: Literal[".", ","] | None = Field(None, description="The decimal mark, as in 1,234.")
    delimiter: Delimiter | None = Field(None, description="What parts a CSV's cells, or the word for it.")
    encoding: TextEncoding | None = Field(None, description="Encoding of a text file.")
    sheet: ChannelName | None = Field(None, description="Name of the workbook's sheet.")
    line_column: ChannelName | None = Field(
        None, description="The column that names one of the zone's `lines`. An empty cell is the main line."
    )

    def problems(self) -> Iterator[Problem]:
        yield from self.one_of("power_column", "current_column", required=False)
        yield from self.one_of("track_column", "track", required=False)


class OptionalTrains(CheckedModel):
    """The trains of a period, for a request that can do without them."""

    step_s: StepSeconds = Field(1, description="Time between instants. Relays need 1 s or less.")
    trains: list[TrainColumns] | None = Field(
        None, min_length=1, max_length=MAX_TRAINS, description="Trains as columns."
    )
    files: list[UploadedFile] | None = Field(
        None,
        min_length=1,
        max_length=99,
        description="CSV or XLSX tables, with a row for each train and time: its track, km, and power or current.",
    )
    table: TrainTableOptions | None = Field(None, description="With `files`: how to read them.")
    timetable: Timetable | None = Field(None, description="Trains as runs and their departures.")
    train_limits: TrainLimits = Field(default_factory=TrainLimits, description="Of every train.")
    power_factor: PowerFactor | None = Field(
        None, description="AC only: of every train, lagging in braking too. Default 0.9."
    )

    def train_sources(self) -> list[str]:
        """The fields that give trains."""
        return self.given("timetable", "trains", "files")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.files is None:
            yield from self.excludes("table", because=msg("without `files`"))


class TrainTraffic(OptionalTrains):
    """The trains of a period. Give any of `trains`, `files` and `timetable`: they run together."""

    def problems(self) -> Iterator[Problem]:
        if not self.train_sources():
            yield Problem("/trains", msg("Give `trains`, `files` or `timetable`."), "required")
        yield from super().problems()
