"""The rails' potential in a fault, against what EN 50122-1 allows for as long as the fault lasts."""

from collections.abc import Sequence

from schemas.messages import msg
from schemas.settings.touch_voltage import TouchVoltageRow
from service.studies.protection.proof.hazards.findings import state_in_words
from service.studies.protection.proof.hazards.hazard import Answer, Finding, answer, not_checked
from service.studies.protection.proof.sheet import Sheet


def touch_voltage(sheets: Sequence[Sheet]) -> Answer:
    results = [(sheet, sheet.touch_voltage.states) for sheet in sheets if sheet.touch_voltage]
    if not results:
        field = "cross_section" if sheets[0].system.name == "ac" else "rail_leakage_s_per_km"
        return not_checked(msg("Give the zone's `{field}`.", field=field))
    failures = [_exceeded(sheet, rows) for sheet, rows in results if any(row.exceeded for row in rows)]
    worst = max((row for _, rows in results for row in rows), key=_share_of_limit).worst
    detail = msg(
        "It comes nearest to its limit at km {km:.3f} of track {track}: {voltage_v:.0f} V, where {limit_v:g} V is "
        "allowed.",
        km=worst.km,
        track=worst.track,
        voltage_v=worst.touch_voltage_v,
        limit_v=worst.limit_v,
    )
    return answer(failures, Finding(detail, value=worst.touch_voltage_v, limit=worst.limit_v, unit="V"))


def _share_of_limit(row: TouchVoltageRow) -> float:
    return row.worst.touch_voltage_v / row.worst.limit_v


def _exceeded(sheet: Sheet, rows: Sequence[TouchVoltageRow]) -> Finding:
    """It tells of the normal state if that exceeds the limits, and else of the worst."""
    row = max(
        (row for row in rows if row.exceeded), key=lambda row: (row.state == "normal", _share_of_limit(row))
    )
    worst = row.worst
    detail = msg(
        "{state}, the touch voltage exceeds EN 50122-1 on {length_km:.3g} km of track. At km {km:.3f} of track "
        "{track} it is {voltage_v:.0f} V {lasting}, where {limit_v:g} V is allowed.",
        state=state_in_words(row.state, row.element),
        length_km=row.exceeded_km,
        km=worst.km,
        track=worst.track,
        voltage_v=worst.touch_voltage_v,
        lasting=msg("without end")
        if worst.clearing_s is None
        else msg("for {time_s:g} s", time_s=worst.clearing_s),
        limit_v=worst.limit_v,
    )
    extent_km = sum(each.exceeded_km for each in rows)
    return Finding(
        detail, extent_km, worst.touch_voltage_v, worst.limit_v, "V", sheet.substation_out, row.exceeded
    )
