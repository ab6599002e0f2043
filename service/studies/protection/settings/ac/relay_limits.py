"""What a real distance relay can measure: it needs a least current, and its reach has an end."""

from schemas.messages import msg
from schemas.settings.switchgear import BreakerType
from service.catalog.supply_systems import SupplySystem
from service.engine.protection.interval import Bound
from service.studies.common.diagnostics import Diagnostics
from service.studies.protection.settings.ac.sources import RELAY_MANUAL
from service.studies.protection.settings.secondary import ratio

_LEAST_SHARE = 0.1
"""Of the current transformer's rating."""
_GREATEST_REACH_V = 250.0
"""The greatest secondary reach times the rated secondary current: 250 Ω at 1 A, and 50 Ω at 5 A."""
_USUAL_PRIMARY_A, _USUAL_SECONDARY_V = 500.0, 100.0


def _rated_current_a(fitted: BreakerType | None, diagnostics: Diagnostics) -> float:
    if fitted and fitted.current_transformer:
        return fitted.current_transformer.primary_a
    clause = msg("for the limits of a distance relay; not from a standard")
    return diagnostics.assume("current_transformer_primary_a", _USUAL_PRIMARY_A, clause)


def least_current_a(fitted: BreakerType | None, diagnostics: Diagnostics) -> float:
    least_a = round(_LEAST_SHARE * _rated_current_a(fitted, diagnostics), 9)
    return diagnostics.assume("least_current_a", least_a, RELAY_MANUAL)


def greatest_reach(fitted: BreakerType | None, system: SupplySystem, diagnostics: Diagnostics) -> Bound:
    """Z ≤ 250 V·n_U/I_n, for the voltage transformer's ratio n_U and the current transformer's rating I_n."""
    rated_a, voltage = _rated_current_a(fitted, diagnostics), fitted and ratio(fitted, "V")
    voltage_ratio = voltage.primary if voltage else system.rated_voltage_v.value / _USUAL_SECONDARY_V
    working = msg(
        "{most_v:g} V × {ratio:.5g} / {rated_a:g} A",
        most_v=_GREATEST_REACH_V,
        ratio=voltage_ratio,
        rated_a=rated_a,
    )
    return Bound("greatest_reach", RELAY_MANUAL, "<=", _GREATEST_REACH_V * voltage_ratio / rated_a, working)
