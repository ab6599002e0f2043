"""`POST /settings/card`."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from schemas.ac.relay import AcRelaySetting
from schemas.ac.settings import AcLoad
from schemas.base import Id, Model
from schemas.dc.fault import FaultPath
from schemas.dc.load import Load, Traffic
from schemas.dc.trips import Stretch, UnstableRelay
from schemas.dc.zone import DcZone
from schemas.errors import Problem
from schemas.flow.traffic import OptionalTrains
from schemas.limits import LIMITS
from schemas.messages import Text, msg
from schemas.relay import RelayFunction, RelaySetting, RelaySettings
from schemas.results import Check, Result
from schemas.settings.checklist import CardVerdict, ChecklistRow, ForcedTraffic, Hazard, SignersReason
from schemas.settings.commissioning import CommissioningTest, SettingGroup
from schemas.settings.dc import Arrangement, Coefficients, IceMelting, IceMeltingPlan, Step, Window
from schemas.settings.issue import Amendment, DcLastIssue, DispatchName, TitleBlock
from schemas.settings.load_flow import CardLoadFlow
from schemas.settings.proof import Optimisation, ProofRow, Reclosing, SettingChange
from schemas.settings.switchgear import BreakerOrNode, Switchgear
from schemas.settings.touch_voltage import TouchVoltage
from schemas.settings.verdict import Remedy, Verdict
from schemas.thermal.settings import ThermalOptions, ThermalSettings
from schemas.version import VERSION
from schemas.zone import MAX_BREAKERS, BreakerId, NodeIds, NodeKind, Switching

MAX_INPUT_WARNINGS = 200
MAX_MELTING_PLANS = 200


class LoadsByKind(Model):
    """One load for all the breakers at each kind of node."""

    substation: Load | None = Field(None, description="Of a substation's feeder.")
    sectioning_post: Load | None = Field(None, description="Of a post's.")
    paralleling_point: Load | None = Field(None, description="Of a paralleling point's.")


class CardSteps(Model):
    """Chosen settings are rounded to multiples of these."""

    current_a: Step | None = Field(None, description="Default 50.")
    voltage_v: Step | None = Field(None, description="Default 10 at 3 kV.")
    resistance_ohm: Step | None = Field(None, description="Default 0.01 at 3 kV.")
    rate_a_per_ms: Step | None = Field(None, description="Default 5.")


class InputWarning(Model):
    """A doubt about where the input came from, such as a warning of `/workbook/request`."""

    code: Id = Field(description="A stable name for the kind of doubt.")
    detail: Text = Field(description="What is suspect, and where.")
    pointer: str | None = Field(None, max_length=400, description="JSON pointer to the field concerned.")


class CardOptions(OptionalTrains, Switchgear):
    """What a card is asked for, in DC and AC alike."""

    post_out: bool = Field(
        True, description="The settings must also hold with a post out of service (R 606 2.1.1)."
    )
    forced: bool = Field(
        True, description="Also work out and prove special settings, with each substation out in turn."
    )
    outage_switching: dict[Id, Switching] = Field(
        default_factory=dict,
        max_length=LIMITS.max_nodes,
        description="By substation or post: all the switching that takes it out and feeds its sections. Default: "
        "it is bypassed or its source is off, and normally open switches are closed to feed what is left dead.",
    )
    optimise: bool = Field(
        False,
        description="Search the permitted settings and delays: to mend failed rows of the checklist, then for the "
        "least unselective length, then the shortest clearing. No row gets worse. Not with `settings`.",
    )
    remedies: bool = Field(
        False,
        description="Search remedies for each breaker and each row of the checklist that fails. It takes longer.",
    )
    require: list[Hazard] = Field(
        default_factory=list,
        max_length=64,
        description="Further hazards that count toward `passed`. One that is required and not checked fails.",
    )
    accept: dict[Hazard, SignersReason] = Field(
        default_factory=dict,
        description="By hazard, the signer's reason. A failed row that is not required becomes `accepted`.",
    )
    max_clearing_s: float | None = Field(
        None,
        ge=0.001,
        le=60,
        description="The longest that a fault may last, from its start until the last breaker has opened. Giving "
        "it makes `clearing_time` required. The default is among the answer's `assumptions`.",
    )
    commissioning: bool = Field(False, description="Also give the injections that test each relay.")
    touch_voltage_share: float | None = Field(
        None,
        ge=0.01,
        le=1,
        description="The share of the rail potential that a person bridges. Default 1. Touch voltage needs an AC "
        "zone's `cross_section`, or a DC zone's `rail_leakage_s_per_km`.",
    )
    touch_voltage_required: bool = Field(
        False, description="A touch voltage above its limit fails the card. Otherwise it is a reservation."
    )
    input_warnings: list[InputWarning] = Field(
        default_factory=list,
        max_length=MAX_INPUT_WARNINGS,
        description="Each comes back among `warnings`, and is a doubt about the input in the verdict. "
        "A workbook that is sent as the body brings its own.",
    )
    title_block: TitleBlock = Field(default_factory=TitleBlock, description="What heads each sheet to sign.")
    dispatch_names: list[DispatchName] = Field(
        default_factory=list,
        max_length=MAX_BREAKERS,
        description="The names under which breakers are printed.",
    )

    def excludes_touch_voltage(self, because: str) -> Iterator[Problem]:
        yield from self.excludes("touch_voltage_share", because=because)
        if self.touch_voltage_required:
            yield from self.excludes("touch_voltage_required", because=because)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.train_sources():
            yield from self.excludes("power_factor", because=msg("without trains"))
        if not self.given("settings"):
            yield from self.excludes("forced_settings", because=msg("without `settings`"))
        elif self.optimise:
            yield Problem("/optimise", msg("Give `settings` to audit, or `optimise`, not both."), "conflict")
        elif not self.forced:
            yield from self.excludes("forced_settings", because=msg("with `forced` off"))


class DcCardRequest(CardOptions, FaultPath):
    """Every protection of every breaker in a DC zone.

    Each value of a breaker's load is the first found of: its entry in `loads`, its node's, `loads_by_kind`,
    the load flow of `timetable`, `trains` and `files`, and `traffic`. The arc defaults to that of the supply
    system, 420 V at 3 kV. The fault resistance is required, since a silent 0 is unsafe.
    """

    zone: DcZone = Field(description="The line.")
    bypassed: NodeIds = Field(default_factory=list, description="Nodes that are out of service throughout.")
    loads: dict[BreakerOrNode, Load] = Field(
        default_factory=dict, max_length=2 * MAX_BREAKERS, description="By breaker, or by node."
    )
    loads_by_kind: LoadsByKind = Field(default_factory=LoadsByKind, description="By kind of node.")
    traffic: Traffic | None = Field(
        None,
        description="The traffic in outline, from which each load follows as in `/dc/load`. But with `air_gap` "
        "left out, a card counts a train that passes an overlap under load.",
    )
    forced_loads: dict[BreakerOrNode, Load] = Field(
        default_factory=dict,
        max_length=2 * MAX_BREAKERS,
        description="In the forced regime, by breaker or node. Default: one train starts (R 606 5.1.5).",
    )
    protections: list[RelayFunction] | None = Field(
        None,
        min_length=1,
        max_length=16,
        description="Those that are fitted. Default: all of R 606 table 5.1 for which there are data.",
    )
    coefficients: dict[RelayFunction, Coefficients] = Field(
        default_factory=dict, description="By protection."
    )
    thermal: ThermalOptions | None = Field(
        None,
        description="Options of the thermal protection, which a substation gets where the zone has `wires`.",
    )
    steps: CardSteps = Field(default_factory=CardSteps, description="The steps of the relays.")
    delayed_backups: bool = Field(
        True,
        description="Backups wait for the next breaker (R 606 2.2.3). If false, reclosing rights their errors.",
    )
    increment_window_s: Window | None = Field(
        None,
        description="Of increment protection: 0.1 to 0.6. Default: by the catenary's wires (R 606 5.9.5).",
    )
    increment_as_main: bool = Field(
        False,
        description="Increment protection may be the main one where no other can, if it sees its zone with a train "
        "already drawing. Not at 3 kV, where R 606 table 5.1 makes it a backup.",
    )
    ice_melting: dict[BreakerId, IceMeltingPlan] = Field(
        default_factory=dict,
        max_length=MAX_MELTING_PLANS,
        description="By a substation's breaker: also set its cutoff for ice melting (R 606 5.11).",
    )
    two_zone: Arrangement | None = Field(
        None, description="Substations and posts have two-zone protection, as `/settings/two-zone` sets it."
    )
    simultaneous: bool = Field(
        False, description="Use the schemes of R 606 5.1.4, in which both ends trip at once."
    )
    settings: dict[BreakerId, RelaySettings] | None = Field(
        None,
        max_length=MAX_BREAKERS,
        description="Audit these instead of choosing: by breaker, as a card returns them.",
    )
    forced_settings: dict[Id, dict[BreakerId, RelaySettings]] | None = Field(
        None,
        max_length=LIMITS.max_nodes,
        description="With `settings`: the special settings to audit, by the substation that is out. "
        "Those of the other substations are chosen.",
    )
    last_issue: DcLastIssue | None = Field(None, description="What differs from it is in `amendments`.")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.zone.rail_leakage_s_per_km is None:
            yield from self.excludes_touch_voltage(msg("where the zone has no `rail_leakage_s_per_km`"))


class BreakerCard(Model):
    """One breaker."""

    breaker: str = Field(description="The breaker.")
    node: str = Field(description="Its node.")
    kind: NodeKind = Field(description="The kind of its node.")
    passed: bool = Field(
        description="It has a main protection, holds with a post out where that is asked, is within its "
        "rating, and has no setting that breaks a condition."
    )
    reason: Text | None = Field(description="Why it fails, or why it needs no protection; otherwise null.")
    main: str | None = Field(description="Its main protection (R 606 2.1.4).")
    backups: list[str] = Field(description="The others that cover its whole zone (2.1.5).")
    load: Load | AcLoad | None = Field(description="The load that it was worked from.")
    protections: list[Verdict] = Field(
        description="Each in the best role that it can fill. A remedy applies to the request for that protection "
        "of this breaker alone, with this `load` and role."
    )
    post_out: Verdict | None = Field(
        description="With the next post out: the protection that holds, or else the main one's failure."
    )
    thermal: ThermalSettings | None = Field(
        None,
        description="Its thermal protection. It guards against overload, and does not count toward `passed`.",
    )
    ice_melting: IceMelting | None = Field(
        None,
        description="On the normal sheet, where the request has a plan. It does not count toward `passed`.",
    )
    breaking_capacity: Check | None = Field(
        None, description="Its largest fault current against its type's breaking capacity, if that is given."
    )
    skipped: dict[str, Text] = Field(description="Protections that were not worked, each with the reason.")


class SpareBreaker(Model):
    """A substation's spare breaker, set as the feeder with the least fault current (R 606 2.1.7)."""

    node: str = Field(description="The substation.")
    like: str = Field(description="That feeder's breaker.")
    settings: list[RelaySetting | AcRelaySetting] = Field(description="Its settings.")
    for_feeders: dict[str, list[RelaySetting | AcRelaySetting]] = Field(
        default_factory=dict,
        description="By each feeder for which those will not do: the settings to put in before it replaces that one.",
    )


