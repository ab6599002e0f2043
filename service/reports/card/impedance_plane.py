"""The R-X plane of an AC breaker: its distance stages, the faults on its track, and its load."""

import cmath
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Wedge

from schemas.ac.settings import AcLoad
from schemas.settings.verdict import Verdict
from service.catalog.supply_systems import ac_systems
from service.engine.arrays import Numbers
from service.reports.card.curves import KIND_STROKES, Plot
from service.reports.plots.canvas import BLUE, GREEN, GREY, INK, RED
from service.studies.protection.settings.ac.context import USUAL_LOAD_DEG
from service.studies.protection.settings.ac.quadrilateral import corner_deg, reach_toward_ohm

_STAGE_COLOURS = (GREEN, INK, GREY)
_OUTLINE_POINTS = 41
_ROOM = 1.12
_LOAD_SHOWN = 1.25
"""The plane shows the load to so many times its least impedance."""
_FARTHEST_LOAD = 2.5
"""In longest reaches. A load beyond that would leave the stages too small to read, so it is only named."""


def _load(plot: Plot) -> tuple[float, float]:
    """The least impedance, U_min/I_max, and the largest angle."""
    load, nominal_v = plot.card.load, plot.document.result.nominal_voltage_v
    assert isinstance(load, AcLoad)
    assert load.max_current_a
    assert nominal_v
    voltage_v = load.min_voltage_v or ac_systems()[nominal_v].min_line_voltage_v.value
    return (
        voltage_v / load.max_current_a,
        USUAL_LOAD_DEG if load.max_angle_deg is None else load.max_angle_deg,
    )


def _outline(stage: Verdict) -> Numbers:
    """Closed. A stage with no sector is a whole circle."""
    from_deg, to_deg = (stage.sector.from_deg, stage.sector.to_deg) if stage.sector else (0, 360)
    corner = np.clip(corner_deg(stage), from_deg, to_deg)
    angles_deg = np.union1d(np.linspace(from_deg, to_deg, _OUTLINE_POINTS), corner)
    rim = reach_toward_ohm(stage, angles_deg) * np.exp(1j * np.radians(angles_deg))
    return np.pad(rim, 1) if stage.sector else rim


def draw_impedance_plane(plot: Plot, axes: Axes) -> None:
    words, (load_ohm, load_deg) = plot.document.words, _load(plot)
    corners = [0j]
    for stage in plot.card.protections:
        if stage.stage and stage.setting and (stage.passed or plot.sheet.result.audited):
            label = f"{words.abbreviation('ac-distance', stage.stage)} {words.number(stage.setting)}"
            outline, stroke = _outline(stage), "dashed" if stage.stage == 3 else "solid"
            colour = _STAGE_COLOURS[stage.stage - 1]
            axes.plot(outline.real, outline.imag, color=colour, linestyle=stroke, linewidth=1, label=label)
            corners += outline.tolist()
    for kind, _, _, ohm in plot.with_all_closed:
        axes.plot(ohm.real, ohm.imag, color=BLUE, linestyle=KIND_STROKES[kind])
    for fault in plot.faults:
        corners.append(point := cmath.rect(fault.impedance_ohm or 0, math.radians(fault.impedance_deg or 0)))
        axes.plot(point.real, point.imag, "o", color=plot.colour(fault), markersize=4)

    size_ohm = max(map(abs, corners)) or load_ohm
    if load_ohm < _FARTHEST_LOAD * size_ohm:
        corners += [_LOAD_SHOWN * load_ohm, cmath.rect(load_ohm, math.radians(load_deg))]
    outer_ohm, label = 3 * max(size_ohm, load_ohm), words.say("Load ≥ {ohms}", ohms=words.number(load_ohm, 3))
    axes.add_patch(
        Wedge((0, 0), outer_ohm, 0, load_deg, width=outer_ohm - load_ohm, color=RED, alpha=0.2, label=label)
    )
    # One scale on both axes keeps the angles true.
    left, right = min(z.real for z in corners), max(z.real for z in corners)
    low, high = min(z.imag for z in corners), max(z.imag for z in corners)
    half_ohm = _ROOM * max(right - left, high - low) / 2
    axes.set_xlim((left + right) / 2 - half_ohm, (left + right) / 2 + half_ohm)
    bottom = low - (_ROOM - 1) * half_ohm
    axes.set_ylim(bottom, bottom + 2 * half_ohm)
    axes.set_aspect("equal")
    axes.set_xlabel(words.titled("R", "Ω"))
    axes.set_ylabel(words.titled("X", "Ω"))
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.03), handlelength=1.2)
