"""A sheet as the answer gives it."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from schemas.messages import msg
from schemas.settings.card import CardSheet, SpareBreaker
from schemas.settings.proof import Reclosing, SettingChange
from service.studies.protection.proof.sheet import Sheet


def sheet_result(sheet: Sheet, reasons: list[str], changes: Sequence[SettingChange]) -> CardSheet:
    line, proof = sheet.feeding.line, sheet.design_rows + sheet.contingency_rows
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
        spare_breakers=list(_spares(sheet)),
        uncleared=proof[0].uncleared if proof else None,
        proof=proof,
        unstable=sheet.unstable,
        touch_voltage=sheet.touch_voltage,
        load_flow=sheet.load_flow,
        reclosing=list(_reclosing(sheet, unselective)),
        feeder_reclosing=list(_reclosing(sheet, {name for name, own in sheet.settings.items() if own})),
        changes=list(changes),
    )


def _spares(sheet: Sheet) -> Iterator[SpareBreaker]:
    """Each substation's spare breaker is set as its feeder with the least fault current, R 606 2.1.7."""
    feeders = [
        (
            card,
            min(fault.current_a for fault in cases.solver.measure(cases.ends())),
            card.load.max_current_a or 0,
        )
        for cases, card, *_ in sheet.breakers
        if card.kind == "substation" and card.load
    ]
    for node, group in groupby(feeders, lambda feeder: feeder[0].node):
        own = list(group)
        weakest, _, load_a = min(own, key=lambda feeder: round(feeder[1], 3))
        if busier := [card.breaker for card, _, other_a in own if other_a > load_a]:
            detail = msg(
                "The spare breaker of {node} is set for the load of {weakest}, so the larger load of "
                "{busier} may trip it.",
                node=node,
                weakest=weakest.breaker,
                busier=busier[0],
            )
            sheet.system.solver.diagnostics.warn("spare_breaker", detail)
        yield SpareBreaker(node=node, like=weakest.breaker, settings=sheet.settings[weakest.breaker])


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
