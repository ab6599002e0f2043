"""The values of the design fault: given, or derived from those that are."""

import numpy as np

from schemas.equipment.fault import DutyFault, DutyFigures, DutyHeat, DutyInfeed, DutyReclosing
from schemas.errors import InputError, Problem
from schemas.messages import msg
from service.engine.arrays import Floats
from service.engine.equipment import currents
from service.engine.equipment.heating import equivalent_current_ka
from service.engine.equipment.joule import decay_factor, joule_integral_ka2_s, relative_integrals
from service.engine.grid.aperiodic import aperiodic_current_ka
from service.studies.common.diagnostics import Diagnostics, raise_error

_LEAST_TA_S = 1e-6  # a circuit with no inductance, as far as any formula here can tell
_PEAK_FACTORS = (0.99, 2.05)  # 1 to 2, with room for rounding
_LONGEST_USUAL_TA_S = 1
# A given value is taken for another instant's if it falls this far short of what the other values imply.
_APERIODIC_SHARE, _APERIODIC_SLACK, _JOULE_SHARE = 0.8, 0.01, 0.95


def _missing(name: str, alternative: str | None) -> InputError:
    """`alternative` is the field that would spare the caller this one, or `reclosing`."""
    if alternative is None:
        detail = msg("Required for this check.")
    elif alternative == "reclosing":
        detail = msg("Required for this check, unless each reclosing shot lasts `duration_s`.")
    else:
        detail = msg("Required for this check, unless `{field}` is given.", field=alternative)
    return InputError(Problem(f"/fault/{name}", detail, "required"))


