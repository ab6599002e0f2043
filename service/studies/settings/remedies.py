"""What would make a failing protection pass (R 606 1.4).

Each remedy is tried exactly as a caller would apply it: the request is patched, validated and worked again.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from schemas.errors import InputError
from schemas.relay import RelayFunction, Role
from schemas.settings.dc import DcSettingRequest
from schemas.settings.verdict import Change, Remedy, Verdict
from service.studies.dc.line import catenary_of, conductor_ohm_per_km
from service.studies.notes import Notes
from service.studies.settings.rules import RULES
from service.studies.settings.single import REQUESTS, evaluate
from service.studies.traction.spans import origin_pointer

_CLAUSE = "R 606 1.4"
_LEAST_CATENARY_OHM_PER_KM = 0.015
_LOADS = {
    "max_current_a": "the feeder's peak current",
    "max_step_a": "the largest step of current",
    "regeneration_current_a": "the regenerated current",
}
_ALTERNATIVES: dict[Role, tuple[RelayFunction, ...]] = {
    "main": ("impulse-overcurrent", "distance", "overcurrent"),
    "backup": ("overcurrent", "distance", "current-increment"),
    "additional": ("cutoff", "distance"),
}
_OWN_TO_A_PROTECTION = ("setting", "step", "coefficients", "delay_s")


def _set(path: str, value: float | str) -> Change:
    return Change(op="add", path=path, value=value)


def _remove(path: str) -> Change:
    return Change(op="remove", path=path)


def largest_passing(passes: Callable[[float], bool], least: float, present: float) -> float | None:
    """The largest value, to three digits of the present one, from `least` up to the present one, which fails."""
    digits = 2 - math.floor(math.log10(present))
    low, high = math.ceil(least * 10**digits), math.ceil(present * 10**digits)
    if low >= high or not passes(round(low / 10**digits, digits)):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if passes(round(middle / 10**digits, digits)) else (low, middle)
    return float(round(low / 10**digits, digits))


@dataclass(frozen=True)
class _Search:
    protection: str
    request: DcSettingRequest

    def outcome(self, changes: Sequence[Change], protection: str | None = None) -> Verdict | None:
        """The verdict after the changes, if it is a pass."""
        protection = protection or self.protection
        body = self.request.model_dump(exclude_unset=True)
        for change in changes:
            *parents, key = change.path.split("/")[1:]
            target: Any = body
            for step in parents:
                target = target[int(step) if isinstance(target, list) else step]
            if change.op == "add":
                target[key] = change.value
            else:
                del target[key]
        try:
            stages = evaluate(protection, REQUESTS[protection].model_validate(body), Notes())
        except (InputError, ValidationError):  # another protection may need data that the request lacks
            return None
        return stages[0] if all(stage.passed for stage in stages) else None

    def lowering(
        self,
        kind: str,
        what: str,
        unit: str,
        present: float,
        least: float,
        changes: Callable[[float], list[Change]],
    ) -> Iterator[Remedy]:
        if present < 1e-6:
            return
        value = largest_passing(lambda value: self.outcome(changes(value)) is not None, least, present)
        if value is not None:
            yield Remedy(
                kind=kind,
                detail=f"Bring {what} down from {present:.4g} to {value:g} {unit} or less.",
                clause=_CLAUSE,
                value=value,
                unit=unit,
                protection=self.protection,
                changes=changes(value),
            )

    def other_setting(self) -> Iterator[Remedy]:
        given = [
            f"/{name}" for name in self.request.given(*self._fields("setting", "cutoff_setting_a", "delay_s"))
        ]
        changes = [_remove(path) for path in given]
        if changes and (verdict := self.outcome(changes)):
            yield Remedy(
                kind="setting",
                detail=f"Let the setting be chosen: {verdict.setting:g} {verdict.unit} passes.",
                clause="R 606 2.3",
                value=verdict.setting,
                unit=verdict.unit,
                protection=self.protection,
                changes=changes,
            )

    def _fields(self, *names: str) -> list[str]:
        return [name for name in names if name in self.request.model_fields_set]

    def earth_wire(self) -> Iterator[Remedy]:
        request = self.request
        if request.earth_wire is not None:
            what, path = "the earth wire's length near the end of the zone", "/earth_wire/length_km"
            yield from self.lowering(
                "earth_wire", what, "km", request.earth_wire.length_km, 0, lambda km: [_set(path, km)]
            )
        elif request.fault_resistance_ohm and not request.wire_on_ground:
            what, path = "the earth wire's resistance near the end of the zone", "/fault_resistance_ohm"
            yield from self.lowering(
                "earth_wire", what, "Ω", request.fault_resistance_ohm, 0, lambda ohm: [_set(path, ohm)]
            )

    def load(self, name: str) -> Iterator[Remedy]:
        if present := getattr(self.request.load, name):
            yield from self.lowering(
                "load", _LOADS[name], "A", present, 1, lambda a: [_set(f"/load/{name}", a)]
            )

    def catenary(self) -> Iterator[Remedy]:
        """Stretches with a catenary of their own are brought down in the same ratio."""
        zone = self.request.zone
        origins = [None, *(index for index, span in enumerate(zone.spans) if span.catenary)]
        catenaries = {origin_pointer(origin, "catenary"): catenary_of(zone, origin) for origin in origins}
        ohm_per_km = {
            at: conductor_ohm_per_km(catenary, zone, at, Notes()) for at, catenary in catenaries.items()
        }
        present = ohm_per_km["/zone/catenary"]

        def changes(value: float) -> list[Change]:
            removed = [_remove(f"{at}/wires") for at, catenary in catenaries.items() if catenary.wires]
            scaled = {at: float(f"{ohm * value / present:.6g}") for at, ohm in ohm_per_km.items()}
            return removed + [_set(f"{at}/r_ohm_per_km", ohm) for at, ohm in scaled.items()]

        what = "the catenary's resistance, with more wires,"
        yield from self.lowering("catenary", what, "Ω/km", present, _LEAST_CATENARY_OHM_PER_KM, changes)

    def other_protections(self, verdict: Verdict) -> Iterator[Remedy]:
        if self.protection in ("reverse-overcurrent", "overvoltage", "ice-melting"):
            return  # no other protection does their job
        request = self.request
        kind = next(node.kind for node in request.zone.nodes if node.id == request.breaker.partition("/")[0])
        for other in _ALTERNATIVES[verdict.role]:
            if other == self.protection or kind not in RULES[other].used_at:
                continue
            foreign = sorted(
                request.model_fields_set - REQUESTS[other].model_fields.keys()
                | {*self._fields(*_OWN_TO_A_PROTECTION)}
            )
            changes = [*(_remove(f"/{name}") for name in foreign), _set("/role", verdict.role)]
            if passing := self.outcome(changes, other):
                yield Remedy(
                    kind="other_protection",
                    detail=f"Use {other} as the {verdict.role} protection, at {passing.setting:g} {passing.unit}.",
                    clause=_CLAUSE,
                    value=passing.setting,
                    unit=passing.unit,
                    protection=other,
                    changes=changes,
                )


def find_remedies(protection: str, request: DcSettingRequest, verdict: Verdict) -> list[Remedy]:
    search = _Search(protection, request)
    remedies = [*search.other_setting(), *search.earth_wire()]
    for name in _LOADS:
        remedies += search.load(name)
    return [*remedies, *search.catenary(), *search.other_protections(verdict)]
