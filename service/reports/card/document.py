"""A card with its request, as every part of a report sees it."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import NamedTuple

from schemas.ac.card import AcCardRequest
from schemas.ac.line import CrossSectionFigures
from schemas.ac.zone import AcZone
from schemas.formats import Language
from schemas.settings.card import BreakerCard, CardResult, CardSheet, DcCardRequest
from schemas.settings.commissioning import SettingGroup
from schemas.settings.verdict import FaultState, Verdict
from schemas.zone import Node, Switching
from service.reports.diagram.columns import routes_of
from service.reports.diagram.drawing import STRIP_WIDTH
from service.reports.diagram.geometry import BreakerShape, Diagram
from service.reports.diagram.layout import lay_out
from service.reports.findings import stamp
from service.reports.words import Words
from service.studies.ac.line_model import AcLineModel
from service.studies.common.diagnostics import Diagnostics
from service.studies.dc.line_model import DcLineModel
from service.studies.protection.settings.system import function_of
from service.studies.traction.line_model import LineModel


class Sheet(NamedTuple):
    title: str
    out: str | None
    """The substation that a forced sheet takes out."""
    result: CardSheet


def verdicts(card: BreakerCard) -> list[Verdict]:
    return [*card.protections, card.thermal] if card.thermal else card.protections


class Document:
    def __init__(
        self, request: DcCardRequest | AcCardRequest, result: CardResult, language: Language
    ) -> None:
        self.request, self.result, self.zone = request, result, request.zone
        self.nodes: dict[str, Node] = {node.id: node for node in self.zone.all_nodes().values()}
        self.routes = routes_of(self.zone)
        self.line_of = {node.id: line for line, route in self.routes.items() for node in route.nodes}
        self.dispatch_names = {each.breaker: each.name for each in request.dispatch_names}
        self._states: dict[Hashable, LineModel] = {}
        self.words = Words(language)
        self.sheets = [
            Sheet(self.regime_title(sheet.substation_out), sheet.substation_out, sheet)
            for sheet in (result, *result.forced)
        ]

    def regime_title(self, substation_out: str | None) -> str:
        if substation_out:
            return self.words.say("Forced regime: {node} out", node=substation_out)
        if self.result.bypassed:
            return self.words.say("Out of service: {nodes}", nodes=self.words.some(self.result.bypassed))
        return self.words.say("Normal regime")

    def name(self, breaker: str) -> str:
        """Among the breakers of its node."""
        return self.dispatch_names.get(breaker, breaker)

    def names(self, breakers: Iterable[str]) -> str:
        return ", ".join(map(self.name, breakers))

    def full_name(self, breaker: str) -> str:
        return f"{self.name(breaker)} ({breaker})" if breaker in self.dispatch_names else breaker

    @cached_property
    def diagram(self) -> Diagram:
        return lay_out(self.zone, STRIP_WIDTH, in_strips=True)

    @cached_property
    def breakers(self) -> dict[str, BreakerShape]:
        return {each.id: each for each in self.diagram.breakers}

    @cached_property
    def failing(self) -> set[str]:
        """The breakers that fail on any sheet."""
        return {card.breaker for sheet in self.sheets for card in sheet.result.breakers if not card.passed}

    @cached_property
    def _groups(self) -> dict[tuple[str | None, str], SettingGroup]:
        return {
            (out, group.breaker): group
            for group in self.result.setting_groups
            for out in ([None, *group.substations_out] if group.number == 1 else group.substations_out)
        }

    def group_of(self, sheet: Sheet, breaker: str) -> SettingGroup | None:
        """None for a breaker that has no settings on any sheet."""
        return self._groups.get((sheet.out, breaker))

    @cached_property
    def amended(self) -> set[tuple[str | None, str, tuple[str, int | None]]]:
        """The substation that is out, the breaker and the protection of each amendment."""
        found = self.result.amendments or ()
        return {(each.substation_out, each.breaker, function_of(each.after or each.before)) for each in found}

    @cached_property
    def line(self) -> DcLineModel | AcLineModel:
        """The zone, resolved again for the plots and the inputs of the annex."""
        if isinstance(self.zone, AcZone):
            return AcLineModel(self.zone, (), Diagnostics())
        return DcLineModel(self.zone, (), Diagnostics())

    def sectioned(self, state: CardSheet | FaultState) -> LineModel:
        """With the sections of this state, whichever breakers and sources are off in it. Few states differ so."""
        links = [name for name in state.open if name not in self.breakers]
        if (key := (tuple(links), tuple(state.closed), tuple(state.bypassed))) not in self._states:
            switching = Switching.model_construct(open=links, closed=state.closed, bypassed=state.bypassed)
            self._states[key] = self.line.as_requested(switching)
        return self._states[key]

    @cached_property
    def cross_sections(self) -> list[CrossSectionFigures]:
        """As they were solved; none on a line that is given by its impedances."""
        return (self.line.line_values().cross_sections if isinstance(self.line, AcLineModel) else None) or []

    @property
    def has_negative_feeder(self) -> bool:
        return any(
            bundle.kind == "negative_feeder" for each in self.cross_sections for bundle in each.bundles
        )

    @property
    def title(self) -> str:
        return self.request.title_block.title or f"{self.zone.nodes[0].id} – {self.zone.nodes[-1].id}"

    @property
    def subtitle(self) -> str:
        words, nodes = self.words, self.zone.nodes
        extent = words.say(
            "km {start} to {end}; tracks: {tracks}",
            start=words.number(nodes[0].km),
            end=words.number(nodes[-1].km),
            tracks=self.zone.tracks,
        )
        if self.zone.lines:
            extent += "; " + words.say(
                "further lines: {lines}", lines=words.some(each.id for each in self.zone.lines)
            )
        voltage_v = self.result.nominal_voltage_v
        assert voltage_v is not None  # a card always tells it
        voltage = (
            words.quantity(voltage_v / 1000, "kV")
            if voltage_v % 1000 == 0
            else words.quantity(voltage_v, "V")
        )
        if self.result.system == "dc":
            return words.say("{voltage} DC traction, by OSJD R 606; {extent}", voltage=voltage, extent=extent)
        return words.say(
            "{voltage} AC traction, by common practice and not a standard; {extent}",
            voltage=voltage,
            extent=extent,
        )

    @cached_property
    def stamp(self) -> str:
        return stamp(self.request, self.words)
