"""Outages of an AC line's supply that R 606 does not know: a line of the shared grid, or an autotransformer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Numbers
from service.studies.ac.line_model import AcLineModel
from service.studies.protection.proof.hazards.hazard import Answer, Scenario, not_applicable, not_checked
from service.studies.protection.proof.hazards.scenarios import all_must_clear, simulated
from service.studies.protection.proof.sheet import Sheet
from service.studies.traction.line_model import LineModel

_FELT = 0.001
"""The relative change in a substation's voltage or impedance above which its zones are tried again."""


def autotransformer_out(sheets: Sequence[Sheet]) -> Answer:
    if found := simulated(sheets, each_autotransformer_out):
        return all_must_clear(found)
    return not_applicable(msg("The line has no autotransformer."))


def each_autotransformer_out(sheet: Sheet) -> list[Scenario]:
    line, states = sheet.feeding.line, {}
    for number, switch in enumerate(() if sheet.normal else line.topology.switches):
        if switch.kind == "autotransformer" and line.closed[number]:
            out = line.switched(open=[number])
            wires = _wires_around(out, [switch.node])
            words = msg("With the autotransformer of {node} out", node=line.node_ids[switch.node])
            states[words] = replace(sheet.prover.normal, line=out, sites=wires)
    return list(map(Scenario, states, sheet.far_effects.widened(list(states.values()))))


def supply_line_out(sheets: Sequence[Sheet]) -> Answer:
    """An outage that cuts one substation off is that substation's forced regime, with its special settings."""
    line = sheets[0].feeding.line
    if not isinstance(line, AcLineModel):
        return not_applicable(msg("A DC substation's supply is that of its min regime."))
    if not line.zone.supply:
        return not_checked(msg("Give the zone's `supply`, with its lines."))
    if not line.zone.supply.lines:
        return not_applicable(msg("The supply has no lines."))
    return all_must_clear(simulated(sheets, each_supply_line_out))


def each_supply_line_out(sheet: Sheet) -> list[Scenario]:
    normal, line, found = (sheet.normal or sheet).feeding.line, sheet.feeding.line, []
    if not (isinstance(normal, AcLineModel) and isinstance(line, AcLineModel) and line.zone.supply):
        return []
    for index, each in enumerate(line.zone.supply.lines):
        weakened = normal.without_supply_line(index)
        cut_off = normal.configuration.working_sources - weakened.configuration.working_sources
        is_forced = len(cut_off) == 1 and sheet.request.forced
        if sheet.feeding.substation_out != (min(cut_off) if is_forced else None):
            continue
        words = msg("With the supply line from {one} to {other} out", one=each.from_bus, other=each.to_bus)
        words = msg("{state} and the special settings in", state=words) if is_forced else words
        own = line.without_supply_line(index)
        wires = _wires_around(own, _feeling_substations(normal, weakened))
        found.append(Scenario(words, replace(sheet.design_states[0], line=own, sites=wires)))
    return found


def _feeling_substations(line: AcLineModel, weakened: AcLineModel) -> list[int]:
    def rows(each: AcLineModel) -> tuple[Numbers, Numbers]:
        emf_v, ohm = each.sources("min").emf_v, each.sources("min").impedance_ohm
        return emf_v[:, None], ohm if ohm.ndim == 2 else np.diag(ohm)

    is_felt = ~weakened.supplied("min")
    for before, after in zip(rows(line), rows(weakened), strict=True):
        is_felt |= np.abs(after - before).max(axis=1) > _FELT * np.abs(before).max(axis=1)
    return [node for node, felt in zip(line.source_nodes, is_felt, strict=True) if felt]


def _wires_around(line: LineModel, nodes: Sequence[int]) -> list[int]:
    state = line.configuration
    return state.wires(state.neighbourhood(frozenset[int]().union(*map(state.around, nodes)), 1))
