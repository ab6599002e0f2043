"""A network of conductors: its impedances, and the polynomials that are fitted to it."""

import math
import random

import numpy as np
import pytest

from schemas.ac.zone import AcZone
from service.engine.traction import polynomials
from service.engine.traction.cells import QUARTIC, cells_of
from service.engine.traction.faults import Cases, thevenin
from service.engine.traction.multiconductor import carson
from service.engine.traction.multiconductor.lines import FIT_TOLERANCE
from service.studies.ac.line_model import AcLineModel
from service.studies.common.diagnostics import Diagnostics
from tests.support import cross_sections


def test_the_impedances_of_the_emtp_theory_books_line():
    internal_x = carson.wire_internal_x_ohm_per_km(gmr_over_radius=0.287, frequency_hz=60)
    z = carson.impedances_ohm_per_km(
        position_m=np.array([0, -3.048, 3.048]) + 12.192j,
        radius_m=np.full(3, 0.00635),
        internal_ohm_per_km=np.full(3, complex(0.348, internal_x)),
        earth_ohm_m=100,
        frequency_hz=60,
    )
    by_carsons_integral = [0.405445 + 0.986077j, 0.0574443 + 0.426468j, 0.0574408 + 0.374207j]
    assert [z[0, 0], z[0, 1], z[1, 2]] == pytest.approx(by_carsons_integral, abs=2e-4)


def test_a_rails_internal_impedance():
    ohm = carson.rail_internal_ohm_per_km(perimeter_cm=68.5, frequency_hz=50)
    assert ohm == pytest.approx(0.28 * math.sqrt(0.22 * 50 * 250) / 68.5 * (1 + 0.75j))
    assert ohm == pytest.approx(0.214 + 0.161j, abs=5e-4)


@pytest.mark.parametrize("seed", range(12))
def test_a_quartic_follows_what_each_relay_measures_within_a_cell(seed):
    """Between the five points of the fit, against the exact solution."""
    line = AcLineModel(
        AcZone.model_validate(cross_sections.random_zone(random.Random(seed))), [], Diagnostics()
    )
    network, rng = line.network("min"), np.random.default_rng(seed)
    site = rng.choice([number for number, each in enumerate(line.topology.sites) if each.kind == "track"], 1)
    kind = rng.choice(line.lines.kinds_on(site[0]), 1)
    rows = np.hstack([network.relay_currents(range(len(line.breaker_ids))), network.bus_voltages()])
    solved, cells = (
        thevenin(network, Cases(line.closed[None], site, kind), rows),
        cells_of(line.lines, site, kind, 5)[0],
    )

    def squares(x):
        """[x, cell, row]: |value·D|², and last |D|²."""
        fraction = (np.outer(1 - x, cells.start) + np.outer(x, cells.end)).ravel()
        _, voltage_v, ohm, before, per_ampere = solved(np.zeros(len(fraction), int), fraction)
        scaled = np.column_stack([before * ohm[:, None] + per_ampere * voltage_v[:, None], ohm])
        return np.abs(scaled.reshape(len(x), len(cells.start), -1)) ** 2

    between = np.array([0.08, 0.35, 0.65, 0.92])
    fitted = np.tensordot(
        polynomials.basis(QUARTIC, between), polynomials.through(squares(polynomials.points(5))), (0, 0)
    )
    exact, fitted = (each[..., :-1] / each[..., -1:] for each in (squares(between), fitted))
    for own in np.split(np.arange(rows.shape[1]), [len(line.breaker_ids)]):
        assert fitted[..., own] == pytest.approx(
            exact[..., own], abs=2 * FIT_TOLERANCE * exact[..., own].max()
        )
