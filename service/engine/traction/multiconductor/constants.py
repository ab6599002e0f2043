"""A cross-section's constants per km, with its live wires separated from its return.

Only the return conductors R, which are rails and earth wires, leak to earth; capacitance is left out. So the
current I_L of each live wire is the same all along a span. With K = Z_RR⁻¹·Z_RL, the substitution

    U = V_L − Kᵀ·V_R        J = I_R + K·I_L

parts the line equations into two that do not touch:

    dU/dx = −(Z_LL − Z_LR·K)·I_L        dV_R/dx = −Z_RR·J,  dJ/dx = −G·V_R

The first is a plain series impedance. The second is a leaky line, whose modes are the eigenvectors of Z_RR·G.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from service.engine.arrays import Complexes, Floats, Numbers
from service.engine.traction.hyperbolic import scaled_sinh

BundleKind = Literal["catenary", "negative_feeder", "rails", "earth_wire"]
POLES: tuple[BundleKind, BundleKind] = ("catenary", "negative_feeder")

TAPS = np.array([[1, 0, -1], [0, 1, -1], [1, -1, 0], [0, 0, 1]], float)
"""[tap, (catenary, negative feeder, rails)]: a current leaves a track's conductor at 1, and returns at −1.

The first three are the kinds of fault, in the order of `FAULT_KINDS`.
"""
CATENARY_TO_RAILS, RAILS_TO_EARTH = 0, 3

_LEAST_LEAKAGE_S_PER_KM = 1e-12
"""Insulated rails keep this much, which gives their potential a reference."""


class Bundle(NamedTuple):
    """Conductors that are joined all along."""

    kind: BundleKind
    track: int


class LineConstants:
    def __init__(
        self, bundles: Sequence[Bundle], impedance_ohm_per_km: Complexes, leakage_s_per_km: Floats
    ) -> None:
        """The arrays are [bundle, bundle] and [bundle]."""
        self.bundles, self.impedance_ohm_per_km = list(bundles), impedance_ohm_per_km
        self.leakage_s_per_km = leakage_s_per_km
        self._is_live = live = np.array([bundle.kind in POLES for bundle in bundles])
        self.live = [bundle for bundle in bundles if bundle.kind in POLES]
        return_ohm = impedance_ohm_per_km[np.ix_(~live, ~live)]
        mutual_ohm = impedance_ohm_per_km[np.ix_(~live, live)]
        self._induced = np.linalg.solve(return_ohm, mutual_ohm)
        self.earthed_ohm_per_km = impedance_ohm_per_km[np.ix_(live, live)] - mutual_ohm.T @ self._induced
        """[live, live]: the loops' impedances where the return is at the earth's potential."""
        self.return_share = self._induced.sum(axis=0)
        """[live]: how much of a wire's current it draws back through the return, rather than the earth."""

        leakage = np.maximum(leakage_s_per_km[~live], _LEAST_LEAKAGE_S_PER_KM)
        squares, self._modes = np.linalg.eig(return_ohm * leakage)
        self.propagation_per_km: Complexes = np.sqrt(squares)
        """γ, [mode]"""
        self._modal_ohm = np.linalg.solve(self._modes, return_ohm)
        bond = np.ones(len(leakage))
        self.bond_voltage = np.linalg.solve(self._modes, bond)
        """[mode]: its amplitude at a bond that has 1 V."""
        self.mode_km_per_ohm = np.linalg.solve(return_ohm, bond) @ self._modes * self.bond_voltage
        """[mode]: its part of the series admittance of the whole return."""

    @property
    def insulated_ohm_per_km(self) -> Complexes:
        """[live, live]: the loops' impedances where the return is bonded all along, and the earth carries nothing."""
        through_earth = 1 - self.return_share
        loops: Complexes = (
            self.earthed_ohm_per_km + np.outer(through_earth, through_earth) / self.mode_km_per_ohm.sum()
        )
        return loops

    def taps(self, tracks: int) -> tuple[Floats, Numbers, Numbers]:
        """Each track's `TAPS` in the separated variables. The first axis runs over tracks, then taps.

        The results are a tap's weights on the live wires [.., live]; the voltage that it has for each mode's
        amplitude [.., mode]; and the step that its current makes in each mode's slope [.., mode].
        """
        weights = np.zeros((tracks, len(TAPS), len(self.bundles)))
        for index, (kind, track) in enumerate(self.bundles):
            if kind != "earth_wire":
                weights[track, :, index] = TAPS[:, (*POLES, "rails").index(kind)]
        by_port = weights.reshape(-1, len(self.bundles))
        on_live = by_port[:, self._is_live]
        on_return = by_port[:, ~self._is_live] + on_live @ self._induced.T
        return on_live, on_return @ self._modes, on_return @ self._modal_ohm.T

    def cells(self, length_km: Floats) -> tuple[Complexes, Complexes]:
        """The exact π circuit of the return between two bonds: its series admittance, and each shunt one.

        For each mode these are γ/sinh(γ·l) and γ·tanh(γ·l/2), times `mode_km_per_ohm`.
        """
        gamma = self.propagation_per_km
        angle = length_km[:, None] * gamma
        series = gamma * np.exp(-angle) / scaled_sinh(angle)
        return series @ self.mode_km_per_ohm, gamma * np.tanh(angle / 2) @ self.mode_km_per_ohm

    def endless_siemens(self, bond_every_km: float | None) -> complex:
        """The admittance to earth of a return that runs on for ever from a bond."""
        if bond_every_km is None:
            return complex(self.propagation_per_km @ self.mode_km_per_ohm)
        (series,), (shunt,) = self.cells(np.array([bond_every_km]))
        return complex(np.sqrt(shunt * (shunt + 2 * series)))
