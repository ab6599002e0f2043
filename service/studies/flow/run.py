"""`POST /train/run`."""

import numpy as np

from schemas.errors import InputError, Problem, reject
from schemas.flow.run import TrainCall, TrainRunRequest, TrainRunResult
from schemas.flow.train import LineProfile, RollingStock
from schemas.limits import LIMITS
from schemas.messages import msg
from service.engine.trains.power import energy_j
from service.readers.railtoolkit import RailtoolkitFile
from service.readers.source import content_of
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.limits import raise_over_limit
from service.studies.flow.journey import (
    JOULES_A_KWH,
    KM_PER_H,
    Profile,
    Run,
    check_run_lengths,
    resolve_train,
)


def simulate_train_run(request: TrainRunRequest) -> TrainRunResult:
    """A train's position, speed and power over time, on its fastest run over a line's gradients, limits and stops.

    The train is a mass point that always has its full supply. One that stalls is an answer, with the km.
    """
    diagnostics = Diagnostics()
    stock, profile = _train_and_profile(request, diagnostics)
    train, drive = resolve_train(stock, "/train" if request.train else "/files", diagnostics)
    run = Run(train, drive, [Profile(profile).leg(request, "")])
    check_run_lengths({"": run})
    motion = run.motion
    if run.step_count(request.step_s) > LIMITS.max_steps:
        detail = msg(
            "The run takes {time_s:,.0f} s, which is more than {most:,} steps.",
            time_s=motion.time_s[-1],
            most=LIMITS.max_steps,
        )
        raise_over_limit("/step_s", detail)
    if motion.stalled:
        detail = msg("The train stalls at km {km:.3f}: its effort cannot move it there.", km=run.last_km)
        diagnostics.warn("train_stalls", detail)
    run.warn_of_descents("", diagnostics)

    samples, (drawn_j, regenerated_j) = run.samples(request.step_s), energy_j(train, drive, motion)
    return TrainRunResult(
        completed=not motion.stalled,
        stalled_at_km=run.last_km if motion.stalled else None,
        running_time_s=None if motion.stalled else float(motion.time_s[-1] - run.route.dwell_s[-1]),
        top_speed_km_per_h=float(motion.speed_m_per_s.max()) / KM_PER_H,
        drawn_energy_kwh=drawn_j / JOULES_A_KWH,
        regenerated_energy_kwh=regenerated_j / JOULES_A_KWH,
        stops=_calls(run),
        time_s=(request.step_s * np.arange(len(samples.power_w), dtype=float)).round(6),
        km=run.km(samples.distance_m),
        speed_km_per_h=samples.speed_m_per_s / KM_PER_H,
        force_kn=samples.force_n / 1000,
        power_kw=samples.power_w / 1000,
        train=stock,
        profile=profile,
        **diagnostics.fields(),
    )


def _train_and_profile(
    request: TrainRunRequest, diagnostics: Diagnostics
) -> tuple[RollingStock, LineProfile]:
    stock, profile = request.train, request.profile
    for index, uploaded in enumerate(request.files or ()):
        at = f"/files/{index}"
        file = RailtoolkitFile(uploaded.name, content_of(uploaded, at), at, diagnostics)
        if (file.has_trains and stock) or (file.has_paths and profile):
            raise InputError(Problem(at, msg("The request already has what this file gives."), "conflict"))
        if file.has_trains:
            stock = file.train(request.train_id)
        if file.has_paths:
            profile = file.profile(request.path_id)
    detail = msg("Give it here, or in a railtoolkit file.")
    reject(
        Problem(at, detail, "required") for at, part in (("/train", stock), ("/profile", profile)) if not part
    )
    assert stock is not None
    assert profile is not None
    return stock.model_copy(update={"drive": request.drive or stock.drive}), profile


def _calls(run: Run) -> list[TrainCall]:
    motion, stops_m = run.motion, run.route.stops_m
    reached_m = stops_m[stops_m <= motion.distance_m[-1]]
    arrivals_s = motion.time_s[motion.distance_m.searchsorted(reached_m)]
    return [
        TrainCall(
            km=km,
            arrival_s=arrival_s,
            departure_s=arrival_s + dwell_s if at_m < motion.distance_m[-1] else None,
        )
        for at_m, km, arrival_s, dwell_s in zip(
            reached_m,
            run.km(reached_m).tolist(),
            arrivals_s.tolist(),
            run.route.dwell_s.tolist(),
            strict=False,
        )
    ]
