"""A conductor's temperatures and thermal constants, by RD 153 tables 8.1 to 8.4."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.equipment.thermal import WithstandConductor
from schemas.errors import Problem
from schemas.messages import msg
from service.engine.equipment.heating import table_correction
from service.studies.common.diagnostics import Diagnostics, raise_error
from service.studies.equipment import materials
from service.studies.equipment.materials import Grade, Metal, find_material

_BARE_FULL_LOAD_C = 70.0
_WARMER_STARTS_C = (90.0, 120.0)  # the further columns of table 8.2
_ALUMINIUM_BAR_LIMIT_C = 200  # table 8.1
_TAUT_COPPER_MPA, _TAUT_ALUMINIUM_MPA = 20.0, 10.0  # table 8.1 permits a taut wire less heat
_CONSTANT_TOLERANCE = 0.2


@dataclass(frozen=True)
class Conductor:
    metal: Metal
    initial_c: float
    permitted_c: float
    table_constant: float | None
    """Ct between those temperatures."""

    def model_constant(self, final_c: float) -> float:
        """Ct by the heating law."""
        return self.metal.thermal_constant(self.initial_c, final_c)


def resolve_conductor(given: WithstandConductor, diagnostics: Diagnostics) -> Conductor:
    grade, full_load_c, limit_c = _cable(given) if given.kind == "cable" else _bare(given, diagnostics)
    metal = grade.metal
    if given.joined_to_apparatus is not None and metal is not materials.STEEL:
        diagnostics.add_error(
            Problem("/conductor/joined_to_apparatus", msg("Not used except for a steel bar."), "conflict")
        )
    if given.tension_mpa is not None and grade is materials.STEEL_ALUMINIUM:
        detail = msg("Not used for steel-aluminium wire, whose limit does not depend on it.")
        diagnostics.add_error(Problem("/conductor/tension_mpa", detail, "conflict"))

    clause = (
        msg("full load: the usual value, unconfirmed")
        if given.kind == "cable"
        else msg("full load, RD 153 table 8.2")
    )
    initial_c = diagnostics.default(given.initial_c, "conductor.initial_c", full_load_c, clause)
    permitted_c = diagnostics.default(
        given.permitted_c, "conductor.permitted_c", limit_c, msg("RD 153 table 8.1")
    )
    if permitted_c < initial_c + 1:
        at = "/conductor/permitted_c" if given.initial_c is None else "/conductor/initial_c"
        detail = msg(
            "From {initial_c:g} °C to the permitted {permitted_c:g} °C no heating is left.",
            initial_c=initial_c,
            permitted_c=permitted_c,
        )
        raise_error(at, detail)
    if permitted_c > max([limit_c, *grade.constants]):
        detail = msg(
            "{permitted_c:g} °C is above the {limit_c:g} °C of RD 153 table 8.1.",
            permitted_c=permitted_c,
            limit_c=limit_c,
        )
        diagnostics.warn("unusual_value", detail, "/conductor/permitted_c")

    modelled = metal.thermal_constant(initial_c, permitted_c)
    if constant := given.thermal_constant_a_sqrt_s_per_mm2:
        if abs(constant / modelled - 1) > _CONSTANT_TOLERANCE:
            detail = msg(
                "This metal has about {modelled:.3g} from {initial_c:g} to {permitted_c:g} °C.",
                modelled=modelled,
                initial_c=initial_c,
                permitted_c=permitted_c,
            )
            diagnostics.warn("unusual_value", detail, "/conductor/thermal_constant_a_sqrt_s_per_mm2")
        metal = replace(metal, heating_constant=metal.heating_constant * constant / modelled)
        return Conductor(metal, initial_c, permitted_c, constant)

    law = msg(
        "K1 = {heating_constant:g}, β = {beta_c:g}",
        heating_constant=metal.heating_constant,
        beta_c=metal.beta_c,
    )
    diagnostics.assume(
        "heating_law",
        law,
        msg("RD 153 (5.52), for figs 8.8 and 8.9; constants: {source}", source=metal.source),
    )
    if not grade.constants:
        return Conductor(metal, initial_c, permitted_c, None)
    constant = modelled * _table_over_model(grade, full_load_c, initial_c, permitted_c)
    clause = msg("RD 153 tables 8.2 to 8.4; carried to other temperatures by the heating law")
    constant = diagnostics.assume("conductor.thermal_constant_a_sqrt_s_per_mm2", round(constant, 9), clause)
    return Conductor(metal, initial_c, permitted_c, constant)


def _table_over_model(grade: Grade, full_load_c: float, initial_c: float, permitted_c: float) -> float:
    """At the table's entries that lie nearest to these temperatures."""
    table_c = min(grade.constants, key=lambda limit_c: abs(limit_c - permitted_c))
    printed, metal = grade.constants[table_c], grade.metal
    starts_c = (full_load_c, *_WARMER_STARTS_C)[: len(printed)]
    modelled = [metal.thermal_constant(start_c, table_c) for start_c in starts_c]
    return table_correction(initial_c, np.array(starts_c), np.array(printed), np.array(modelled))


def _cable(given: WithstandConductor) -> tuple[Grade, float, float]:
    """The grade, with its temperatures of full load and of table 8.1."""
    assert given.insulation
    metal = find_material(materials.CORES, given.material, "/conductor/material")
    rows = materials.INSULATIONS[given.insulation]
    row = next((row for row in rows if (given.voltage_kv or 0) <= row.up_to_kv), None)
    if row is None and given.permitted_c is None:
        detail = msg("Required, since RD 153 table 8.1 covers this insulation up to 35 kV only.")
        raise_error("/conductor/permitted_c", detail, "required")
    row = row or rows[-1]
    constants = {row.permitted_c: (row.constants[metal.name],)} if row.constants else {}
    return Grade(metal, constants), row.full_load_c, row.permitted_c


def _bare(given: WithstandConductor, diagnostics: Diagnostics) -> tuple[Grade, float, float]:
    grade = find_material(
        materials.BARS if given.kind == "bar" else materials.WIRES, given.material, "/conductor/material"
    )
    limits_c = sorted(grade.constants) or [_ALUMINIUM_BAR_LIMIT_C]
    if len(limits_c) == 1 or grade is materials.STEEL_ALUMINIUM or given.permitted_c:
        higher_limit = True
    elif given.kind == "bar":
        name = "conductor.joined_to_apparatus"
        higher_limit = not diagnostics.default(
            given.joined_to_apparatus, name, True, msg("the lower limit of RD 153 table 8.1")
        )
    else:
        taut_mpa = _TAUT_COPPER_MPA if grade.metal is materials.COPPER else _TAUT_ALUMINIUM_MPA
        clause = msg("this or more: the lower limit of RD 153 table 8.1")
        higher_limit = (
            diagnostics.default(given.tension_mpa, "conductor.tension_mpa", taut_mpa, clause) < taut_mpa
        )
    return grade, _BARE_FULL_LOAD_C, limits_c[-1 if higher_limit else 0]
