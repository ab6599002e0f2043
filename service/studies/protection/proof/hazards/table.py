"""The checklist's hazards, in its order."""

from collections.abc import Sequence

from schemas.messages import msg
from service.studies.protection.proof.hazards.design_states import forced, normal, post_out
from service.studies.protection.proof.hazards.equipment import breaking_capacity, setting_ranges
from service.studies.protection.proof.hazards.forced_load import forced_load
from service.studies.protection.proof.hazards.hazard import Answer, Hazard, not_checked
from service.studies.protection.proof.hazards.inputs import inputs
from service.studies.protection.proof.hazards.inrush import inrush
from service.studies.protection.proof.hazards.neighbouring_zones import neighbouring_zones
from service.studies.protection.proof.hazards.stability import stability
from service.studies.protection.proof.hazards.stuck_breaker import stuck_breaker
from service.studies.protection.proof.hazards.touch_voltage import touch_voltage
from service.studies.protection.proof.sheet import Sheet


def _not_worked_out(_: Sequence[Sheet]) -> Answer:
    return not_checked(msg("It is not worked out."))


HAZARDS = (
    Hazard(
        "normal",
        msg("Is every fault cleared?"),
        normal,
        is_required=True,
        warning_codes=("uncleared", "blind_spot"),
    ),
    Hazard("post_out", msg("Is every fault cleared with each post out?"), post_out, is_required=True),
    Hazard("forced", msg("Is every fault cleared with each substation out?"), forced, is_required=True),
    Hazard(
        "stability",
        msg("Does every relay ride through the healthy line's load?"),
        stability,
        is_required=True,
        warning_codes=("no_solution",),
    ),
    Hazard(
        "breaking_capacity",
        msg("Can every breaker break its largest fault current?"),
        breaking_capacity,
        is_required=True,
    ),
    Hazard("setting_ranges", msg("Can every relay take its setting?"), setting_ranges, is_required=True),
    Hazard(
        "under_load",
        msg("Is every fault cleared with a train already drawing?"),
        _not_worked_out,
        operating_rule=msg(
            "With a post or substation out, no train may stand drawing where a fault would then stay on."
        ),
    ),
    Hazard(
        "closing_onto_fault",
        msg("Does each breaker clear its section alone?"),
        _not_worked_out,
        operating_rule=msg(
            "A line tester proves the section sound before each breaker named here is closed."
        ),
    ),
    Hazard(
        "bus_fault",
        msg("Does the line stop feeding a fault on each bus?"),
        _not_worked_out,
        operating_rule=msg(
            "Each bus named here has its own protection, which also trips the breakers that feed it from the line."
        ),
    ),
    Hazard(
        "stuck_breaker",
        msg("Is every fault cleared when any one breaker fails to open?"),
        stuck_breaker,
        warning_codes=("uncleared_in_outage",),
        operating_rule=msg("The substation's own protection backs up each breaker named here."),
    ),
    Hazard(
        "clearing_time",
        msg("Is every fault cleared in time for the wire under the arc?"),
        _not_worked_out,
        operating_rule=msg("The wire is inspected after each fault on the stretches named here."),
    ),
    Hazard(
        "high_resistance",
        msg("Is a fault cleared through a high resistance?"),
        _not_worked_out,
        operating_rule=msg("Every mast is earthed to the rails, and the earthing is tested."),
    ),
    Hazard(
        "spare_breaker",
        msg("Do the spare breaker's settings do for each feeder?"),
        _not_worked_out,
        warning_codes=("spare_breaker",),
        operating_rule=msg(
            "The spare breaker is given a feeder's own settings before it replaces that feeder."
        ),
    ),
    Hazard(
        "forced_load",
        msg("Do the forced sheets ride through their traffic?"),
        forced_load,
        operating_rule=msg(
            "With a substation out, the dispatcher keeps the traffic within the special settings."
        ),
    ),
    Hazard(
        "neighbouring_zones", msg("Is all the line that an outage involves described?"), neighbouring_zones
    ),
    Hazard(
        "supply_line_out",
        msg("Is every fault cleared with each supply line out?"),
        _not_worked_out,
        operating_rule=msg(
            "While that supply line is out, the substations that it weakens are taken out too."
        ),
    ),
    Hazard(
        "autotransformer_out",
        msg("Is every fault cleared with each autotransformer out?"),
        _not_worked_out,
        operating_rule=msg("While that autotransformer is out, the stretches named here are switched off."),
    ),
    Hazard(
        "wrong_phase",
        msg("Is the current cleared when a neutral section joins unlike phases?"),
        _not_worked_out,
        operating_rule=msg(
            "The bridge is interlocked against closing while both sides are live, and trains coast through."
        ),
    ),
    Hazard("inrush", msg("Do undelayed stages ride through a train's transformer inrush?"), inrush),
    Hazard(
        "touch_voltage",
        msg("Is the touch voltage within EN 50122-1?"),
        touch_voltage,
        warning_codes=("touch_voltage",),
        operating_rule=msg("Voltage limiters or insulated platforms protect the stretches named here."),
    ),
    Hazard("inputs", msg("Is every input plausible, consistent and read?"), inputs),
)
