"""The Joule integral of a fault fed by several branches: RD 153 8.2."""

import numpy as np

from service.engine.arrays import Floats
from service.engine.grid.aperiodic import product_integral_ka2_s
from service.engine.grid.decay import instants
from service.engine.grid.machines import NEAR_FAULT_RATIO, Q_IS_ONE_MW, typical_decay


def decay_factor(ratio: float, pole_pair_mw: float | None, time_s: Floats) -> Floats:
    """γ at each time: a machine's periodic current over its initial one, by the factors μ and q of IEC 60909-0.

    It gives `ratio` times its rated current at first. Only an induction machine has a `pole_pair_mw`.
    """
    if ratio < NEAR_FAULT_RATIO:
        return np.ones_like(time_s)
    return np.asarray(typical_decay(np.array([ratio]), np.array([pole_pair_mw or Q_IS_ONE_MW]), time_s)[0])


def relative_integrals(ratio: float, pole_pair_mw: float | None, duration_s: float) -> tuple[float, float]:
    """B* and Q* of a machine that gives `ratio` times its rated current, in place of RD 153 figs 8.2 to 8.7.

        B* = (1/t)·∫γ² dt  (8.9),    Q* = (1/t)·∫γ dt  (8.14)

    γ and the arguments are those of `decay_factor`.
    """
    if ratio < NEAR_FAULT_RATIO:
        return 1.0, 1.0
    time_s, weights_s = instants(duration_s)
    decay = decay_factor(ratio, pole_pair_mw, time_s)
    return float(decay**2 @ weights_s / duration_s), float(decay @ weights_s / duration_s)


def joule_integral_ka2_s(
    current_ka: Floats, time_constant_s: Floats, mean_square: Floats, mean: Floats, duration_s: float
) -> float:
    """RD 153 (8.13), for any number of branches that meet only at the fault. (8.4) to (8.16) are special cases.

        B = Σj Σk Ij·Ik·(Pjk·t + 2·(1 − exp(−t/Tj − t/Tk))/(1/Tj + 1/Tk))

    Each array has an entry for each branch: its initial current I, time constant T, B* (`mean_square`) and
    Q* (`mean`). Pjk is the mean product of two branches' decay factors: Q*j·Q*k if either is steady, and
    otherwise its upper bound √(B*j·B*k). The product of periodic and aperiodic currents is left out, which
    suits a fault of several cycles.
    """
    steady = (mean_square == 1) & (mean == 1)
    bound = np.sqrt(np.outer(mean_square, mean_square))
    products = np.where(steady | steady[:, None], np.outer(mean, mean), bound)
    aperiodic = product_integral_ka2_s(
        current_ka[:, None], time_constant_s[:, None], current_ka, time_constant_s, duration_s
    )
    return float(current_ka @ products @ current_ka * duration_s + aperiodic.sum())
