"""Where an outage does harm beyond its own neighbourhood. The method is not from a standard.

A stuck breaker can matter only on the sites where a fault trips it, so those are all tried. Any other outage is tried
on every site whose buses feel it. How little counts as felt depends on the site's own margin: the normal state is run
once more with every relay less sensitive, and a site at which that changes nothing of note has a margin to spare.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from schemas.messages import msg
from service.engine.arrays import Floats, Ints
from service.engine.traction.influence import influence
from service.studies.common.progress import progress_part
from service.studies.protection.proof.operating_states import State
from service.studies.protection.proof.prover import Prover

MARGIN = 0.1
"""By which every relay is made less sensitive."""
FELT_WITH_MARGIN = MARGIN / 2
FELT_WITHOUT_MARGIN = 1e-6
"""Relative changes in a bus's Thevenin equivalent. The second moves the end of a reach by about a centimetre."""
_SAME_SHARE = 1e-6


class FarEffects:
    def __init__(self, prover: Prover) -> None:
        self._prover, self._line = prover, prover.line
        self._normal_wires = frozenset(prover.normal.sites)
        self._widened: WeakKeyDictionary[State, State | None] = WeakKeyDictionary()

    def widened(self, states: Sequence[State]) -> list[State]:
        """Each state, with every further site on which it leaves more uncleared, or clears later than on its own."""
        prover = self._prover
        new = [state for state in states if state not in self._widened]
        partial = [state for state in new if self._wires(state).difference(state.sites)]
        outages = [state for state in partial if state.stuck < 0]
        with progress_part(0, 0.7):
            prover.outcomes([prover.normal, *new, *([self._desensitised] if outages else [])])
        tried: dict[State, Set[int]] = dict(zip(outages, self._felt_sites(outages), strict=True))
        tried |= {state: self._tripping.get(state.stuck, set()) for state in partial if state.stuck >= 0}
        far = {
            state: replace(state, sites=own) for state in partial if (own := tried[state] - set(state.sites))
        }
        self._widened.update(dict.fromkeys(new))
        with progress_part(0.7, 1):
            beyond = prover.outcomes(list(far.values()))
        for state, near, found in zip(far, prover.outcomes(list(far)), beyond, strict=True):
            (uncleared, longest_s), (usually_uncleared, usual_s) = found.by_site(), self._normal_by_site
            is_later = longest_s > np.maximum(usual_s, near.longest_clearing_s or 0)
            if (harmed := np.flatnonzero((uncleared > usually_uncleared + _SAME_SHARE) | is_later)).size:
                self._widened[state] = replace(state, sites=[*state.sites, *harmed.tolist()])
        return [self._widened[state] or state for state in states]

    def _wires(self, state: State) -> frozenset[int]:
        """Those of the normal state that it has in service."""
        topology, out = self._line.topology, state.line.configuration.bypassed
        cables = (topology.switches[breaker].cables for node in out for breaker in topology.breakers_at(node))
        return self._normal_wires.difference(*cables) if out else self._normal_wires

    @cached_property
    def _tripping(self) -> dict[int, set[int]]:
        return self._prover.outcomes([self._prover.normal])[0].sites_by_trip()

    @cached_property
    def _normal_by_site(self) -> tuple[Floats, Floats]:
        return self._prover.outcomes([self._prover.normal])[0].by_site()

    @cached_property
    def _desensitised(self) -> State:
        system, settings = self._prover.system, self._prover.settings
        changed = {
            name: [system.desensitised(each, 1 + MARGIN) for each in own] for name, own in settings.items()
        }
        return replace(self._prover.normal, settings=changed)

    @cached_property
    def _least_felt(self) -> Floats:
        """[site]. One on which the normal state leaves a fault uncleared has failed already."""
        (uncleared, usual_s), (desensitised,) = (
            self._normal_by_site,
            self._prover.outcomes([self._desensitised]),
        )
        then_uncleared, longest_s = desensitised.by_site()
        lacks_margin = (uncleared == 0) & ((then_uncleared > 0) | (longest_s > usual_s.max()))
        return np.where(lacks_margin, FELT_WITHOUT_MARGIN, FELT_WITH_MARGIN)

    @cached_property
    def _buses(self) -> tuple[Ints, Ints]:
        """Pairs of a wire and the node of a breaker on its section."""
        state, topology = self._line.configuration, self._line.topology
        pairs = {
            (site, topology.breakers[breaker].node)
            for site in self._normal_wires
            for breaker in state.section_at(site).breakers
        }
        site, node = np.array(sorted(pairs), np.intp).reshape(-1, 2).T
        return site, node

    def _felt_sites(self, outages: Sequence[State]) -> Iterator[frozenset[int]]:
        if not outages:
            return
        self._line.diagnostics.assume(
            "outages_tried",
            msg("in their own zones, and wherever else they change a bus's Thevenin equivalent"),
            msg(
                "by over {felt:g} %, or over a millionth where faults are not cleared with {margin:g} % to spare",
                felt=100 * FELT_WITH_MARGIN,
                margin=100 * MARGIN,
            ),
        )
        network, (site, node) = self._prover.system.solver.network(self._line, "min"), self._buses
        changes = influence(network, self._line.closed, np.array([state.line.closed for state in outages]))
        for state, change in zip(outages, changes, strict=True):
            yield self._wires(state).intersection(site[change[node] > self._least_felt[site]].tolist())
