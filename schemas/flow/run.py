"""`POST /train/run`."""

from collections.abc import Iterator

from pydantic import Field

from schemas.base import Model
from schemas.errors import Problem
from schemas.files import UploadedFile
from schemas.flow.train import Journey, LineProfile, RollingStock, StepSeconds, TrainDrive
from schemas.messages import msg
from schemas.results import Column, Result


class TrainRunRequest(Journey):
    """One train over one line. Each of the two is given as fields, or in a railtoolkit file."""

    train: RollingStock | None = Field(None, description="The train.")
    profile: LineProfile | None = Field(None, description="The line.")
    files: list[UploadedFile] | None = Field(
        None,
        min_length=1,
        max_length=2,
        description="railtoolkit YAML, schema 2022.05: rolling stock instead of `train`, and a running path "
        "instead of `profile`. The train is taken as fully loaded.",
    )
    train_id: str | None = Field(
        None, min_length=1, max_length=200, description="Which of a file's trains, if it has several."
    )
    path_id: str | None = Field(
        None, min_length=1, max_length=200, description="Which of a file's paths, if it has several."
    )
    drive: TrainDrive | None = Field(
        None, description="The electrical side of a train that is read from a file."
    )
    step_s: StepSeconds = Field(1, description="Time between the samples of the answer.")

    def problems(self) -> Iterator[Problem]:
        if self.files is None:
            yield from self.needs("train", "profile", because=msg("without `files`"))
        if self.train is not None:
            yield from self.excludes("train_id", "drive", because=msg("with `train`"))
        if self.profile is not None:
            yield from self.excludes("path_id", because=msg("with `profile`"))


class TrainCall(Model):
    """A stop that the train reached."""

    km: float = Field(description="Where it is.")
    arrival_s: float = Field(description="When the train came to rest.")
    departure_s: float | None = Field(description="When it left; null at the end of the run.")


class TrainRunResult(Result):
    """The columns have one entry for each step from the start, up to the first at which the run is over."""

    completed: bool = Field(description="False if the train stalled.")
    stalled_at_km: float | None = Field(description="Where its effort could no longer move it; else null.")
    running_time_s: float | None = Field(
        description="From the start to the last arrival, with the stops; null if it stalled."
    )
    top_speed_km_per_h: float = Field(description="The highest speed that it reached.")
    drawn_energy_kwh: float = Field(description="Taken at the pantograph, with the auxiliaries.")
    regenerated_energy_kwh: float = Field(description="Offered to the line in braking.")
    stops: list[TrainCall] = Field(description="In the order of the run, with its end.")
    time_s: Column = Field(description="From the start.")
    km: Column = Field(description="Where the train's front is.")
    speed_km_per_h: Column = Field(description="Its speed.")
    force_kn: Column = Field(description="At the wheels; negative in braking.")
    power_kw: Column = Field(description="At the pantograph; negative in regeneration.")
    train: RollingStock = Field(description="The train that was run, in the form that a timetable takes.")
    profile: LineProfile = Field(description="The line, likewise.")
