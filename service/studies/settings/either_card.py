"""`POST /settings/card`."""

from schemas.ac.card import AcCardRequest
from schemas.settings.card import CardResult, DcCardRequest
from service.studies.ac.card import work_ac_card
from service.studies.settings.card import work_dc_card


def work_card(request: DcCardRequest | AcCardRequest) -> CardResult:
    """Every applicable protection of every breaker, with roles, spare breakers and the forced regime.

    A DC zone follows OSJD R 606. An AC zone, told by its reactances, follows common practice. The settings are
    then tried against faults all along the line, and any blind spot is reported.
    """
    return work_ac_card(request) if isinstance(request, AcCardRequest) else work_dc_card(request)