class CardSheet(Model):
    """The settings for one state of the line."""

    passed: bool = Field(
        description="No required row of the card's `checklist` fails on it. By default, every breaker passes, no "
        "relay is unstable, every required state clears every fault, and any `load_flow` passes."
    )
    reasons: list[Text] = Field(
        default_factory=list, description="Why it does not pass, a sentence for each cause."
    )
    substation_out: str | None = Field(None, description="Of a forced sheet: the substation that is out.")
    traffic: ForcedTraffic | None = Field(None, description="Of a forced sheet: the traffic that it assumes.")
    audited: bool = Field(False, description="Its settings were given, not chosen.")
    bypassed: list[str] = Field(description="The nodes that are out.")
    sources_off: list[str] = Field(
        default_factory=list, description="An end substation that is out keeps its bus, and is here."
    )
    open: list[str] = Field(default_factory=list, description="Breakers and links that are opened for it.")
    closed: list[str] = Field(
        default_factory=list, description="Normally open switches that are closed for it."
    )
    breakers: list[BreakerCard] = Field(description="In rising km.")
    settings: dict[str, list[RelaySetting | AcRelaySetting]] = Field(
        description="By breaker, the protections that pass, or those audited; as the trips routes take them."
    )
    spare_breakers: list[SpareBreaker] = Field(description="One for each substation.")
    uncleared: list[Stretch] | None = Field(
        description="Where these settings never clear a fault, in the sheet's own state; null if it was not tried."
    )
    proof: list[ProofRow] = Field(
        default_factory=list, description="A row for each operating state that was tried."
    )
    unstable: list[UnstableRelay] = Field(
        default_factory=list, description="Relays that pick up with no fault on the line."
    )
    touch_voltage: TouchVoltage | None = Field(
        None, description="Null without an AC zone's `cross_section`, or a DC zone's `rail_leakage_s_per_km`."
    )
    load_flow: CardLoadFlow | None = Field(
        None, description="The settings over the request's trains. Null without any, and on a forced sheet."
    )
    reclosing: list[Reclosing] = Field(
        default_factory=list, description="What the unselective trips rely on, by node."
    )
    feeder_reclosing: list[Reclosing] = Field(
        default_factory=list, description="The reclosing of every breaker that has a setting, by node."
    )
    changes: list[SettingChange] = Field(
        default_factory=list,
        description="In an audit: from the given settings to those that the card would choose. With "
        "`optimise`: from the plain choice to the optimised one.",
    )


