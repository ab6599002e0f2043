"""The part of a long line that matters to something local. Each working substation screens what lies past it."""

from collections.abc import Collection

import numpy as np

from service.engine.arrays import Bools
from service.studies.notes import Notes
from service.studies.traction.network import Network

_SUBSTATIONS_SOLVED = 6


def nodes_around(network: Network, on: Bools, nodes: Collection[int], substations: int) -> range:
    """The nodes, and the line on each side of them as far as so many working substations."""
    working = np.array(network.source_nodes)[on].tolist()
    left = [0] * substations + [node for node in working if node < min(nodes)]
    right = [node for node in working if node > max(nodes)] + [len(network.node_ids) - 1] * substations
    return range(left[-substations], right[substations - 1] + 1)


def nodes_to_solve(network: Network, on: Bools, nodes: Collection[int], notes: Notes) -> range:
    """For a study whose work grows faster than the line."""
    kept = nodes_around(network, on, nodes, _SUBSTATIONS_SOLVED)
    if len(kept) < len(network.node_ids):
        ends = f"{network.node_ids[kept[0]]} to {network.node_ids[kept[-1]]}"
        notes.assume(
            "nodes_solved", ends, f"the line past {_SUBSTATIONS_SOLVED} working substations is left out"
        )
    return kept
