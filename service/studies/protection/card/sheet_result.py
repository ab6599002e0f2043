"""A sheet as the answer gives it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from schemas.settings.card import CardSheet
from schemas.settings.proof import Reclosing, SettingChange
from service.studies.protection.proof.hazards.spare_breaker import spare_breakers
from service.studies.protection.proof.sheet import Sheet


def sheet_result(sheet: Sheet, reasons: list[str], changes: Sequence[SettingChange]) -> CardSheet:
    line, proof = sheet.feeding.line, sheet.design_rows + sheet.prover.rows(sheet.contingency_states)
    unselective = {name for row in sheet.design_rows if row.required for name in row.unselective_breakers}
    return CardSheet(
        passed=not reasons,
        reasons=reasons,
        substation_out=sheet.substation_out,
        traffic=sheet.traffic.statement(sheet.cards) if sheet.traffic else None,
        audited=sheet.audited,
        **line.switching(),
        breakers=sheet.cards,
        settings=sheet.settings,
        spare_breakers=list(spare_breakers(sheet)),
        uncleared=proof[0].uncleared if proof else None,
        proof=proof,
        unstable=sheet.unstable,
        touch_voltage=sheet.touch_voltage,
        load_flow=sheet.load_flow,
        reclosing=list(_reclosing(sheet, unselective)),
        feeder_reclosing=list(_reclosing(sheet, {name for name, own in sheet.settings.items() if own})),
        changes=list(changes),
    )


def _reclosing(sheet: Sheet, names: set[str]) -> Iterator[Reclosing]:
    """For the nodes of these breakers."""
    line = sheet.feeding.line
    for node, group in groupby(line.breakers(sorted(names), ""), line.topology.breaker_nodes.item):
        own = sorted(group)
        zones = frozenset[int]().union(*(line.configuration.feeding_zone(breaker).parts for breaker in own))
        nearby = line.configuration.breakers_among(zones)
        delays_s = [
            each.delay_s
            for breaker in nearby
            if line.kinds[line.topology.breakers[breaker].node] == "substation"
            for each in sheet.active_settings.get(line.breaker_ids[breaker], ())
        ]
        found = sheet.system.reclosing(line.kinds[node], max(delays_s, default=0.0))
        yield Reclosing(
            node=line.node_ids[node],
            breakers=[line.breaker_ids[breaker] for breaker in own],
            delay_s=found.delay_s,
            undervoltage_block_v=found.undervoltage_block_v,
            distance_block_ohm=found.distance_block_ohm,
        )
