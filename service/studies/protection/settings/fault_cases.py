"""The faults that settings are worked from. R 606 lists them for three layouts; here they are rules for any network.

On a plain track each lies where its scheme puts it. On any other section, it is the worst one anywhere on it.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

from schemas.messages import msg
from schemas.settings.verdict import DesignFaultKind
from service.engine.traction.configuration import SectionEnd
from service.engine.traction.layout import NodeKind
from service.engine.traction.topology import Position
from service.studies.protection.settings.case_solver import FaultCase, FaultCaseSolver
from service.studies.protection.settings.outages import can_be_bypassed
from service.studies.protection.settings.worst_faults import CandidateFaults
from service.studies.traction.line_model import LineModel


class View(NamedTuple):
    """An end of a breaker's section, on the line as it is or with the post there out of service."""

    line: LineModel
    end: SectionEnd
    post_out: int | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the section is a plain track."""
        return self.end.side is not None

    def named(self, fault: str) -> str:
        if self.post_out is None:
            return fault
        return msg("{fault}, with {post} out", fault=fault, post=self.line.node_ids[self.post_out])


def bolted(fault: str) -> str:
    return msg("bolted {fault}", fault=fault)


class FaultCases(ABC):
    """One breaker's. With `post_out` true, a method gives the cases with the next post out of service."""

    def __init__(self, solver: FaultCaseSolver, line: LineModel, breaker: int) -> None:
        self.solver, self.sheet_line, self.breaker = solver, line, breaker
        self.line = line if line.closed[breaker] else line.switched(closed=[breaker])
        """One that is open in the sheet's state is set for when it is closed."""
        own, self.state = line.topology.breakers[breaker], self.line.configuration
        self.node, self.is_paralleling, self.purpose = own.node, own.is_paralleling, own.purpose
        self.kind: NodeKind = "paralleling_point" if own.is_paralleling else "sectioning_post"
        """A substation with its source off works as a post, and so does a paralleling point for a further feeder."""
        if own.node in self.state.working_sources:
            self.kind = "substation"
        self.far_ends = self.state.section_ends(breaker)
        self._ends: dict[tuple[bool, bool | None], list[FaultCase]] = {}

    @abstractmethod
    def feeds_faults(self) -> bool:
        """Whether any source feeds a fault on its track through the breaker."""

    @property
    def is_forced(self) -> bool:
        """Whether a substation of its feeding zone is out, R 606 2.1.1."""
        return self.state.is_forced(self.breaker)

    @cached_property
    def _views_with_post_out(self) -> list[View]:
        found = []
        for post, side in dict.fromkeys((end.node, end.side) for end in self.far_ends):
            if (
                post is not None
                and self.line.kinds[post] == "sectioning_post"
                and can_be_bypassed(self.line, post)
            ):
                line = self.solver.with_node_out(self.line, post)
                if line.closed[self.breaker]:
                    ends = line.configuration.section_ends(self.breaker)
                    found += [
                        View(line, end, post) for end in ends if None in (side, end.side) or end.side == side
                    ]
        return found

    def _views(self, post_out: bool = False) -> list[View]:
        return self._views_with_post_out if post_out else [View(self.line, end) for end in self.far_ends]

    def _whole_views(self, post_out: bool = False) -> list[View]:
        """As `_views`, with only one for a section that is searched as a whole."""
        first: dict[tuple[LineModel, str | None], View] = {}
        for view in self._views(post_out):
            first.setdefault((view.line, view.end.side), view)
        return list(first.values())

    @cached_property
    def _sources_ahead(self) -> tuple[int, ...]:
        """The sources on the line side; none, where switching them off would leave the line dead."""
        if self.is_paralleling or not self.state.sources_behind(self.breaker):
            return ()
        return tuple(sorted(self.state.sources_ahead(self.breaker)))

    def _end(self, view: View, far_sources_off: bool | None) -> FaultCase:
        line, end, _ = view
        if far_sources_off is None:
            far_sources_off = not (view.is_plain and end.others)
        schemes = "1, 4, 8, 18" if far_sources_off else "6, 12, 15, 19-21"
        name = msg("end of the section")
        if end.node is not None:
            name = msg("end of the zone at {node}", node=line.node_ids[end.node])
        return FaultCase(
            view.named(name),
            "end_of_zone",
            line,
            self.breaker,
            end.position or line.topology.terminals(self.breaker),
            open=end.breakers,
            sources_off=self._sources_ahead if far_sources_off else (),
            schemes=("11, 14, 17, 22-24" if self.is_paralleling else schemes) if view.is_plain else None,
        )

    def _worst(self, view: View, case: FaultCase) -> list[FaultCase]:
        """The case itself on a plain track. Elsewhere, the weakest faults anywhere on the section in its state."""
        if view.is_plain:
            return [case]
        self.solver.diagnostics.assume(
            "design_faults",
            msg("the weakest anywhere on a section that is not a plain track"),
            msg("not from a standard"),
        )
        return CandidateFaults.of(self.solver, [case._replace(schemes=None)], view.end.tracks).weakest()

    def _weakest(self, view: View, case: FaultCase) -> list[FaultCase]:
        """As `_worst`, with the arc and the fault resistance put in."""
        return self._worst(view, self.solver.weakest(case))

    def ends(self, post_out: bool = False, *, far_sources_off: bool | None = None) -> list[FaultCase]:
        """At the next breaker's terminals, once it and the paralleling breakers on the way have opened.

        By default the sources beyond are off where there is no paralleling point on the way.
        """
        key = (post_out, far_sources_off)
        if key not in self._ends:
            self._ends[key] = [
                case
                for view in self._whole_views(post_out)
                for case in self._weakest(view, self._end(view, far_sources_off))
            ]
        return self._ends[key]

    def _at_end(self, view: View) -> FaultCase:
        """Bolted, with the sources beyond off. The end of a stub of any shape is where its weakest fault lies."""
        case = self._end(view, far_sources_off=True)
        return case if view.end.position else self._worst(view, case)[0]

    def _next_bus(self, view: View) -> FaultCase:
        """With every breaker closed. A track that just ends has its end instead."""
        line, end, _ = view
        if end.far_breaker is not None and end.node is not None:
            name = view.named(msg("bus at {node}", node=line.node_ids[end.node]))
            position = Position(line.topology.bus_sites[end.node])
        elif end.position and end.node is not None:
            name, position = (
                view.named(msg("end of the track at {node}", node=line.node_ids[end.node])),
                end.position,
            )
        else:
            name, _, _, _, position, *_ = self._at_end(view)
        return FaultCase(
            name, "external", line, self.breaker, position, schemes="3, 7, 10, 13" if view.is_plain else None
        )

    @cached_property
    def close(self) -> list[FaultCase]:
        """At the breaker's own terminals, with the sources on the line side off."""
        case = FaultCase(
            msg("own terminals"),
            "close",
            self.line,
            self.breaker,
            self.line.topology.terminals(self.breaker),
            sources_off=self._sources_ahead,
            schemes="2, 5, 9",
        )
        return [self.solver.weakest(case)]

    @cached_property
    def heaviest(self) -> list[FaultCase]:
        """Bolted, in the max regime: the faults in which the breaker carries most, either way.

        They lie at its terminals, before and after the rest of its section has opened, and on its bus, before and
        after the other breakers there have.
        """
        topology, breaker = self.line.topology, self.breaker
        others = dict.fromkeys(each for end in self.far_ends for each in end.breakers)
        beside = [
            each for each in topology.breakers_at(self.node) if each != breaker and self.line.closed[each]
        ]
        places: tuple[tuple[str, DesignFaultKind, Position, tuple[int, ...]], ...] = (
            (msg("own terminals"), "close", topology.terminals(breaker), tuple(others)),
            (msg("own bus"), "own_bus", Position(topology.bus_sites[self.node]), tuple(beside)),
        )
        return [
            FaultCase(bolted(name), kind, self.line, breaker, position, opened, regime="max")
            for name, kind, position, last_to_open in places
            for opened in ((), last_to_open)
        ]
