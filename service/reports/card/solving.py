"""Further faults on a card's zone, by the same study that answers `/dc/fault` or `/ac/fault`."""

from typing import Any

from schemas.ac.fault import AcFaultRequest, AcFaultResult
from schemas.dc.fault import DcFaultRequest, DcFaultResult
from service.reports.card.document import Document
from service.studies.ac.fault import solve_ac_faults
from service.studies.dc.fault import solve_dc_faults


def solve(document: Document, **fields: Any) -> DcFaultResult | AcFaultResult:
    """The fields come from the card, so they are not checked against the bounds of a request."""
    fields["zone"] = document.zone
    if document.result.system == "ac":
        return solve_ac_faults(AcFaultRequest.model_construct(**fields))
    return solve_dc_faults(DcFaultRequest.model_construct(**fields))
