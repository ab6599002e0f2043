"""How a line is switched while a substation or a post is out of service, R 606 2.1.1."""

from collections.abc import Mapping

from schemas.errors import Problem, pointer
from schemas.messages import msg
from schemas.zone import Switching
from service.studies.traction.line_model import LineModel


def can_be_bypassed(line: LineModel, node: int) -> bool:
    """A post can, if it sections the catenary between the ends of its line.

    A substation must also have another on both sides, and no further feeders, which would lose their bus.
    """
    topology, state = line.topology, line.configuration
    if not (line.is_inner(node) and topology.nodes[node].cuts_the_catenary and state.has_bus(node)):
        return False
    own = topology.breakers_at(node)
    return line.kinds[node] == "sectioning_post" or (
        not any(topology.breakers[breaker].is_feeder for breaker in own)
        and {topology.breakers[breaker].side for breaker in own if state.sources_ahead(breaker)}
        == {"left", "right"}
    )


def with_node_out(line: LineModel, node: int, named: Mapping[str, Switching]) -> LineModel:
    """As the request has `named` it; or else bypassed, or with its source off, and with the rest restored."""
    if (name := line.node_ids[node]) in named:
        return line.as_requested(named[name], pointer("outage_switching", name))
    out = line.switched(bypassed=[node]) if can_be_bypassed(line, node) else line.switched(sources_off=[node])
    return restored(out, line) if not line.closed[: len(line.switch_ids)].all() else out


def check_outage_switching(line: LineModel, named: Mapping[str, Switching]) -> None:
    """Each must be for a substation or a post, and take it out. Raises every error found so far."""
    for name in named:
        at = pointer("outage_switching", name)
        if (node := line.node(name, at)) is None:
            continue
        out = with_node_out(line, node, named)
        if line.kinds[node] not in ("substation", "sectioning_post"):
            line.add_error(Problem(at, msg("Only a substation or a post has this choice."), "conflict"))
        elif node in out.configuration.working_sources:
            detail = msg("This leaves '{name}' feeding. Put it in `sources_off` or `bypassed`.", name=name)
            line.add_error(Problem(at, detail, "conflict"))
    line.diagnostics.raise_errors()


def restored(out: LineModel, before: LineModel) -> LineModel:
    """With normally open switches closed, until all that was live before is live again, or none helps.

    Each dead island is joined to one live one, by all the switches between them. To join it to two might parallel
    unlike phases. The first in the zone's own order is taken: feeders, then links, then neutral sections.
    """
    topology = out.topology
    spare = {
        switch: [topology.parts[junction] for junction in topology.switches[switch].junctions]
        for switch in range(len(out.switch_ids))
        if not before.normal.closed[switch]
        and topology.switches[switch].node not in out.configuration.bypassed
    }
    while True:
        state = out.configuration
        lost = before.configuration.live_parts - state.live_parts
        for ends in spare.values():
            dead, live = sorted(ends, key=state.live_parts.__contains__)
            if dead in lost and live in state.live_parts:
                island, feeding = (set(state.connected([part])) for part in (dead, live))
                out = out.switched(
                    closed=[each for each, own in spare.items() if {*own} & island and {*own} & feeding]
                )
                break
        else:
            return out
