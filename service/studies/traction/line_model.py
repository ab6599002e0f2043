"""A zone, resolved once: its names, its topology and its networks. Every traction study starts from one."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, Self
from weakref import WeakValueDictionary

from schemas.base import Regime
from schemas.errors import Problem, unknown
from schemas.messages import msg
from schemas.zone import NodeKind, Zone
from service.catalog.supply_systems import SupplySystem
from service.engine.arrays import Bools
from service.engine.traction.configuration import Configuration
from service.engine.traction.lines import FAULT_KINDS, Lines
from service.engine.traction.network import Network, Sources
from service.studies.common import limits
from service.studies.common.diagnostics import Diagnostics
from service.studies.traction.layout import CompiledZone
from service.studies.traction.spans import ZONE, SpanOrigin


class LineModel(ABC):
    """A zone in one switch state, its `configuration`. Each system resolves its conductors and sources.

    `switched` gives the same zone in another state. All states share their numbering and their networks.

    A method that looks a name up records an unknown one in the diagnostics and carries on, so that all are
    reported together. `at` points at the field that holds the name.
    """

    supply_system: SupplySystem
    lines: Lines
    autotransformer_ohm: Sequence[complex] = ()

    def __init__(
        self,
        zone: Zone,
        span_origins: list[SpanOrigin],
        compiled: CompiledZone,
        bypassed: Sequence[str],
        diagnostics: Diagnostics,
    ) -> None:
        self.zone, self.span_origins, self.diagnostics = zone, span_origins, diagnostics
        self.topology, self.line_ids, self.switch_ids = (
            compiled.topology,
            compiled.line_ids,
            compiled.switch_ids,
        )
        self.named_cable_ohm = compiled.named_cable_ohm
        self.nodes: list[Any] = list(compiled.nodes.values())
        """As the request gives them: the main line's, and then each further line's."""
        self.node_pointers = [ZONE + at for at in compiled.nodes]
        self.km = [node.km for node in self.nodes]
        self.kinds = tuple(node.kind for node in self.topology.nodes)
        self.node_ids = [node.id for node in self.nodes]
        self.source_nodes = self.topology.source_nodes
        self.source_ids = [self.node_ids[node] for node in self.source_nodes]
        self.breaker_ids = self.switch_ids[: len(self.topology.breakers)]
        self._node_index, self._breaker_index, self._switch_index = (
            {name: index for index, name in enumerate(ids)}
            for ids in (self.node_ids, self.breaker_ids, self.switch_ids)
        )
        self._networks: dict[Regime, Network] = {}
        self._states: WeakValueDictionary[tuple[bytes, frozenset[int]], Any] = WeakValueDictionary()

        self.normal = Configuration(self.topology, self.topology.normally_closed)
        """As the zone describes it, with nothing out."""
        if zone.feeders or zone.links or zone.insulators or zone.lines:
            self._check_network()
        self.configuration = self.normal.switched(bypassed=self._inner_nodes(bypassed, "/bypassed"))
        self._states[self.closed.tobytes(), self.configuration.bypassed] = self

    def _check_network(self) -> None:
        topology = self.topology
        for index, link in enumerate(topology.layout.links):
            switch = len(topology.breakers) + index
            if (
                self.normal.closed[switch]
                and (node := self._node_shunted_by(switch, link.start.line)) is not None
            ):
                detail = msg(
                    "'{link}' is normally closed across the breakers of '{node}', which then section nothing. "
                    "Put it in `normally_open`.",
                    link=self.switch_ids[switch],
                    node=self.node_ids[node],
                )
                self.add_error(Problem(f"/zone/links/{index}", detail, "conflict"))
        can_be_fed = self.normal.switched(closed=range(len(self.switch_ids))).live_parts
        unfed = (own for part, own in enumerate(topology.part_sites) if own and part not in can_be_fed)
        for site in (topology.sites[own[0]] for own in unfed):
            if site.kind != "bus":
                detail = msg(
                    "Nothing can feed {track} at km {km:g}. It needs a feeder or a link.",
                    track=self.track_name(site.line, site.track),
                    km=site.from_km,
                )
                self.diagnostics.warn(
                    "unfed_catenary", detail, f"/zone/lines/{site.line - 1}" if site.line else ZONE
                )

    def _node_shunted_by(self, link: int, line: int) -> int | None:
        """The node whose left and right sides a link joins. On a ring that is how the track closes."""
        topology = self.topology
        if any(node.joins and node.joins[0] == node.line == line for node in topology.nodes):
            return None
        one, other = (
            {
                (breaker.node, breaker.side)
                for switch, _ in topology.neighbours[topology.parts[junction]]
                if switch < len(topology.breakers) and (breaker := topology.breakers[switch]).side
            }
            for junction in topology.switches[link].junctions
        )
        return next(
            (node for node, side in sorted(one) for far, way in other if far == node and way != side), None
        )

    @abstractmethod
    def sources(self, regime: Regime) -> Sources: ...

    def network(self, regime: Regime) -> Network:
        if regime not in self._networks:
            self._networks[regime] = Network(self.lines, self.sources(regime), self.autotransformer_ohm)
        return self._networks[regime]

    @property
    def closed(self) -> Bools:
        """[switch]"""
        return self.configuration.closed

    def switched(
        self,
        *,
        open: Iterable[int] = (),
        closed: Iterable[int] = (),
        sources_off: Iterable[int] = (),
        bypassed: Iterable[int] = (),
    ) -> Self:
        """With these switches and nodes changed too. One state is always the same object."""
        state = self.configuration.switched(
            open=open, closed=closed, sources_off=sources_off, bypassed=bypassed
        )
        found: Self | None = self._states.get(key := (state.closed.tobytes(), state.bypassed))
        if found is None:
            self._states[key] = found = copy(self)
            found.configuration = state
        return found

    def as_requested(self, switching: Any, at: str = "") -> Self:
        """With what a model at `at` names in any of the fields of a `FaultChoice` that say how the line is switched."""
        opened, closed = (
            self.switches(getattr(switching, name, ()), f"{at}/{name}") for name in ("open", "closed")
        )
        for switch in set(opened).intersection(closed):
            detail = msg("'{name}' is in `open` too.", name=self.switch_ids[switch])
            self.add_error(Problem(f"{at}/closed", detail, "conflict"))
        by_name = dict(zip(self.source_ids, self.source_nodes, strict=True))
        named = enumerate(getattr(switching, "sources_off", ()))
        off = [
            self._find(by_name, msg("substation"), name, f"{at}/sources_off/{index}") for index, name in named
        ]
        for field, step in (("sources_off_before", -1), ("sources_off_after", 1)):
            if (name := getattr(switching, field, None)) and (
                last := self.node(name, f"{at}/{field}")
            ) is not None:
                on_its_line = self.topology.line_nodes[self.topology.nodes[last].line]
                off += [node for node in on_its_line if (node - last) * step > 0]
        return self.switched(
            open=opened,
            closed=closed,
            sources_off=[node for node in off if node is not None],
            bypassed=self._inner_nodes(getattr(switching, "bypassed", None) or (), f"{at}/bypassed"),
        )

    def switching(self) -> dict[str, Any]:
        """The way back from `as_requested`: the fields of a `Switching` that lead from the normal state to this."""
        state, named = self.configuration, len(self.switch_ids)
        changed = (state.closed != self.normal.switched(bypassed=state.bypassed).closed).nonzero()[0].tolist()
        return {
            "open": [self.switch_ids[each] for each in changed if each < named and not state.closed[each]],
            "sources_off": [
                self.node_ids[self.topology.switches[each].node]
                for each in changed
                if each in self.topology.source_switches
            ],
            "bypassed": self.bypassed_ids,
            "closed": [self.switch_ids[each] for each in changed if each < named and state.closed[each]],
        }

    def fault_kind_field(self, kind: int) -> dict[str, Any]:
        """The field that names a kind of fault in an answer. There is none on a line with only one kind."""
        return {"fault_kind": FAULT_KINDS[kind]} if self.lines.poles > 1 else {}

    def breaker_kind(self, breaker: int) -> NodeKind:
        """That of its node. A further feeder at a paralleling point counts as a post's."""
        own = self.topology.breakers[breaker]
        kind = self.kinds[own.node]
        return "sectioning_post" if kind == "paralleling_point" and not own.is_paralleling else kind

    def catenary_origins(self, breaker: int) -> list[str]:
        """Of its section, each once: first that of the track that it feeds, and then in the order of the sites."""
        topology, section = self.topology, self.configuration.section_of(breaker)
        fed = topology.sites[topology.terminals(breaker).site].junctions[1]
        tracks = (site for site in map(topology.sites.__getitem__, section.sites) if site.kind == "track")
        ordered = sorted(tracks, key=lambda site: fed not in site.junctions)
        return list(
            dict.fromkeys(self.span_origins[topology.edges[s.edge].span].catenary[s.track] for s in ordered)
        )

    def track_name(self, line: int, track: int) -> str:
        if not line:
            return msg("track {track}", track=track + 1)
        return msg("track {track} of {line}", track=track + 1, line=self.line_ids[line])

    @property
    def bypassed_ids(self) -> list[str]:
        return [self.node_ids[node] for node in sorted(self.configuration.bypassed)]

    def knows_node(self, name: str) -> bool:
        return name in self._node_index

    def knows_breaker(self, name: str) -> bool:
        return name in self._breaker_index

    def add_error(self, problem: Problem) -> None:
        self.diagnostics.add_error(problem)
        if self.diagnostics.error_count >= limits.MAX_REPORTED_NAMES:
            self.diagnostics.raise_errors()

    def _find(self, index: Mapping[str, int], what: str, name: str, at: str) -> int | None:
        found = index.get(name)
        if found is None:
            self.add_error(unknown(at, what, name, index))
        return found

    def line(self, name: str | None, at: str) -> int | None:
        """No name stands for the main line."""
        index = {each: number for number, each in enumerate(self.line_ids) if each is not None}
        return 0 if name is None else self._find(index, msg("line"), name, at)

    def node(self, name: str, at: str) -> int | None:
        return self._find(self._node_index, msg("node"), name, at)

    def breaker(self, name: str, at: str) -> int | None:
        return self._find(self._breaker_index, msg("breaker"), name, at)

    def link(self, name: str, at: str) -> int | None:
        """Its number among the switches."""
        index = {link.id: self._switch_index[link.id] for link in self.zone.links}
        return self._find(index, msg("link"), name, at)

    def working_breaker(self, name: str, at: str) -> int | None:
        """A breaker that must not be at a bypassed node."""
        breaker = self.breaker(name, at)
        if breaker is not None and not self.configuration.is_working(breaker):
            self.add_error(Problem(at, msg("'{name}' is at a bypassed node.", name=name)))
            return None
        return breaker

    def studied_breaker(self, name: str, at: str = "/breaker") -> int:
        """A working breaker without which nothing more can be done."""
        breaker = self.working_breaker(name, at)
        self.diagnostics.raise_errors()
        assert breaker is not None
        return breaker

    def _find_all(self, index: Mapping[str, int], what: str, names: Iterable[str], at: str) -> list[int]:
        found = [self._find(index, what, name, f"{at}/{position}") for position, name in enumerate(names)]
        return [each for each in dict.fromkeys(found) if each is not None]

    def breakers(self, names: Iterable[str], at: str) -> list[int]:
        return self._find_all(self._breaker_index, msg("breaker"), names, at)

    def switches(self, names: Iterable[str], at: str) -> list[int]:
        """Breakers, links and bridges."""
        what = msg("breaker or link") if self.zone.links else msg("breaker")
        return self._find_all(self._switch_index, what, names, at)

    def is_inner(self, node: int) -> bool:
        """Whether its line runs on past it both ways, so that it can be bypassed."""
        nodes = self.topology.line_nodes[self.topology.nodes[node].line]
        return nodes[0] < node < nodes[-1]

    def _inner_nodes(self, names: Iterable[str], at: str) -> list[int]:
        nodes = []
        for position, name in enumerate(names):
            if (node := self.node(name, f"{at}/{position}")) is not None and self.is_inner(node):
                nodes.append(node)
            elif node is not None:
                detail = msg(
                    "'{name}' is an end of the zone. Switch its source off or open its breakers instead.",
                    name=name,
                )
                self.add_error(Problem(f"{at}/{position}", detail))
        return nodes
