"""The coefficients that several DC protections share, by OSJD R 606 2.3."""

from schemas.messages import msg
from service.studies.protection.settings.context import CoefficientRange, at_least
from service.studies.protection.settings.dc.context import DcContext

MARGIN = CoefficientRange(1.2, 1.1, 1.3, msg("R 606 2.3.5"))
CURRENT_MARGIN = MARGIN._replace(default=1.15)
NO_RESET = CoefficientRange(1.0, 1.0, 1.0, msg("R 606 2.3.5, with no delay"))
RISING_RESET = CoefficientRange(0.9, 0.8, 0.9, msg("R 606 2.3.5, an electronic relay with a delay"))
FALLING_RESET = CoefficientRange(1.1, 1.1, 1.25, msg("R 606 2.3.5, an electronic relay with a delay"))
CLOSE_SENSITIVITY = at_least(1.2, msg("R 606 5.3.2"))
_MAIN_SENSITIVITY = at_least(1.25, msg("R 606 table 2.1"))
_BACKED_UP_SENSITIVITY = at_least(1.15, msg("R 606 table 2.1, with a selective backup"))
_BACKUP_SENSITIVITY = at_least(1.15, msg("R 606 table 5.2 and 5.7.1; table 2.1 asks 1.25 of a near backup"))


def whole_zone_sensitivity(context: DcContext) -> CoefficientRange:
    if context.role == "backup":
        return _BACKUP_SENSITIVITY
    return _BACKED_UP_SENSITIVITY if context.options.get("selective_backup") else _MAIN_SENSITIVITY