class Fault:
    """Hands out the values that a check asks for, and remembers them for the answer."""

    def __init__(self, given: DutyFault, diagnostics: Diagnostics) -> None:
        self._given, self._diagnostics = given, diagnostics
        self._used: dict[str, float] = {}
        self._initial_ka = given.initial_current_ka or sum(i.initial_current_ka for i in given.infeeds or ())
        self._peak_factor = None
        if self._initial_ka and given.peak_current_ka:
            self._peak_factor = currents.peak_factor_of(
                peak_ka=given.peak_current_ka, initial_ka=self._initial_ka
            )
            if not _PEAK_FACTORS[0] <= self._peak_factor <= _PEAK_FACTORS[1]:
                detail = msg(
                    "The peak is {peak_factor:.3g} times √2·Ip0; a fault gives 1 to 2 (RD 153 5.4).",
                    peak_factor=self._peak_factor,
                )
                diagnostics.warn("unusual_value", detail, "/fault/peak_current_ka")
        if given.time_constant_s and given.time_constant_s > _LONGEST_USUAL_TA_S:
            detail = msg(
                "{time_constant_s:g} s is longer than a network's Ta. Are these milliseconds?",
                time_constant_s=given.time_constant_s,
            )
            diagnostics.warn("unusual_value", detail, "/fault/time_constant_s")

    def used(self) -> DutyFigures:
        return DutyFigures(**self._used)

    def _use(self, name: str, value: float, derived_by: str | None = None) -> float:
        self._used[name] = value
        return self._diagnostics.assume(f"fault.{name}", value, derived_by) if derived_by else value

    def frequency_hz(self) -> float:
        usual = float(currents.STANDARD_FREQUENCY_HZ)
        return self._diagnostics.default(self._given.frequency_hz, "fault.frequency_hz", usual, msg("RD 153"))

    def initial_ka(self, unless: str | None = None) -> float:
        if not self._initial_ka:
            raise _missing("initial_current_ka", unless)
        return self._use("initial_current_ka", self._initial_ka)

    def time_constant_s(
        self, unless: str | None = None, *, peak_factor_if_unknown: float | None = None
    ) -> float:
        given = self._given
        if given.time_constant_s is not None:
            return max(self._use("time_constant_s", given.time_constant_s), _LEAST_TA_S)
        if given.infeeds or self._peak_factor:
            factor = currents.peak_factor_of(peak_ka=self.peak_ka(), initial_ka=self.initial_ka())
            derived_s = currents.time_constant_of_peak_s(factor, self.frequency_hz())
            return self._use("time_constant_s", derived_s, msg("RD 153 (5.20), from the peak factor"))
        if peak_factor_if_unknown is None:
            raise _missing("time_constant_s", unless)
        clause = msg(
            "a peak factor of {peak_factor_if_unknown:g}; not from a standard",
            peak_factor_if_unknown=peak_factor_if_unknown,
        )
        return self._use(
            "time_constant_s",
            currents.time_constant_of_peak_s(peak_factor_if_unknown, self.frequency_hz()),
            clause,
        )

    def _branches(self, unless: str) -> tuple[Floats, Floats]:
        """The current and Ta of each infeed. `unless` names the field that would spare the caller them."""
        initial_ka = self.initial_ka(unless)
        if infeeds := self._given.infeeds:
            time_constants_s = np.maximum([infeed.time_constant_s for infeed in infeeds], _LEAST_TA_S)
            return np.array([infeed.initial_current_ka for infeed in infeeds]), time_constants_s
        return np.array([initial_ka]), np.array([self.time_constant_s(unless)])

    def peak_ka(self) -> float:
        if self._given.peak_current_ka:
            return self._use("peak_current_ka", self._given.peak_current_ka)
        if not self._initial_ka:
            detail = msg("Required for this check, or `initial_current_ka` with `time_constant_s`.")
            raise_error("/fault/peak_current_ka", detail, "required")
        current_ka, time_constant_s = self._branches("peak_current_ka")
        peak_ka = currents.peak_current_ka(current_ka, time_constant_s, self.frequency_hz())
        return self._use("peak_current_ka", peak_ka, msg("RD 153 (5.16), (5.17) and (5.21)"))

    def periodic_ka(self) -> float:
        """As the contacts part."""
        if self._given.periodic_current_ka is not None:
            return self._use("periodic_current_ka", self._given.periodic_current_ka)
        initial_ka = self.initial_ka("periodic_current_ka")
        return self._use("periodic_current_ka", initial_ka, msg("the initial current, with no decay"))

    def decayed_periodic_ka(self, time_s: float) -> float:
        """As `periodic_ka`, but with the decay of the infeeds that name a machine, where it was not given."""
        if self._given.periodic_current_ka is not None or not self._given.infeeds:
            return self.periodic_ka()
        total_ka = 0.0
        for infeed in self._given.infeeds:
            ratio = infeed.initial_current_ka / infeed.rated_current_ka if infeed.rated_current_ka else 0
            decay = decay_factor(ratio, infeed.pole_pair_power_mw, np.array([time_s]))
            total_ka += infeed.initial_current_ka * float(decay[0])
        return total_ka

    def undelayed_periodic_ka(self) -> float:
        """For contacts that part within a cycle or two: the initial current, where it is known (RD 153 9.4).

        A periodic current that was given as larger counts instead.
        """
        if self._initial_ka and self._initial_ka >= (self._given.periodic_current_ka or 0):
            return self.initial_ka()
        return self.periodic_ka()

    def aperiodic_ka(self, time_s: float) -> float:
        given_ka = self._given.aperiodic_current_ka
        if given_ka is None:
            branches = self._branches("aperiodic_current_ka")
            derived_ka = float(aperiodic_current_ka(*branches, time_s).sum())
            return self._use("aperiodic_current_ka", derived_ka, msg("RD 153 (5.9), (5.10) and (5.15)"))
        if self._initial_ka and (ta_s := self._given.time_constant_s):
            expected_ka = aperiodic_current_ka(
                np.array([self._initial_ka]), np.array([max(ta_s, _LEAST_TA_S)]), time_s
            )[0]
            if given_ka < _APERIODIC_SHARE * expected_ka - _APERIODIC_SLACK * self._initial_ka:
                detail = msg(
                    "The time constant leaves {expected_ka:.4g} kA at {time_s:g} s. Is this for a later instant?",
                    expected_ka=expected_ka,
                    time_s=time_s,
                )
                self._diagnostics.warn("figure_of_another_time", detail, "/fault/aperiodic_current_ka")
        return self._use("aperiodic_current_ka", given_ka)

    def heat(self, duration_s: float, reclosing: DutyReclosing | None) -> DutyHeat:
        """Each shot starts with a full aperiodic current, and finds the machines recovered."""
        first = self._first_integral(duration_s)
        repeats_s = reclosing.durations_s if reclosing else []
        shots = [first, *(first if s == duration_s else self._integral(s, is_first=False) for s in repeats_s)]
        total, total_s = sum(shots), duration_s + sum(repeats_s)
        return DutyHeat(
            joule_integral_ka2_s=total,
            shots_ka2_s=shots,
            duration_s=total_s,
            equivalent_current_ka=equivalent_current_ka(total, total_s),
        )

    def _first_integral(self, duration_s: float) -> float:
        given = self._given.joule_integral_ka2_s
        if given is None:
            derived = self._integral(duration_s, is_first=True)
            return self._use("joule_integral_ka2_s", derived, msg("RD 153 (8.13)"))
        least_ka = min(filter(None, (self._initial_ka, self._given.periodic_current_ka)), default=0)
        if given < _JOULE_SHARE * least_ka**2 * duration_s:
            detail = msg(
                "{least_ka:.4g} kA for {duration_s:g} s alone gives {least_ka_2:.4g} kA²·s. Is this "
                "integral for a shorter time?",
                least_ka=least_ka,
                duration_s=duration_s,
                least_ka_2=least_ka**2 * duration_s,
            )
            self._diagnostics.warn("figure_of_another_time", detail, "/fault/joule_integral_ka2_s")
        return self._use("joule_integral_ka2_s", given)

    def _integral(self, duration_s: float, *, is_first: bool) -> float:
        """Readings of B* and Q* hold only for the duration of the first fault."""
        current_ka, time_constant_s = self._branches("joule_integral_ka2_s" if is_first else "reclosing")
        if not self._given.infeeds:
            self._diagnostics.assume("periodic_current_decays", False, msg("RD 153 (8.4): a remote fault"))
        decays = [
            self._relative_integrals(infeed, f"fault.infeeds.{index}", duration_s, is_first)
            for index, infeed in enumerate(self._given.infeeds or ())
        ]
        squares, means = np.array(decays or [(1.0, 1.0)]).T
        return joule_integral_ka2_s(current_ka, time_constant_s, squares, means, duration_s)

    def _relative_integrals(
        self, infeed: DutyInfeed, name: str, duration_s: float, readings_hold: bool
    ) -> tuple[float, float]:
        """B* and Q*."""
        square, mean = infeed.relative_joule_integral, infeed.relative_current_integral
        if square and mean:
            return (square, mean) if readings_hold else (max(square, 1), max(mean, 1))
        integrals, clause = (1.0, 1.0), msg("no decay, as from a remote source")
        if infeed.rated_current_ka:
            ratio = infeed.initial_current_ka / infeed.rated_current_ka
            integrals = relative_integrals(ratio, infeed.pole_pair_power_mw, duration_s)
            clause = msg(
                "the factors μ and q of IEC 60909-0 over {duration_s:g} s, for RD 153 figs 8.2 to 8.7",
                duration_s=duration_s,
            )
            detail = msg(
                "The machines' decay is modelled. Readings of RD 153 figs 8.2 to 8.7 can give more heat."
            )
            self._diagnostics.warn("unconfirmed_data", detail, f"/{name.replace('.', '/')}/machine")
        return (
            self._diagnostics.assume(f"{name}.relative_joule_integral", integrals[0], clause),
            self._diagnostics.assume(f"{name}.relative_current_integral", integrals[1], clause),
        )
