"""`POST /equipment/switchgear`."""

from collections.abc import Callable

from schemas.equipment.fault import DutyHeat
from schemas.equipment.switchgear import SwitchgearRequest, SwitchgearResult
from schemas.messages import msg
from service.engine.comparison import holds
from service.engine.equipment import heating, switching
from service.studies.common.diagnostics import Diagnostics
from service.studies.equipment.checklist import Checklist
from service.studies.equipment.fault import Fault
from service.studies.equipment.fuse import check_fuse_curves

_CLAUSES = {"hv_breaker": "9.2", "fuse": "9.3", "lv_breaker": "9.4", "other": "9.2"}
_RATING = ("rated_voltage", "normal_current", "sustained_current")
_CLOSED = ("through_current", "through_peak", "thermal")
_CALLED_FOR = {
    "hv_breaker": (
        *_RATING,
        "making_current",
        "making_peak",
        *_CLOSED,
        "breaking_current",
        "recovery_voltage",
        "recovery_rate",
    ),
    "lv_breaker": (*_RATING, "making_peak", "breaking_current", "time_constant"),
    "fuse": (*_RATING, "breaking_current", "time_current_curves"),
    "other": (*_RATING, "through_peak", "thermal"),
}
_MEAN_OVER_NOMINAL_VOLTAGE = 1.06  # at most: 10.5 for 10, and 37 for 35
_HIGHEST_OVER_NOMINAL_VOLTAGE = 1.2  # at most: 7.2 for 6, 12 for 10, and 40.5 for 35
_LOW_VOLTAGE_KV = 1


def check_switchgear(request: SwitchgearRequest) -> SwitchgearResult:
    """Rating, making, through current, thermal and breaking duty of a breaker, a fuse or other apparatus.

    By RD 153-34.0-20.527-98 7.5, 8.4 and chapter 9.
    """
    duties = _Duties(request)
    duties.rating()
    duties.closing_and_carrying()
    heat = None
    with duties.diagnostics.collecting_errors():
        heat = duties.thermal()
    duties.breaking()
    duties.fuse_curves()
    for name in _CALLED_FOR[request.device.kind]:
        if name not in duties.checked:
            duties.checklist.skip(name)
    return SwitchgearResult(fault=duties.fault.used(), heat=heat, **duties.checklist.fields())


