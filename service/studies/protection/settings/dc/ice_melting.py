"""The cutoff during ice melting, R 606 5.11."""

from schemas.messages import msg
from schemas.settings import dc
from schemas.settings.verdict import Verdict
from service.engine.protection.interval import Bound
from service.studies.protection.settings.bounds import below_faults, fed, unfed
from service.studies.protection.settings.case_solver import FaultCase
from service.studies.protection.settings.context import CoefficientRange
from service.studies.protection.settings.dc.coefficients import CLOSE_SENSITIVITY
from service.studies.protection.settings.dc.context import DcContext
from service.studies.traction.places import resolve_places

_CLAUSE = msg("R 606 (5.25)")


def _melting_case(context: DcContext, circuit: dc.MeltingCircuit | None) -> FaultCase:
    line, name = context.cases.line, msg("melting circuit")
    if circuit is None:
        context.diagnostics.assume(
            "circuit", msg("the track shorted at its far end"), msg("R 606 5.11 names no circuit")
        )
        return context.cases.shortest_reach[0]._replace(name=name, kind="melting", schemes=None)
    position = resolve_places(line, [circuit.short], "/circuit/short").position()
    switched = line.as_requested(circuit, "/circuit")
    context.diagnostics.raise_errors()
    return FaultCase(name, "melting", switched, context.cases.breaker, position, regime="max")


def ice_melting(context: DcContext) -> Verdict:
    """Above the current with which melting starts, when the wires are cold (R 606 5.11).

        1.2·I_melting ≤ setting ≤ I_k,close/1.2

    I_k,close is the current of a bolted fault at its terminals in the min regime, which any cutoff must see (5.3.2).
    """
    current_a = context.options["melting_current_a"]
    if current_a is None:
        faults = fed(context.measure([_melting_case(context, context.options["circuit"])]))
        current_a = faults[0].current_a if faults else None
    margin = context.coefficient("margin", CoefficientRange(1.2, 1.2, 1.2, _CLAUSE))
    if current_a is None:
        bound = unfed("melting_current", _CLAUSE, ">=")
    else:
        bound = Bound(
            "melting_current",
            _CLAUSE,
            ">=",
            margin * current_a,
            msg("{margin:g} × {current_a:.5g} A", margin=margin, current_a=current_a),
        )
    (close,) = context.measure([context.cases.heaviest[0]._replace(regime="min")])
    sensitivity = context.coefficient("sensitivity", CLOSE_SENSITIVITY)
    return context.verdict(
        "A", [bound, *below_faults("close_fault", CLOSE_SENSITIVITY.clause, [close], sensitivity)], "lower"
    )
