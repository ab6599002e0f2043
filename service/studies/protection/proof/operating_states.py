"""The ways in which a line is fed, and the operating states in which a card's settings are proved."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from schemas.base import Regime
from schemas.settings.proof import OperatingState
from service.studies.protection.settings.case_solver import FaultCaseSolver
from service.studies.protection.settings.outages import can_be_bypassed
from service.studies.protection.settings.system import Settings
from service.studies.traction.line_model import LineModel


class FeedingScheme(NamedTuple):
    """What one sheet of a card is for: the normal regime, or the forced one with a substation out."""

    line: LineModel
    breakers: Sequence[int]
    """Those that the sheet sets."""
    substation_out: int | None = None


@dataclass(frozen=True, eq=False)
class State:
    """Faults to try, and all that they meet. The first four fields are those of its `ProofRow`."""

    kind: OperatingState
    element: str | None
    regime: Regime
    required: bool
    line: LineModel
    sites: Collection[int]
    """Of an outage, those of its own neighbourhood. `FarEffects` adds any others that it harms."""
    stuck: int = -1
    settings: Settings = field(default_factory=dict)
    """Those that act in place of the prover's own, at some breakers."""
    arc_voltage_v: float | None = None
    """By default the request's in the min regime, and none in the max."""
    resistance_ohm: float | None = None
    """By default the request's, wherever the arc is given or is the request's."""


def forced_feedings(solver: FaultCaseSolver, line: LineModel) -> Iterator[FeedingScheme]:
    """Each substation that another can stand in for, R 606 2.1.1, with the breakers of the zones that it fed.

    Those that are bypassed come first, since programs find them by their place in rising km.
    """
    for node in sorted(
        line.configuration.substations, key=lambda node: (not can_be_bypassed(line, node), node)
    ):
        forced = solver.with_node_out(line, node)
        state = forced.configuration
        parts = state.neighbourhood(state.around(node), 1)
        if parts & state.working_sources:
            nearby = state.breakers_among(parts)
            breakers = [
                each for each in nearby if state.is_working(each) and state.section_of(each).parts <= parts
            ]
            yield FeedingScheme(forced, breakers, node)


def _wires_around(line: LineModel, node: int, substations: int) -> list[int]:
    state = line.configuration
    return state.wires(state.neighbourhood(state.around(node), substations))


def forced_state(feeding: FeedingScheme, settings: Settings) -> State:
    """An outage also weakens the feed into the neighbouring zones, so they belong to its neighbourhood."""
    line, out = feeding.line, feeding.substation_out
    assert out is not None
    return State(
        "forced", line.node_ids[out], "min", True, line, _wires_around(line, out, 2), settings=settings
    )


def normal_state(line: LineModel, regime: Regime) -> State:
    return State("normal", None, regime, True, line, line.configuration.wires())


def posts_out(solver: FaultCaseSolver, line: LineModel, *, required: bool) -> Iterator[State]:
    for node, name in enumerate(line.node_ids):
        if line.kinds[node] == "sectioning_post" and (
            can_be_bypassed(line, node) or name in solver.outage_switching
        ):
            without = solver.with_node_out(line, node)
            yield State("post_out", name, "min", required, without, _wires_around(without, node, 2))


def contingencies(line: LineModel) -> Iterator[State]:
    """Single outages under the normal settings.

    The neighbourhood of a source that is off is the zones that it feeds. That of an open breaker is its section,
    the tracks alongside, and the sections past its posts. That of a stuck breaker is its own section.
    """
    state, topology = line.configuration, line.topology
    for node in sorted(state.substations) if len(state.substations) > 1 else ():
        off = line.switched(sources_off=[node])
        yield State("substation_off", line.node_ids[node], "min", False, off, _wires_around(off, node, 1))
    closed = [breaker for breaker in state.working_breakers if line.closed[breaker]]
    for breaker in closed:
        section = state.section_of(breaker)
        posts = {topology.breakers[each].node for each in section.breakers} - state.substations
        parts = set(section.parts).union(
            *(topology.parallel_parts[part] for part in section.parts),
            *(state.section_of(each).parts for post in posts for each in topology.breakers_at(post)),
        )
        opened = line.switched(open=[breaker])
        yield State("breaker_open", line.breaker_ids[breaker], "min", False, opened, state.wires(parts))
    for breaker in closed:
        wires = state.wires(state.section_of(breaker).parts)
        yield State("breaker_stuck", line.breaker_ids[breaker], "min", False, line, wires, stuck=breaker)
