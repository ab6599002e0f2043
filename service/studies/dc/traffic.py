"""The currents of a feeder's trains, from its traffic, by OSJD R 606 3.2 and 3.3."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from schemas.dc.load import Flow, Location, Traffic, Train, WorkingStep
from schemas.errors import InputError, Problem
from schemas.messages import joined, msg
from service.catalog.supply_systems import DcSupplySystem
from service.engine.traction import load as formulas
from service.studies.common.diagnostics import Diagnostics
from service.studies.common.supply_system import borrowed, check_usual, system_default

ValueT = TypeVar("ValueT")

# Specific consumption, R 606 table 3.1.
_FREIGHT_WH_PER_T_KM = {"flat": 15.0, "hilly": 17.0, "hilly_mountainous": 17.0, "mountainous": 18.0}
_OTHER_WH_PER_T_KM = {"passenger": 26.0, "high_speed": 70.0, "suburban": 35.0}
# R 606 3.3.4.
_FREIGHT_EFFICIENCY, _OTHER_EFFICIENCY = 0.88, 0.83
_SUBURBAN_EFFECTIVE_FACTOR, _OTHER_EFFECTIVE_FACTOR = 1.65, 1.26
_RHEOSTAT_START_FACTORS = (1.4, 1.6)


class Feeding(NamedTuple):
    """Where a feeder is, as far as its load depends on it."""

    location: Location
    tracks: int
    length_km: float | None
    """Of the feeding zone, from substation to substation."""
    post_length_km: float | None
    """From a post to the end of that zone."""
    both_ends: bool
    forced: bool
    """Outage feeding: a neighbouring substation is out."""
    supply_system: DcSupplySystem
    node_kind: str | None = None
    """Where a zone tells it. A station's feeder may be on a post's bus."""


@dataclass
class TrainCurrents:
    """Works out the starting and running currents. `at` is the pointer of a `Flow` in the request."""

    traffic: Traffic
    feeding: Feeding
    diagnostics: Diagnostics
    steps: list[WorkingStep] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    """Pointers to the inputs that have been read."""

    def step(self, name: str, value: float, clause: str, working: str) -> float:
        """Record one step of the working."""
        self.steps.append(
            WorkingStep(name=name, value=value, clause=msg("R 606 {clause}", clause=clause), working=working)
        )
        return value

    def read(self, value: ValueT, at: str) -> ValueT:
        self.used.add(at)
        return value

    def require(self, value: ValueT | None, at: str, why: str) -> ValueT:
        if value is None:
            raise InputError(Problem(at, msg("Required {why}.", why=why), "required"))
        return self.read(value, at)

    def _default(self, given: float | None, at: str, default: float, clause: str) -> float:
        name, system = at.rpartition("/")[2], self.feeding.supply_system
        return self.diagnostics.default(self.read(given, at), name, default, borrowed(clause, system))

    def _efficiency(self, flow: Flow, at: str) -> float:
        usual = _FREIGHT_EFFICIENCY if flow.category == "freight" else _OTHER_EFFICIENCY
        return self._default(flow.efficiency, f"{at}/efficiency", usual, msg("R 606 3.3.4"))

    def _voltage_v(self) -> float:
        """At the pantograph, for starting and running alike."""
        locomotive, system = self.traffic.locomotive, self.feeding.supply_system
        given_v = locomotive.voltage_v if locomotive else None
        voltage_v = system_default(given_v, "voltage_v", system.train_voltage_v, self.diagnostics)
        check_usual(voltage_v, system.usual_min_voltage_v, "/traffic/locomotive/voltage_v", self.diagnostics)
        return voltage_v

    def start_a(self) -> float:
        """The peak current of the heaviest train as it starts."""
        locomotive = self.read(self.traffic.locomotive, "/traffic/locomotive")
        if locomotive is None:
            why = msg("where no `locomotive` is given")
            return self.require(self.traffic.start_current_a, "/traffic/start_current_a", why)
        factor, clause = formulas.CHOPPER_START_FACTOR, "(3.2)"
        if locomotive.control == "rheostat":
            clause, at = "(3.1)", "/traffic/locomotive/start_factor"
            top = _RHEOSTAT_START_FACTORS[1]
            factor = self._default(locomotive.start_factor, at, top, msg("R 606 (3.1), the top of its range"))
            self.diagnostics.check_range(factor, *_RHEOSTAT_START_FACTORS, at, msg("R 606 (3.1)"))
        power_kw = locomotive.count * (locomotive.hourly_power_kw + (locomotive.auxiliary_power_kw or 0))
        voltage_v = self._voltage_v()
        efficiency = locomotive.efficiency or self._efficiency(self.traffic, "/traffic")
        start_a = formulas.start_current_a(
            factor=factor, power_kw=power_kw, voltage_v=voltage_v, efficiency=efficiency
        )
        working = msg(
            "{factor:g} × {power_kw:g} kW / ({voltage_v:g} V × {efficiency:g})",
            factor=factor,
            power_kw=power_kw,
            voltage_v=voltage_v,
            efficiency=efficiency,
        )
        return self.step("start_current_a", start_a, clause, working)

    def mean_a(self) -> float:
        """What the running trains draw through the feeder, in the busier of the two hours."""
        traffic = self.traffic
        if self.read(self.feeding.forced, "/forced"):
            return self.step("mean_current_a", 0.0, "5.1.5", msg("the starting train is alone in the zone"))
        if self.feeding.location == "substation":
            given_a = self.read(traffic.mean_current_a, "/traffic/mean_current_a")
        else:
            given_a = self.read(traffic.post_mean_current_a, "/traffic/post_mean_current_a")
        if given_a is not None:
            return given_a
        mean_a = self._flow_a(traffic, "/traffic", "")
        if (alternative := self.read(traffic.alternative, "/traffic/alternative")) is None:
            return mean_a
        return max(mean_a, self._flow_a(alternative, "/traffic/alternative", "alternative_"))

    def heaviest_train_a(self) -> float:
        """The running current of the heavy train, or failing that of the design train."""
        name = "heavy_train" if self.traffic.heavy_train else "design_train"
        return self._train_a(self.traffic, name, "/traffic")

    def _count_trains(self, flow: Flow, at: str, prefix: str) -> tuple[int, int]:
        """All the trains in the breaker's zone, and the heavy ones among them."""
        if self.feeding.location == "sectioning_post":
            post, length_km = "post_", self.feeding.post_length_km
            trains, heavy = flow.post_trains, flow.post_heavy_trains
        else:
            post, length_km = "", self.feeding.length_km
            trains, heavy = flow.trains, flow.heavy_trains
        self.used |= {f"{at}/{post}trains", f"{at}/{post}heavy_trains"}
        if trains is None:
            why = msg("to count the trains, unless `{post}trains` does", post=post)
            length_km = self.require(length_km, f"/{post}length_km", why)
            speed = self.require(flow.speed_km_per_h, f"{at}/speed_km_per_h", why)
            headway = self.require(flow.headway_min, f"{at}/headway_min", why)
            trains = formulas.trains_in_zone(length_km=length_km, speed_km_per_h=speed, headway_min=headway)
            working = msg(
                "60 × {length_km:g} km / ({speed:g} km/h × {headway:g} min), rounded up",
                length_km=length_km,
                speed=speed,
                headway=headway,
            )
            self.step(f"{prefix}trains", trains, msg("example 3.1"), working)
        if heavy is None and flow.heavy_train:
            heavy = self.diagnostics.assume(f"{post}heavy_trains", 1, msg("the starting one"))
        if heavy and heavy > trains:
            detail = msg(
                "Only {trains} trains fit a zone of this length, so {trains} heavy ones are taken, not {heavy}.",
                trains=trains,
                heavy=heavy,
            )
            self.diagnostics.warn("unusual_value", detail, f"{at}/{post}heavy_trains")
        return trains, min(heavy or 0, trains)

    def _flow_a(self, flow: Flow, at: str, prefix: str) -> float:
        """(3.3) and (3.4): the currents of all trains but the starting one, shared between the ends that feed."""
        counts = formulas.running_trains(*self._count_trains(flow, at, prefix))
        terms = [
            (self._train_a(flow, name, at, prefix), count)
            for name, count in zip(("design_train", "heavy_train"), counts, strict=True)
            if count or getattr(flow, name)
        ]
        ends = 2 if self.read(self.feeding.both_ends, "/fed_from_both_ends") else 1
        products = (
            msg("{current:.5g} A × {count}", current=current, count=count) for current, count in terms
        )
        working = msg("({value}) / {ends}", value=joined(" + ", products) or 0, ends=ends)
        mean_a = sum(current * count for current, count in terms) / ends
        clause = "(3.4)" if self.feeding.location == "sectioning_post" else "(3.3)"
        return self.step(f"{prefix}mean_current_a", mean_a, clause, working)

    def _train_a(self, flow: Flow, name: str, at: str, prefix: str = "") -> float:
        why = msg("for the current of the running trains")
        train: Train = self.require(getattr(flow, name), f"{at}/{name}", why)
        if train.current_a is not None:
            return train.current_a
        efficiency, energy_kwh = self._efficiency(flow, at), train.energy_kwh
        if energy_kwh is None:
            length_km = self.read(self.feeding.length_km, "/length_km") or 1.0  # it cancels in (3.5)
            energy_kwh = self._energy_kwh(flow, at, train, prefix + name, length_km)
        else:
            length_km = self.require(self.feeding.length_km, "/length_km", msg("with a train's `energy_kwh`"))
        speed = self.require(flow.speed_km_per_h, f"{at}/speed_km_per_h", msg("for a train's current"))
        usual = _SUBURBAN_EFFECTIVE_FACTOR if flow.category == "suburban" else _OTHER_EFFECTIVE_FACTOR
        factor = self._default(flow.effective_factor, f"{at}/effective_factor", usual, msg("R 606 3.3.4"))
        voltage_v = self._voltage_v()
        current_a = formulas.train_current_a(
            energy_kwh=energy_kwh,
            length_km=length_km,
            speed_km_per_h=speed,
            effective_factor=factor,
            voltage_v=voltage_v,
            efficiency=efficiency,
        )
        working = msg(
            "1.1 × {energy_kwh:.5g} kW·h × {speed:g} km/h × {factor:g} / "
            "({voltage_kv:g} kV × {length_km:g} km × {efficiency:g})",
            energy_kwh=energy_kwh,
            speed=speed,
            factor=factor,
            voltage_kv=voltage_v / 1000,
            length_km=length_km,
            efficiency=efficiency,
        )
        return self.step(f"{prefix}{name}_current_a", current_a, "(3.5)", working)

    def _consumption_wh_per_t_km(self, flow: Flow, at: str) -> float:
        if flow.consumption_wh_per_t_km is not None:
            return self.read(flow.consumption_wh_per_t_km, f"{at}/consumption_wh_per_t_km")
        if flow.category == "freight":
            given = self.read(flow.profile, f"{at}/profile")
            worst = msg("R 606 table 3.1, its worst row")
            usual = _FREIGHT_WH_PER_T_KM[self.diagnostics.default(given, "profile", "mountainous", worst)]
        else:
            usual = _OTHER_WH_PER_T_KM[flow.category]
        return self._default(None, f"{at}/consumption_wh_per_t_km", usual, msg("R 606 table 3.1"))

    def _energy_kwh(self, flow: Flow, at: str, train: Train, name: str, length_km: float) -> float:
        mass_t = train.mass_t
        if mass_t is None:
            mix = train.mix or ()
            mass_t = sum(each.mass_t * each.per_day for each in mix) / sum(each.per_day for each in mix)
            self.step(f"{name}_mass_t", mass_t, "3.1.3", msg("the mean of the day's trains"))
        consumption, efficiency = self._consumption_wh_per_t_km(flow, at), self._efficiency(flow, at)
        energy_kwh = formulas.energy_kwh(
            consumption_wh_per_t_km=consumption, mass_t=mass_t, length_km=length_km, efficiency=efficiency
        )
        working = msg(
            "{efficiency:g} × {consumption:g} W·h/(t·km) × {mass_t:.5g} t × {length_km:g} km",
            efficiency=efficiency,
            consumption=consumption,
            mass_t=mass_t,
            length_km=length_km,
        )
        return self.step(f"{name}_energy_kwh", energy_kwh, "(3.6)", working)
