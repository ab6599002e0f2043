"""The checklist's hazards, in its order."""

from collections.abc import Collection, Iterable, Sequence

from schemas.messages import msg
from schemas.settings.checklist import Hazard as HazardName
from service.studies.protection.proof.hazards.bus_fault import bus_fault, on_each_bus
from service.studies.protection.proof.hazards.clearing_time import clearing_time
from service.studies.protection.proof.hazards.closing_onto_fault import closing_onto_fault, each_breaker_alone
from service.studies.protection.proof.hazards.design_states import forced, normal, post_out
from service.studies.protection.proof.hazards.equipment import breaking_capacity, setting_ranges
from service.studies.protection.proof.hazards.forced_load import forced_load
from service.studies.protection.proof.hazards.hazard import Answer, Hazard
from service.studies.protection.proof.hazards.high_resistance import first_resistances, high_resistance
from service.studies.protection.proof.hazards.inputs import inputs
from service.studies.protection.proof.hazards.inrush import inrush
from service.studies.protection.proof.hazards.neighbouring_zones import neighbouring_zones
from service.studies.protection.proof.hazards.outages import (
    autotransformer_out,
    each_autotransformer_out,
    each_supply_line_out,
    supply_line_out,
)
from service.studies.protection.proof.hazards.spare_breaker import in_place_of_each_feeder, spare_breaker
from service.studies.protection.proof.hazards.stability import stability
from service.studies.protection.proof.hazards.stuck_breaker import stuck_breaker
from service.studies.protection.proof.hazards.touch_voltage import touch_voltage
from service.studies.protection.proof.hazards.under_load import under_load, with_a_train
from service.studies.protection.proof.hazards.wrong_phase import wrong_phase
from service.studies.protection.proof.sheet import Sheet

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
        under_load,
        with_a_train,
        operating_rule=msg(
            "With a post or substation out, no train may stand drawing where a fault would then stay on."
        ),
    ),
    Hazard(
        "closing_onto_fault",
        msg("Does each breaker clear its section alone?"),
        closing_onto_fault,
        each_breaker_alone,
        operating_rule=msg(
            "A line tester proves the section sound before each breaker named here is closed."
        ),
    ),
    Hazard(
        "bus_fault",
        msg("Does the line stop feeding a fault on each bus?"),
        bus_fault,
        on_each_bus,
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
        clearing_time,
        operating_rule=msg("The wire is inspected after each fault on the stretches named here."),
    ),
    Hazard(
        "high_resistance",
        msg("Is a fault cleared through a high resistance?"),
        high_resistance,
        first_resistances,
        operating_rule=msg("Every mast is earthed to the rails, and the earthing is tested."),
    ),
    Hazard(
        "spare_breaker",
        msg("Do the spare breaker's settings do for each feeder?"),
        spare_breaker,
        in_place_of_each_feeder,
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
        supply_line_out,
        each_supply_line_out,
        operating_rule=msg(
            "While that supply line is out, the substations that it weakens are taken out too."
        ),
    ),
    Hazard(
        "autotransformer_out",
        msg("Is every fault cleared with each autotransformer out?"),
        autotransformer_out,
        each_autotransformer_out,
        operating_rule=msg("While that autotransformer is out, the stretches named here are switched off."),
    ),
    Hazard(
        "wrong_phase",
        msg("Is the current cleared when a neutral section joins unlike phases?"),
        wrong_phase,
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


def simulate_ahead(sheets: Sequence[Sheet], hazards: Iterable[Hazard] = HAZARDS) -> None:
    own = (sheet.derived(each.scenarios) for each in hazards if each.scenarios for sheet in sheets)
    sheets[0].prover.outcomes([scenario.state for scenarios in own for scenario in scenarios])


def answers(sheets: Sequence[Sheet], names: Collection[HazardName] | None = None) -> dict[HazardName, Answer]:
    """Of these hazards, or of all. The normal sheet comes first."""
    hazards = [each for each in HAZARDS if names is None or each.name in names]
    simulate_ahead(sheets, hazards)
    return {each.name: each.check(sheets) for each in hazards}
