"""The tables of transformers with two and with three windings."""

import re
from cmath import rect
from math import isfinite, radians
from typing import Any

from schemas.messages import msg
from service.readers.pandapower.conversion import Conversion
from service.readers.pandapower.tables import Row

_WINDING = re.compile("(yn|y|d|zn|z)([0-9]{0,2})")
_PAIRS = {"hv": ("hv", "mv"), "lv": ("hv", "lv"), "mv": ("mv", "lv")}
"""pandapower names each pair of three windings after one of them, and gives it on the smaller rating of the two."""
_CLOCK_DEG, _USUAL_ODD_CLOCK = 30, 11


def _voltages_kv(conversion: Conversion, row: Row, *sides: str) -> dict[str, float]:
    """The rated voltages under IEC 60909, and those at the tap in use under RD 153."""
    voltages = {f"{side}_kv": row.positive(f"vn_{side}_kv") for side in sides}
    if row.flag("tap_dependency_table", default=False) or row.flag("tap_dependent_impedance", default=False):
        conversion.note(row, "not_carried_over", msg("A table of ratios and uk by tap is not read."))
    for tap in () if conversion.iec else ("tap", "tap2"):
        position, field = row.optional(f"{tap}_pos"), f"{row.text(f'{tap}_side')}_kv"
        kind = row.text(f"{tap}_changer_type") if f"{tap}_changer_type" in row.values else "Ratio"
        if row.flag(f"{tap}_phase_shifter", default=False):  # pandapower 2's way to say so
            kind = "Ideal"
        neutral = row.optional(f"{tap}_neutral")
        if position is None or not (steps := position - (neutral or 0)):
            continue
        if neutral is None or field not in voltages or kind not in ("Ratio", "Symmetrical", "Ideal"):
            detail = msg("A tap's position is not used without its side, its neutral and a type of changer.")
            conversion.note(row, "not_carried_over", detail)
            continue
        angle_deg = row.number(f"{tap}_step_degree", 0)
        if angle_deg or kind == "Ideal" or row.flag("tap_at_star_point", default=False):
            detail = msg(
                "A tap's phase shift is not used, and a tap at the star point is taken at the terminal."
            )
            conversion.note(row, "approximated", detail)
        if kind in ("Ratio", "Symmetrical") and isfinite(angle_deg):
            voltages[field] *= abs(
                1 + rect(steps * row.number(f"{tap}_step_percent", 0) / 100, radians(angle_deg))
            )
    return voltages


def _windings(conversion: Conversion, row: Row, *shift_columns: str) -> list[tuple[str, int]]:
    """Each winding's connection and clock number. Empty where the calculation needs none."""
    request = conversion.request
    if not (
        conversion.earth_fault or request.distribution or (request.heating and request.kind == "two_phase")
    ):
        return []
    text = (row.text("vector_group") or "").lower()[:20]
    found = _WINDING.findall(text)
    if len(found) != 1 + len(shift_columns) or "".join(map("".join, found)) != text:
        row.unusable("vector_group")
        return []
    windings = [(found[0][0], 0)]
    for (connection, digits), column in zip(found[1:], shift_columns, strict=True):
        odd = (found[0][0][0] in "dz") != (connection[0] in "dz")
        clock = row.number(column, 0) / _CLOCK_DEG % 12
        if not (clock.is_integer() and clock % 2 == odd):
            clock = int(digits) if digits else _USUAL_ODD_CLOCK * odd
            detail = msg(
                "A phase shift does not fit its vector group. The group's own is taken, or else 0° or 330°."
            )
            conversion.note(row, "approximated", detail)
        windings.append((connection, int(clock)))
    return windings


def _vector_group(windings: list[tuple[str, int]]) -> str | None:
    if not windings:
        return None
    return windings[0][0].upper() + "".join(f"{connection}{clock}" for connection, clock in windings[1:])


