"""A rectifier's characteristic, against diode bridges that ngspice follows through their commutations."""

import math
import re
import shutil
import subprocess

import numpy as np
import pytest

from service.engine.traction.substation import bridge_bends

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")

PHASES = {"a": "b", "b": "c", "c": "a"}
"""Each with the next."""


def bridge_current_a(pulses, no_load_v, internal_ohm, load_ohm):
    """The mean current into a smoothed load. For twelve pulses a star and a delta winding feed bridges in series.

    Each bridge gives 3√3/π of the phase's peak voltage, and loses 3X/π for each ampere.
    """
    bridges = pulses // 6
    peak_v = no_load_v * math.pi / (3 * math.sqrt(3) * bridges)
    ohm = internal_ohm * math.pi / (3 * bridges)
    henry = ohm / (100 * math.pi)
    lines = ["bridge", ".model valve D(IS=1e-6 N=0.3)"]
    for turn, phase in enumerate(PHASES):
        lines += [
            f"V{phase} emf_{phase} 0 SIN(0 {peak_v} 50 0 0 {-120 * turn})",
            f"R{phase} emf_{phase} coil_{phase} {ohm / 500}",
            f"L{phase} coil_{phase} {phase} {0.99 * henry}",
            f"Rdamp{phase} coil_{phase} {phase} {200 * ohm}",
        ]
    for bridge in range(bridges):
        low, high = f"dc{bridge}" if bridge else "0", f"dc{bridge + 1}"
        lines.append(f"Rstar{bridge} star{bridge} 0 1e4")
        for phase, following in PHASES.items():
            name = f"{phase}{bridge}"
            across, ratio = (f"{phase} {following}", 3**-0.5) if bridge else (f"{phase} 0", 1)
            lines += [
                f"E{name} winding_{name} star{bridge} {across} {ratio}",
                f"F{name} {across} Vmeter{name} {ratio}",
                f"Vmeter{name} winding_{name} leak_{name} 0",
                f"Lleak{name} leak_{name} leg_{name} {0.01 * henry}",
                f"Rleak{name} leak_{name} leg_{name} {200 * ohm}",
                f"Dhigh{name} leg_{name} {high} valve",
                f"Dlow{name} {low} leg_{name} valve",
                f"Rhigh{name} leg_{name} {high} 300",
                f"Rlow{name} {low} leg_{name} 300",
            ]
    lines += [
        f"Vload dc{bridges} load 0",
        f"Rload load reactor {load_ohm}",
        f"Lload reactor 0 {0.012 * (load_ohm + internal_ohm)}",
        ".options method=gear reltol=2e-3 abstol=1e-3 vntol=1e-3 itl4=200",
        ".tran 50u 0.2 0 50u uic",
        ".meas tran mean AVG i(Vload) from=0.18 to=0.2",
        ".end",
    ]
    run = subprocess.run(
        ["ngspice", "-b"], input="\n".join(lines), capture_output=True, text=True, check=True
    )
    return float(re.search(r"mean\s*=\s*(\S+)", run.stdout)[1])


@pytest.mark.parametrize("pulses", [6, 12])
@pytest.mark.parametrize("load_ohm", [0.01, 0.08, 0.25, 0.8, 2.5])
def test_the_pieces_give_the_bridges_current(pulses, load_ohm):
    no_load_v, internal_ohm = 3500, 0.09
    bends_a, added_ohm = bridge_bends(pulses=pulses, voltage_v=no_load_v, internal_ohm=internal_ohm)
    # The characteristic is concave, so it is the lowest of its pieces' lines.
    on_each_line_a = (no_load_v + np.r_[0, np.cumsum(added_ohm * bends_a)]) / (
        internal_ohm + load_ohm + np.r_[0, np.cumsum(added_ohm)]
    )
    simulated_a = bridge_current_a(pulses, no_load_v, internal_ohm, load_ohm)
    assert on_each_line_a.min() == pytest.approx(simulated_a, rel=0.03)