class _Duties:
    def __init__(self, request: SwitchgearRequest) -> None:
        self.request, self.device, self.diagnostics = request, request.device, Diagnostics()
        self.fault, self.checklist = Fault(request.fault, self.diagnostics), Checklist(self.diagnostics)
        self.checked: set[str] = set()

    def _within(
        self,
        name: str,
        duty: float | Callable[[], float] | None,
        rating: float | None,
        unit: str,
        working: str,
        clause: str | None = None,
    ) -> None:
        """A duty against its rating, where both exist. A value of the fault is asked for only then."""
        if duty is None or rating is None:
            return
        with self.diagnostics.collecting_errors():
            value = duty() if callable(duty) else duty
            working = msg(
                "{working}: {value:.5g} against {rating:.5g} {unit}",
                working=working,
                value=value,
                rating=rating,
                unit=unit,
            )
            self.checklist.check(
                name, clause or _CLAUSES[self.device.kind], value, "<=", rating, unit, working
            )
            self.checked.add(name)

    def rating(self) -> None:
        request, device = self.request, self.device
        network_kv, rated_kv = request.network_voltage_kv, device.rated_voltage_kv
        self._within("rated_voltage", network_kv, rated_kv, "kV", msg("Unetwork ≤ Urated"))
        if network_kv and rated_kv:
            if device.kind == "fuse":
                self._fuse_voltage(rated_kv, network_kv)
            if rated_kv < network_kv <= _MEAN_OVER_NOMINAL_VOLTAGE * rated_kv:
                detail = msg(
                    "This looks like the network's mean voltage. Ratings are compared with the nominal one."
                )
                self.diagnostics.warn("unusual_value", detail, "/network_voltage_kv")
            if device.kind in ("hv_breaker", "lv_breaker") and (network_kv > _LOW_VOLTAGE_KV) != (
                device.kind == "hv_breaker"
            ):
                detail = msg(
                    "`lv_breaker` is for up to 1 kV and `hv_breaker` for above; this is {network_kv:g} kV.",
                    network_kv=network_kv,
                )
                self.diagnostics.warn("unusual_value", detail, "/device/kind")
        self._within(
            "normal_current", request.normal_current_a, device.rated_current_a, "A", msg("Inormal ≤ Irated")
        )
        if request.sustained_current_a and device.rated_current_a:
            factor = self.diagnostics.default(
                device.overload_factor, "device.overload_factor", 1.0, msg("no overload")
            )
            working = msg(
                "Isustained ≤ K·Irated = {factor:g}·{rated_current_a:g}",
                factor=factor,
                rated_current_a=device.rated_current_a,
            )
            self._within(
                "sustained_current",
                request.sustained_current_a,
                factor * device.rated_current_a,
                "A",
                working,
            )

    def _fuse_voltage(self, rated_kv: float, network_kv: float) -> None:
        """A fuse of a higher voltage class may overstress the network's insulation with its arc."""
        class_kv = (
            _LOW_VOLTAGE_KV if network_kv <= _LOW_VOLTAGE_KV else _HIGHEST_OVER_NOMINAL_VOLTAGE * network_kv
        )
        if not (rated_kv > network_kv and holds(rated_kv, "<=", class_kv)):
            working = msg("A fuse's must be equal, so Urated ≤ Unetwork")
            self._within("fuse_voltage", rated_kv, network_kv, "kV", working)
            return
        working = msg("Of the network's class: Urated ≤ 1 kV, or above that Urated ≤ 1.2·Unetwork")
        self._within("fuse_voltage", rated_kv, class_kv, "kV", working)
        detail = msg(
            "RD 153 9.3 asks for equal voltages. A fuse of {rated_kv:g} kV is accepted as a usual one for "
            "{network_kv:g} kV, since makers rate a fuse by the highest voltage that it may meet.",
            rated_kv=rated_kv,
            network_kv=network_kv,
        )
        self.diagnostics.warn("fuse_voltage_class", detail, "/device/rated_voltage_kv")

    def closing_and_carrying(self) -> None:
        device, initial, peak = self.device, self.fault.initial_ka, self.fault.peak_ka
        self._within("making_current", initial, device.making_current_ka, "kA", msg("Ip0 ≤ Imake"))
        self._within("making_peak", peak, device.making_peak_ka, "kA", msg("ipk ≤ imake"))
        self._within(
            "through_current", initial, device.through_current_ka, "kA", msg("Ip0 ≤ Ithrough"), "(7.54)"
        )
        rated_ka, working = device.through_peak_ka, msg("ipk ≤ ithrough")
        if device.dynamic_multiple and device.rated_current_a:
            rated_ka = switching.dynamic_peak_ka(
                multiple=device.dynamic_multiple, rated_current_a=device.rated_current_a
            )
            working = msg(
                "ipk ≤ √2·K·Irated = √2·{dynamic_multiple:g}·{rated_current_a:g} A",
                dynamic_multiple=device.dynamic_multiple,
                rated_current_a=device.rated_current_a,
            )
        self._within("through_peak", peak, rated_ka, "kA", working, "(7.54)")

    def thermal(self) -> DutyHeat | None:
        device = self.device
        if self.request.duration_s is None:
            return None
        heat = self.fault.heat(self.request.duration_s, self.request.reclosing)
        limit, working, clause = device.joule_integral_ka2_s, msg("B ≤ Bpermitted"), "(8.25)"
        if device.short_time_current_ka and device.short_time_s:
            time_s = min(heat.duration_s, device.short_time_s)
            limit = heating.permitted_joule_integral_ka2_s(
                rated_ka=device.short_time_current_ka, rated_s=device.short_time_s, duration_s=heat.duration_s
            )
            working = msg(
                "B ≤ I²·min(t, trated) = {short_time_current_ka:g}²·{time_s:g}",
                short_time_current_ka=device.short_time_current_ka,
                time_s=time_s,
            )
            clause = "(8.29)" if time_s < device.short_time_s else "(8.27)"
        self._within("thermal", heat.joule_integral_ka2_s, limit, "kA²·s", working, clause)
        return heat

    def breaking(self) -> None:
        request, device, fault = self.request, self.device, self.fault
        rated_ka = device.breaking_current_ka
        if device.kind == "fuse":
            self._within(
                "breaking_current", fault.initial_ka, rated_ka, "kA", msg("prospective Ip0 ≤ Ibreak")
            )
        elif device.kind == "lv_breaker":
            self._within(
                "breaking_current", fault.undelayed_periodic_ka, rated_ka, "kA", msg("Ipτ ≈ Ip0 ≤ Ibreak")
            )
        else:
            self._within("breaking_current", fault.periodic_ka, rated_ka, "kA", msg("Ipτ ≤ Ibreak"))
        if rated_ka and request.contact_parting_s:
            with self.diagnostics.collecting_errors():
                self._aperiodic_breaking(rated_ka, request.contact_parting_s)
        self._within(
            "time_constant", fault.time_constant_s, device.time_constant_s, "s", msg("Ta ≤ Ta rated")
        )
        peak_kv, rate = request.recovery_voltage_kv, request.recovery_rate_kv_per_us
        self._within("recovery_voltage", peak_kv, device.recovery_voltage_kv, "kV", msg("U ≤ Urated"))
        self._within(
            "recovery_rate", rate, device.recovery_rate_kv_per_us, "kV/µs", msg("dU/dt ≤ its rating")
        )

    def fuse_curves(self) -> None:
        if self.device.curves and (circuit := self.request.protected_circuit):
            check_fuse_curves(self.device.curves, circuit, self.fault, self.checklist, self.diagnostics)
            self.checked.add("time_current_curves")

    def _warn_of_no_current_zero(self, aperiodic_ka: float, parting_s: float) -> None:
        periodic_ka = self.fault.decayed_periodic_ka(parting_s)
        if not switching.has_current_zero(periodic_ka=periodic_ka, aperiodic_ka=aperiodic_ka):
            detail = msg(
                "The current has no zero as the contacts part: its aperiodic part, {aperiodic_ka:.4g} kA, exceeds "
                "the periodic amplitude, √2·{periodic_ka:.4g} kA. A breaker interrupts only at a zero, and its "
                "ratings do not cover this. Ask the maker, or delay the trip.",
                aperiodic_ka=aperiodic_ka,
                periodic_ka=periodic_ka,
            )
            self.diagnostics.warn("no_current_zero", detail, "/contact_parting_s")

    def _aperiodic_breaking(self, rated_ka: float, parting_s: float) -> None:
        """Where only the aperiodic current is too large, 9.2 judges by the whole current instead."""
        aperiodic_ka, periodic_ka = self.fault.aperiodic_ka(parting_s), self.fault.periodic_ka()
        self._warn_of_no_current_zero(aperiodic_ka, parting_s)
        percent, at = self.device.aperiodic_percent, "/device/aperiodic_percent"
        if percent is None:
            percent = switching.standard_aperiodic_percent(parting_s)
            self.diagnostics.assume(
                "device.aperiodic_percent",
                percent,
                msg("in place of the graph of RD 153 9.2: 100·exp(−τ/45 ms)"),
            )
            detail = msg(
                "The rated aperiodic content, {percent:.3g} %, is unconfirmed. Give the maker's.",
                percent=percent,
            )
            self.diagnostics.warn("unconfirmed_data", detail, at)
        elif 0 < percent < 1:
            self.diagnostics.warn(
                "unusual_value", msg("This is read as {percent:g} %, not as a fraction.", percent=percent), at
            )
        limit_ka = switching.rated_aperiodic_ka(breaking_ka=rated_ka, aperiodic_percent=percent)
        if holds(aperiodic_ka, "<=", limit_ka) or not holds(periodic_ka, "<=", rated_ka):
            working = msg(
                "iaτ ≤ √2·Ibreak·β/100 = √2·{rated_ka:g}·{percent:.4g}/100",
                rated_ka=rated_ka,
                percent=percent,
            )
            self._within("breaking_aperiodic", aperiodic_ka, limit_ka, "kA", working)
            return
        detail = msg(
            "The aperiodic current, {aperiodic_ka:.4g} kA, exceeds the rated {limit_ka:.4g} kA. The "
            "whole current is checked in its place (RD 153 9.2).",
            aperiodic_ka=aperiodic_ka,
            limit_ka=limit_ka,
        )
        self.diagnostics.warn("aperiodic_above_rating", detail)
        working = msg(
            "√2·Ipτ + iaτ = √2·{periodic_ka:.5g} + {aperiodic_ka:.5g} ≤ √2·Ibreak·(1 + β/100) = "
            "√2·{rated_ka:g}·(1 + {percent:.4g}/100)",
            periodic_ka=periodic_ka,
            aperiodic_ka=aperiodic_ka,
            rated_ka=rated_ka,
            percent=percent,
        )
        self._within(
            "breaking_total",
            switching.total_current_ka(periodic_ka=periodic_ka, aperiodic_ka=aperiodic_ka),
            switching.total_current_ka(periodic_ka=rated_ka, aperiodic_ka=limit_ka),
            "kA",
            working,
        )
