"""A rectifier substation as a voltage behind a resistance, by OSJD R 606 4.3.2; and the arc, by 4.3.3."""

import math

import numpy as np

from service.engine.arrays import Floats

SLOPE_BY_PULSES = {6: 0.5, 12: 0.26}
"""The standard's A: relative voltage drop for each unit of relative reactance."""
ARC_GRADIENT_V_PER_M = 1350.0
"""Voltage along an arc in open air, (4.13)."""
_CHORD_DEG = 15
"""The arc of a bridge's characteristic that one straight piece stands for. It is then within 1 %."""


def relative_reactance(
    *,
    converter_mva: float,
    short_circuit_mva: float,
    step_down_mva: float,
    step_down_uk_percent: float,
    converter_uk_percent: float,
    uk_factor: float,
) -> float:
    """Commutating reactance of the grid and the transformers, per unit of the converters' rating, (4.10).

        X* = S_c/S_k + k·(u_k,s·S_c/S_s + u_k,c)/100

    S_c and S_s are the ratings of all working converter and step-down transformers, u_k,c and u_k,s their
    short-circuit voltages in percent, and S_k the grid's short-circuit power. k is 1 ± the maker's tolerance on u_k.
    """
    transformers_percent = step_down_uk_percent * converter_mva / step_down_mva + converter_uk_percent
    return converter_mva / short_circuit_mva + uk_factor * transformers_percent / 100


def internal_resistance_ohm(*, drop: float, rated_voltage_v: float, rated_current_a: float) -> float:
    """Slope of the rectifiers' voltage-current line, (4.9).

        ρ = A·X*·U_n / ((1 − A·X*)·I_n)

    `drop` is A·X*, the relative voltage drop at rated current. U_n is the rated bus voltage, and I_n the rated
    current of all working units. The line is straight only while commutations do not overlap, so `drop` must be
    well below 1.
    """
    return drop * rated_voltage_v / ((1 - drop) * rated_current_a)


def dead_short_current_a(*, pulses: int, voltage_v: float, internal_ohm: float) -> float:
    """The most that a diode bridge gives: tan(π/p)·U_0/ρ, where its characteristic ends. See `bridge_bends`."""
    return math.tan(math.pi / pulses) * voltage_v / internal_ohm


def bridge_bends(*, pulses: int, voltage_v: float, internal_ohm: float) -> tuple[Floats, Floats]:
    """A diode bridge's characteristic in straight pieces: the currents at its bends, and the resistance each adds.

    With u = U/U_0, i = ρ·I/U_0 and h = π/p for p pulses, the mean voltage at a smooth current is

        u = 1 − i                             while each commutation ends before the next is due, as in (4.9)
        u = cos h·cos φ,  i = sin h·sin φ     for φ from h to π/2 − h, while each waits for the one before
        u = cot h − i·cot² h                  once they overlap, and short the DC side for a part of the time

    U_0 is the voltage at no load, and ρ the slope of (4.9). For six pulses these are the bridge's three known modes.
    Their extension to twelve is ours. It takes the two bridges to share all their reactance, as R 606's A = 0.26
    does. The ellipse is replaced by chords, which lie below it, so the pieces never overstate a current.
    """
    half_pulse_deg = 180 // pulses
    h, phi = math.radians(half_pulse_deg), np.radians(range(half_pulse_deg, 91 - half_pulse_deg, _CHORD_DEG))
    i = np.r_[0, math.sin(h) * np.sin(phi), math.tan(h)]
    u = np.r_[1, math.cos(h) * np.cos(phi), 0]
    slope_ohm = -np.diff(u) / np.diff(i) * internal_ohm
    return i[1:-1] * voltage_v / internal_ohm, np.diff(slope_ohm)


def design_voltage_v(
    *, drop: float, rated_voltage_v: float, supply_factor: float, load_a: float, resistance_ohm: float
) -> float:
    """The voltage that drives a fault: that at no load, less the drop from the healthy tracks' load, (4.12).

        U = k·U_n/(1 − A·X*) − I_load·R

    k is 1 ± the tolerance of the supply voltage, `drop` is A·X*, and R is the substation's whole resistance.
    """
    return supply_factor * rated_voltage_v / (1 - drop) - load_a * resistance_ohm


def arc_voltage_v(*, creepage_m: float, insulators: int, path_factor: float) -> float:
    """Voltage across an arc over a string of insulators, (4.13). It does not depend on the current.

        U_arc = 1350 V/m · L·n·b

    L is the creepage distance of each of n insulators. b is the arc's length over the whole creepage distance:
    0.5 to 0.8, and up to twice that where a delayed protection lets the arc stretch.
    """
    return ARC_GRADIENT_V_PER_M * creepage_m * insulators * path_factor
