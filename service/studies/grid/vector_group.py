"""A transformer's vector group: how its windings are connected, and their phase shifts."""

import re
from functools import lru_cache

from schemas.grid.network import GridTransformer
from schemas.messages import msg
from service.engine.grid.network import UNKNOWN_CLOCK
from service.studies.common.diagnostics import raise_error
from service.studies.grid.resolver import Resolver

EARTHED = ("yn", "zn", "a")
_OTHER = "(yn|y|d|zn|z|a)(1[01]|[0-9])"
_VECTOR_GROUP = re.compile(f"(yn|y|d|zn|z){_OTHER}(?:{_OTHER})?")


@lru_cache(256)
def _vector_group(text: str) -> tuple[tuple[str, int], ...] | str:
    """Each winding's connection and clock number; or what is wrong."""
    if not (match := _VECTOR_GROUP.fullmatch(re.sub(r"[\s/,-]", "", text.lower()))):
        return msg(
            "Write it as `Dyn11`, `YNd11`, `Yyn0`, `YNyn0d11` or `YNa0d11`, with clock numbers from 0 to 11."
        )
    first, *rest = filter(None, match.groups())
    windings = ((first, 0), *zip(rest[::2], map(int, rest[1::2]), strict=True))
    for place, (connection, clock) in enumerate(windings):
        if connection == "a" and (first, place, clock) != ("yn", 1, 0):
            return msg("An autotransformer has an earthed star and no phase shift: it begins `YNa0`.")
        if ((first[0] in "dz") != (connection[0] in "dz")) != clock % 2:
            return msg(
                "A star has an odd clock number against a delta or a zigzag, and other pairs have even ones."
            )
    connections = [connection for connection, _ in windings]
    if "zn" in connections and sum(connection in EARTHED for connection in connections) > 1:
        return msg("An earthed zigzag is modelled only as the one earthed winding.")
    return windings


def connections(
    resolver: Resolver, unit: GridTransformer, count: int, at: str
) -> tuple[tuple[str, int], ...]:
    """The connection and clock number of each of `count` windings. They may be unknown where they do not matter."""
    request = resolver.request
    if unit.vector_group is None:
        if resolver.earth_fault or request.distribution or (request.heating and request.kind == "two_phase"):
            detail = msg("Required for earth faults, `distribution`, and `heating` in a two-phase fault.")
            raise_error(f"{at}/vector_group", detail, "required")
        return (("", UNKNOWN_CLOCK),) * count
    group = _vector_group(unit.vector_group)
    if isinstance(group, str):
        raise_error(f"{at}/vector_group", group)
    if len(group) != count:
        detail = msg(
            "It names {count} windings of {count_2}. Name a split winding once.",
            count=len(group),
            count_2=count,
        )
        raise_error(f"{at}/vector_group", detail)
    return group