class CardResult(Result, CardSheet):
    """The normal regime's sheet, and the forced ones. `passed` is the verdict on them all."""

    version: str = Field(default_factory=lambda: VERSION, description="The release that worked out the card.")
    system: Literal["dc", "ac"] = Field(description="The kind of zone.")
    verdict: CardVerdict = Field(
        "failed",
        description="`failed` if it has not `passed`; else `with_reservations` if it has any; else `clean`.",
    )
    checklist: list[ChecklistRow] = Field(
        default_factory=list, description="What was proved and what was not: a row for every hazard."
    )
    reservations: list[Text] = Field(
        default_factory=list,
        description="What whoever signs it must know: each failed row that is not required, and `post_out` or "
        "`forced` where the request switches them off.",
    )
    forced: list[CardSheet] = Field(
        description="For each substation out: the special settings of the breakers that then feed its zones."
    )
    setting_groups: list[SettingGroup] = Field(
        default_factory=list, description="The settings of all the sheets, by breaker and then by group."
    )
    commissioning: list[CommissioningTest] = Field(
        default_factory=list, description="With `commissioning`: the tests of those groups, by breaker."
    )
    nominal_voltage_v: int | None = Field(None, description="Of the supply system whose defaults were taken.")
    optimisation: Optimisation | None = Field(None, description="With `optimise`: what it gained.")
    remedies: list[Remedy] = Field(
        default_factory=list,
        description="With `remedies`: intertripping and breaker-failure protection, where they close a gap.",
    )
    amendments: list[Amendment] | None = Field(
        None,
        description="With `last_issue`: each difference in `settings`. Thermal protection is not compared.",
    )
