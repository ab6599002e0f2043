"""The proof of a sheet's settings: the trip simulation in each operating state."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from schemas.dc.trips import Stretch
from schemas.limits import LIMITS
from schemas.settings.proof import ProofRow, ProofTotals
from service.engine.protection.coverage import Piece, Resolution, ScanSegment
from service.engine.protection.relays import Relays
from service.engine.protection.trip_sequence import ProtectedLine
from service.studies.protection.proof.operating_states import FeedingScheme, State
from service.studies.protection.proof.stretches import (
    STEP_KM,
    length_km,
    longest_clearing_s,
    runs,
    scan,
    scan_work,
    uncleared,
)
from service.studies.protection.settings.system import Settings, System

_FINE_STEPS_PER_SPAN = 20
_COARSE_STEPS_PER_SPAN = 8
_COARSE_PRECISION_KM = 0.01
_COARSE_SUBDIVISIONS = 8
_FORCED_SHARE_OF_THE_WORK = 0.4
"""The normal sheet has the rest: for its design states, and what they leave for its contingencies."""


class Prover:
    """Simulates settings on one sheet's line. States that share a network are one batch of the scan."""

    def __init__(self, system: System, feeding: FeedingScheme) -> None:
        self._system, self._feeding = system, feeding
        share = 1 - _FORCED_SHARE_OF_THE_WORK if feeding.substation_out is None else _FORCED_SHARE_OF_THE_WORK
        self._work_left = share * LIMITS.max_trip_work
        km = feeding.line.km
        span_km = max(after - before for before, after in pairwise(km))
        self.fine = Resolution(min(STEP_KM, span_km / _FINE_STEPS_PER_SPAN))
        """For the states in the min regime that decide the verdict."""
        self.coarse = Resolution(span_km / _COARSE_STEPS_PER_SPAN, _COARSE_PRECISION_KM, _COARSE_SUBDIVISIONS)

    def _protected(self, state: State, relays: Relays) -> ProtectedLine:
        line = self._system.protected_line(state.line, relays, state.regime, self._feeding.sources_off)
        return line if state.regime == "min" else replace(line, arc_voltage_v=0.0, resistance_ohm=0.0)

    def _resolution(self, state: State) -> Resolution:
        return self.fine if state.required and state.regime == "min" else self.coarse

    def affordable(self, states: Iterable[State], share: float = 1.0) -> list[State] | None:
        """The states that have any wire to try; None if they are more work than this share of what is left."""
        found, left = [], share * self._work_left
        for state in states:
            network = self._system.solver.network(state.line, state.regime)
            left -= scan_work(network, state.segments, self._resolution(state))
            if left < 0:
                return None
            found.append(state)
        self._work_left = left
        return [state for state in found if state.segments]

    def pieces(
        self, states: Sequence[State], settings: Settings, resolution: Resolution | None = None
    ) -> list[list[Piece]]:
        """For each state. `settings` are those that act."""
        relays, found = self._system.relays(settings), []
        for _, group in groupby(states, lambda state: (state.line, state.regime, state.required)):
            batch = list(group)
            scanned = scan(
                self._protected(batch[0], relays),
                [segment for state in batch for segment in state.segments],
                resolution or self._resolution(batch[0]),
                "selectivity",
                batch[0].line.diagnostics,
            )
            by_segment: dict[ScanSegment, list[Piece]] = {}
            for piece in scanned:
                by_segment.setdefault(piece.scanned, []).append(piece)
            found += [[piece for each in state.segments for piece in by_segment[each]] for state in batch]
        return found

    def rows(self, states: Sequence[State], settings: Settings) -> list[ProofRow]:
        return list(map(_row, states, self.pieces(states, settings)))


def _row(state: State, pieces: Sequence[Piece]) -> ProofRow:
    line, segments = state.line, state.line.topology.segments
    tried = [segments[each.segment] for each in state.segments]
    nodes = [each.node for each in tried] + [each.node + 1 for each in tried if each.kind == "track"]
    unselective = [piece for piece in pieces if piece.unselective]
    breakers = sorted({breaker for piece in unselective for breaker in piece.unselective})
    return ProofRow(
        state=state.kind,
        element=state.element,
        regime=state.regime,
        required=state.required,
        from_km=line.km[min(nodes)],
        to_km=line.km[max(nodes)],
        uncleared_km=round(length_km(piece for piece in pieces if math.isinf(piece.longest_clearing_s)), 6),
        unselective_km=round(length_km(unselective), 6),
        longest_clearing_s=longest_clearing_s(pieces),
        uncleared=uncleared(line, pieces),
        unselective=[Stretch(**run.where) for run in runs(line, unselective, lambda _: True)],
        unselective_breakers=[line.breaker_ids[breaker] for breaker in breakers],
    )


def totals(rows: Iterable[ProofRow]) -> ProofTotals:
    required = [row for row in rows if row.required]
    return ProofTotals(
        uncleared_km=round(math.fsum(row.uncleared_km for row in required), 6),
        unselective_km=round(math.fsum(row.unselective_km for row in required), 6),
        longest_clearing_s=max((row.longest_clearing_s or 0.0 for row in required), default=0.0),
    )
