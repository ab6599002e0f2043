"""How near a card's trains bring each relay to its setting."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from schemas.settings.load_flow import RelayMargin
from service.studies.protection.settings.system import Settings, System, function_of
from service.studies.protection.settings.timetable import TrainLoads


def relay_margins(
    system: System, trains: TrainLoads, settings: Settings, loads: Mapping[str, Any]
) -> Iterator[RelayMargin]:
    """Of every setting, in their order."""
    for breaker, (name, own) in zip(
        system.line.breakers(settings, "/settings"), settings.items(), strict=True
    ):
        for each in own:
            found = trains.nearest(breaker, partial(system.nearest, breaker, own, loads.get(name), each))
            near, run = found or (None, None)
            yield RelayMargin(
                breaker=name,
                protection=each.protection,
                stage=function_of(each)[1],
                setting=each.setting,
                unit=system.unit(each),
                passed=not (near and near.picks_up),
                measured=near.measured if near else None,
                margin=near.margin if near else None,
                at_s=near.at_s if near else None,
                regime=run.regime if run else None,
                posts_out=bool(run and run.posts_out),
            )
