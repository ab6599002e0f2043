"""How a zone's rails meet the earth."""

from schemas.messages import msg
from service.engine.traction.lines import ImpedanceLines
from service.engine.traction.multiconductor.lines import ConductorLines
from service.engine.traction.multiconductor.rails import ConductorRails
from service.engine.traction.rail_potential import LeakyRails, unknown_ends
from service.studies.common.diagnostics import some_names
from service.studies.traction.line_model import LineModel

EarthedRails = LeakyRails | ConductorRails


def earthed_rails(line: LineModel) -> EarthedRails | None:
    """None for a zone that does not say. It records how their potential is found."""
    lines, diagnostics, clause = line.lines, line.diagnostics, msg("not from a standard")
    rails: EarthedRails
    if isinstance(lines, ConductorLines):
        rails = ConductorRails(lines)
    elif (leakage_s_per_km := getattr(line.zone, "rail_leakage_s_per_km", None)) is not None:
        assert isinstance(lines, ImpedanceLines)
        rails = LeakyRails(line.topology, lines.rails_ohm_per_km, leakage_s_per_km)
        diagnostics.assume(
            "rail_potential", msg("leaky rails, with the currents found without leakage"), clause
        )
    else:
        return None
    if ends := [line.node_ids[end.node] for end in unknown_ends(line.topology)]:
        detail = msg("the rails end at {nodes} or run on, whichever is worse", nodes=some_names(ends))
        diagnostics.assume("terminus", detail, clause)
    return rails
