"""What a relay measures as a fault moves along a site, as polynomials in the fault's position. Not from a standard.

The fault draws I = N/D, where N = V − U_arc is linear in its position x, and D = Z + R_fault is quadratic. Every
current and voltage, times D, is then a quadratic too. So is any weighted sum of them in DC. In AC, |I|², |U|² and
U·conj(I), times |D|², are quartics. Each is therefore known from its values at three points, or five.

On a line of conductors that holds only nearly, and only within a *cell*, which ends at every cross-bond. Any other
site is one cell.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from service.engine.arrays import Bools, Floats, Ints, Numbers
from service.engine.traction import polynomials
from service.engine.traction.faults import Cases, solve_cases
from service.engine.traction.lines import Lines
from service.engine.traction.network import Network

QUADRATIC, QUARTIC = 3, 5
"""The points that each takes."""


class Cells(NamedTuple):
    """The first axis runs over the cells."""

    start: Floats
    """As a fraction of its site."""
    end: Floats
    shares: Numbers
    """[cell, point, port], as in a `Draw`."""
    local_ohm: Numbers
    """[cell, point]"""

    def take(self, which: Ints) -> "Cells":
        return Cells(*(column[which] for column in self))

    def on_site(self, cell: Ints, x: Floats) -> Floats:
        """From a fraction of a cell to one of its site. The end of a cell is exactly the start of the next."""
        return np.where(x == 1, self.end[cell], self.start[cell] + x * (self.end - self.start)[cell])


_KEPT: WeakKeyDictionary[Lines, dict[tuple[int, int, int], Cells]] = WeakKeyDictionary()
"""By site, kind and number of points. A card comes back to them in every state."""


def cells_of(lines: Lines, site: Ints, kind: Ints, points: int) -> tuple[Cells, Ints]:
    """The cells of these sites for these kinds of fault, laid end to end, and for each the place of its site."""
    kept, keys = (
        _KEPT.setdefault(lines, {}),
        [(*pair, points) for pair in zip(site.tolist(), kind.tolist(), strict=True)],
    )
    if new := [key for key in dict.fromkeys(keys) if key not in kept]:
        bounds = [lines.cells(own) for own, *_ in new]
        counts = [len(own) - 1 for own in bounds]
        start, end = (np.concatenate([own[part] for own in bounds]) for part in (slice(-1), slice(1, None)))
        x = polynomials.points(points)
        new_site, new_kind, _ = np.array(new).repeat(np.multiply(counts, points), axis=0).T
        shares, local_ohm = lines.draw(
            new_site, new_kind, (np.outer(start, 1 - x) + np.outer(end, x)).ravel()
        )
        columns = start, end, shares.T.reshape(len(start), points, -1), local_ohm.reshape(-1, points)
        for key, count, stop in zip(new, counts, np.cumsum(counts).tolist(), strict=True):
            kept[key] = Cells(*(column[stop - count : stop] for column in columns))
    own_cells = [kept[key] for key in keys]
    owner = np.arange(len(keys)).repeat([len(each.start) for each in own_cells])
    return Cells(*map(np.concatenate, zip(*own_cells, strict=True))), owner


def scaled_draws(cells: Cells, port_v: Numbers, fed: Bools, arc_v: Floats, resistance_ohm: Floats) -> Numbers:
    """[cell, point, 1 + port]: D, and then D times the current that is drawn at each port.

    A row of `Equivalents` times this is that row's value times D. The other arguments are by cell.
    """
    along = cells.shares @ port_v
    loop_ohm = (
        cells.local_ohm + resistance_ohm[:, None] - np.einsum("cxp,cxp->cx", along[..., 1:], cells.shares)
    )
    drive_v = (along[..., 0] - arc_v[:, None]) * fed[:, None]
    return np.dstack([np.where(fed[:, None], loop_ohm, 1), cells.shares * drive_v[..., None]])


class Candidates(NamedTuple):
    """Faults among which a relay measures its extremes, sorted by case and then along the site."""

    case: Ints
    fraction: Floats
    current_a: Floats
    """Its size."""
    voltage_v: Floats
    angle_deg: Floats
    """Of U/I."""


def extremes(network: Network, cases: Cases, rows: Ints, arc_v: Floats, resistance_ohm: Floats) -> Candidates:
    """The ends of every cell, and each place where a relay's current, impedance, angle or voltage turns.

    `rows` are its current and its voltage. The last two arguments are by case. Every source that is on conducts.
    """
    solved = solve_cases(network, cases, rows)
    cells, case = cells_of(network.lines, cases.site, cases.kind, QUARTIC)
    draws = scaled_draws(cells, solved.port_v[case], solved.fed[case], arc_v[case], resistance_ohm[case])
    current, voltage = (draws @ solved.rows[case].swapaxes(1, 2)).T
    current *= solved.fed[case]
    power = voltage * current.conj()
    terms = np.stack(
        [*(np.abs(each) ** 2 for each in (current, voltage, draws[..., 0].T)), power.real, power.imag], 1
    )
    terms = polynomials.through(terms)
    above, below = terms[:, [0, 1, 4, 1]], terms[:, [2, 0, 3, 2]]  # |I|², |U/I|², tan φ and |U|²
    ratio, x = polynomials.stationary_points(above.reshape(QUARTIC, -1), below.reshape(QUARTIC, -1))

    every = np.arange(len(case))
    cell, x = np.concatenate([every, every, ratio % len(case)]), np.concatenate([0 * every, 0 * every + 1, x])
    order = np.lexsort([x, cell])
    cell, x = cell[order], x[order]
    amperes, volts, scale, real, imaginary = np.einsum(
        "ktp,kp->tp", terms[..., cell], polynomials.basis(QUARTIC, x)
    )
    current_a, voltage_v = np.sqrt(np.maximum([amperes, volts], 0) / scale)
    return Candidates(
        case[cell], cells.on_site(cell, x), current_a, voltage_v, np.degrees(np.arctan2(imaginary, real))
    )
