"""The conditions that many protections share."""

from collections.abc import Sequence

from schemas.messages import msg
from schemas.settings.verdict import DesignFault
from service.engine.comparison import Relation
from service.engine.protection.interval import Bound
from service.studies.protection.settings.context import SettingContext


def fed(faults: Sequence[DesignFault]) -> list[DesignFault]:
    """A breaker need not see a fault that it does not feed."""
    return [fault for fault in faults if fault.current_a > 0]


def unfed(name: str, clause: str, relation: Relation) -> Bound:
    return Bound(name, clause, relation, None, msg("the breaker carries no current toward the design fault"))


def above_load(context: SettingContext, clause: str, margin: float, reset: float = 1.0) -> Bound:
    """setting ≥ k_margin·I_max/k_reset, for the feeder's peak current I_max. With no delay, k_reset is 1."""
    load_a = context.needed("max_current_a")
    return Bound(
        "load",
        clause,
        ">=",
        margin * load_a / reset,
        msg("{margin:g} × {load_a:.5g} A / {reset:g}", margin=margin, load_a=load_a, reset=reset),
    )


def below_faults(name: str, clause: str, faults: Sequence[DesignFault], sensitivity: float) -> list[Bound]:
    """setting ≤ I_k/k_sensitivity, for the breaker's current I_k in each fault that it must see."""
    return [
        Bound(
            name,
            clause,
            "<=",
            fault.current_a / sensitivity,
            msg(
                "{current_a:.5g} A / {sensitivity:g} ({name})",
                current_a=fault.current_a,
                sensitivity=sensitivity,
                name=fault.name,
            ),
        )
        for fault in fed(faults)
    ] or [unfed(name, clause, "<=")]


def above_faults(name: str, clause: str, faults: Sequence[DesignFault], offset: float) -> list[Bound]:
    """setting ≥ k_offset·I_k, for the breaker's current I_k in each fault that it must not see."""
    return [
        Bound(
            name,
            clause,
            ">=",
            offset * fault.current_a,
            msg(
                "{offset:g} × {current_a:.5g} A ({name})",
                offset=offset,
                current_a=fault.current_a,
                name=fault.name,
            ),
        )
        for fault in fed(faults)
    ]
