"""The pairs of injections that test a setting. The method is not from a standard."""

from typing import NamedTuple

from schemas.settings.commissioning import Injection

TOLERANCE = 0.05
"""Each injection lies this share away from the threshold that it tests."""
ABOVE, BELOW = 1 + TOLERANCE, 1 - TOLERANCE


class InjectionPair(NamedTuple):
    checks: str
    """The threshold that lies between the two."""
    must_trip: Injection
    must_not_trip: Injection
