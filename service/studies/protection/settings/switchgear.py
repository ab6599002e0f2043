"""What is fitted at each breaker: its type, its opening time and its intertripping."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from schemas.errors import Problem, pointer, unknown
from schemas.messages import msg
from schemas.settings.switchgear import BreakerType, Switchgear
from service.engine.arrays import Floats
from service.studies.traction.line_model import LineModel

_NO_TYPE = BreakerType()


class FittedSwitchgear:
    """A request's `Switchgear`, by breaker number. Errors in it are added to the line's diagnostics."""

    def __init__(
        self,
        request: Switchgear,
        line: LineModel,
        protections: Collection[str],
        usual_opening: tuple[float, str],
    ) -> None:
        """`usual_opening` is the default opening time, with its clause."""
        self.request, self._line, self._usual_opening = request, line, usual_opening
        self._check_types(protections)
        self.types = [self._type_of(breaker) for breaker in range(len(line.breaker_ids))]
        self.intertrip_delay_s = self._intertrip_delay_s()
        delay_s = request.breaker_failure_delay_s
        if delay_s is not None and delay_s <= (slowest_s := self.opening_time_s.max()):
            detail = msg(
                "It must be longer than the slowest opening time, {slowest_s:g} s, or every trip would "
                "take out a whole bus.",
                slowest_s=slowest_s,
            )
            line.add_error(Problem("/breaker_failure_delay_s", detail))

    def _check_types(self, protections: Collection[str]) -> None:
        line, request = self._line, self.request
        given = {pointer("breaker_types_by_kind", kind): each for kind, each in request.breaker_types_by_kind}
        for key, each in request.breaker_types.items():
            given[at := pointer("breaker_types", key)] = each
            if not line.knows_breaker(key) and not line.knows_node(key):
                line.add_error(unknown(at, msg("breaker or node"), key, line.breaker_ids + line.node_ids))
        for at, each in given.items():
            for name in each.ranges if each else ():
                if name not in protections:
                    line.add_error(unknown(f"{at}/ranges/{name}", msg("protection"), name, protections))
            if each and each.polarised is not None and line.supply_system.frequency_hz:
                line.add_error(
                    Problem(f"{at}/polarised", msg("Only a DC breaker has a polarity."), "conflict")
                )

    def _type_of(self, breaker: int) -> BreakerType:
        line, named = self._line, self.request.breaker_types
        node = line.topology.breakers[breaker].node
        by_kind = getattr(self.request.breaker_types_by_kind, line.breaker_kind(breaker))
        layers = (by_kind, named.get(line.node_ids[node]), named.get(line.breaker_ids[breaker]))
        fields: dict[str, Any] = {}
        for layer in filter(None, layers):
            ranges = fields.get("ranges", {}) | layer.ranges
            fields |= {name: value for name, value in layer if value is not None} | {"ranges": ranges}
        return BreakerType(**fields) if fields else _NO_TYPE

    def _intertrip_delay_s(self) -> Floats | None:
        request, line = self.request, self._line
        if request.intertrip_delay_s is None:
            return None
        if request.intertripped is None:
            return np.full(len(self.types), request.intertrip_delay_s)
        delay_s = np.full(len(self.types), np.inf)
        for breaker in line.breakers(request.intertripped, "/intertripped"):
            delay_s[[breaker, *line.configuration.section_of(breaker).breakers]] = request.intertrip_delay_s
        return delay_s

    @cached_property
    def opening_time_s(self) -> Floats:
        """[breaker]"""
        given = [each.opening_time_s or self.request.opening_time_s for each in self.types]
        usual_s, clause = self._usual_opening
        if None in given:
            self._line.diagnostics.assume("opening_time_s", usual_s, clause)
        return np.array([time_s or usual_s for time_s in given])

    def slowest_around_s(self, line: LineModel, breaker: int) -> float:
        """Of the breakers that a backup waits for: those of its own node, and on to the end of its section."""
        topology = line.topology
        nodes = {
            topology.breakers[each].node
            for each in (breaker, *line.configuration.section_of(breaker).breakers)
        }
        return max(self.opening_time_s.item(each) for node in nodes for each in topology.breakers_at(node))

    def is_intertripped(self, breaker: int) -> bool:
        return self.intertrip_delay_s is not None and bool(np.isfinite(self.intertrip_delay_s[breaker]))