def _zero_sequence(conversion: Conversion, row: Row, connections: list[str]) -> dict[str, Any]:
    """Of two windings. pandapower reads a zero `vk0_percent` or `vkr0_percent` as the positive sequence's."""
    earthed = [
        side for side, connection in zip(("hv", "lv"), connections, strict=False) if connection.endswith("n")
    ]
    if not (conversion.earth_fault and earthed):
        return {}
    uk = row.number("vk0_percent") or row.number("vk_percent")
    zero = {"uk_percent": uk, "ur_percent": row.number("vkr0_percent") or row.number("vkr_percent")}
    if "zn" in connections:
        detail = msg("A zigzag's Z0 is taken to be `vk0_percent`, where pandapower has a formula of its own.")
        conversion.note(row, "approximated", detail)
    elif "d" not in connections:
        zero["magnetising_percent"] = abs(uk) * row.positive("mag0_percent") / 100
        zero["magnetising_r_to_x"] = row.number("mag0_rx")
        if len(earthed) > 1:
            zero["hv_share"] = row.number("si0_hv_partial")
    neutral = {"r_ohm": row.number("rn_ohm", 0), "x_ohm": row.number("xn_ohm", 0)}
    return {"zero_sequence": zero, f"{earthed[0]}_neutral": neutral if any(neutral.values()) else None}


def _unit_taps(row: Row) -> dict[str, Any]:
    """For a power station unit. With no `pt_percent`, pandapower takes the highest tap."""
    if row.flag("oltc", default=False):
        return {"on_load_taps": True}
    if (percent := row.optional("pt_percent")) is not None:
        return {"on_load_taps": False, "off_load_tap_percent": -percent}
    steps = row.number("tap_max", 0) - row.number("tap_neutral", 0)
    return {"on_load_taps": False, "off_load_tap_percent": steps * row.number("tap_step_percent", 0)}


def _add_two_windings(conversion: Conversion, row: Row, *, in_unit: bool) -> None:
    if not (conversion.live_bus(row, "hv_bus") and conversion.live_bus(row, "lv_bus")):
        return
    conversion.check_open_switches(row, "hv_bus", "lv_bus")
    if conversion.iec and not in_unit and row.flag("power_station_unit", default=False):
        detail = msg("No generator in service names this `power_station_unit`, so it takes KT.")
        conversion.note(row, "approximated", detail)
    rating_mva = row.positive("sn_mva") * row.positive("parallel", 1)
    windings = _windings(conversion, row, "shift_degree")
    conversion.add(
        "transformers",
        row,
        hv_bus=conversion.end(row, "hv_bus"),
        lv_bus=conversion.end(row, "lv_bus"),
        rating_mva=rating_mva,
        uk_percent=row.number("vk_percent"),
        load_loss_kw=row.number("vkr_percent") / 100 * rating_mva * 1e3,
        vector_group=_vector_group(windings),
        **_voltages_kv(conversion, row, "hv", "lv"),
        **_zero_sequence(conversion, row, [connection for connection, _ in windings]),
        **(_unit_taps(row) if in_unit else {}),
    )


def _add_three_windings(conversion: Conversion, row: Row) -> None:
    conversion.check_open_switches(row, "hv_bus", "mv_bus", "lv_bus")
    mva = {side: row.positive(f"sn_{side}_mva") for side in ("hv", "mv", "lv")}
    windings = _windings(conversion, row, "shift_mv_degree", "shift_lv_degree")
    earthed = conversion.earth_fault and any(connection.endswith("n") for connection, _ in windings)
    fields: dict[str, Any] = {f"{side}_bus": conversion.end(row, f"{side}_bus") for side in mva}
    zero = {}
    for name, sides in _PAIRS.items():
        pair, to_hv_rating = "_".join(sides), mva["hv"] / min(mva[side] for side in sides)
        fields[f"uk_{pair}_percent"] = row.number(f"vk_{name}_percent") * to_hv_rating
        loss_kw = row.number(f"vkr_{name}_percent") / 100 * to_hv_rating * mva["hv"] * 1e3
        fields["load_loss_kw" if pair == "hv_mv" else f"load_loss_{pair}_kw"] = loss_kw
        if earthed:
            zero[f"uk_{pair}_percent"] = row.number(f"vk0_{name}_percent") * to_hv_rating
            zero[f"ur_{pair}_percent"] = row.number(f"vkr0_{name}_percent") * to_hv_rating
    conversion.add(
        "transformers",
        row,
        rating_mva=mva["hv"],
        mv_rating_mva=mva["mv"],
        lv_rating_mva=mva["lv"],
        vector_group=_vector_group(windings),
        zero_sequence=zero or None,
        **fields,
        **_voltages_kv(conversion, row, *mva),
    )


def add_transformers(conversion: Conversion, unit_transformers: set[float | None]) -> None:
    for row in conversion.tables.in_service("trafo"):
        _add_two_windings(conversion, row, in_unit=row.index in unit_transformers)
    for row in conversion.tables.in_service("trafo3w"):
        _add_three_windings(conversion, row)
