"""A card as a document: its title block, its breakers' dispatch names, and what differs from the last issue."""

from typing import Annotated

from pydantic import Field

from schemas.ac.relay import AcFieldSetting, AcFieldSettings, AcRelaySetting
from schemas.base import Id, Model
from schemas.limits import LIMITS
from schemas.relay import RelaySetting, RelaySettings
from schemas.zone import MAX_BREAKERS, BreakerId

Caption = Annotated[str, Field(min_length=1, max_length=120, pattern=r"^[^\x00-\x1f\x7f]+$")]

_SETTINGS = "By breaker, in primary values, as that card returned them. A breaker that is left out had none."
_FORCED_SETTINGS = "Its special settings, by the substation that is out. Default: they are not compared."


class TitleBlock(Model):
    """What heads each sheet to sign. A value that is left out leaves a blank to fill in by hand."""

    railway: Caption | None = Field(None, description="The railway, or its power supply division.")
    title: Caption | None = Field(None, description="Of the line. Default: its first and last node.")
    number: Caption | None = Field(None, description="The document's number.")
    revision: Caption | None = Field(None, description="Of this issue.")
    date: Caption | None = Field(None, description="Of this issue, as it is to be printed.")


class DispatchName(Model):
    """What the dispatcher and the crew call a breaker."""

    breaker: BreakerId = Field(description="Such as `A/1/right`.")
    name: Caption = Field(description="Such as `F1`. No two breakers of one node may share it.")


class LastIssue(Model):
    """The card that this one replaces. Each system adds its settings."""

    revision: Caption | None = Field(None, description="Its revision.")


class DcLastIssue(LastIssue):
    """The card that this one replaces."""

    settings: dict[BreakerId, RelaySettings] = Field(max_length=MAX_BREAKERS, description=_SETTINGS)
    forced_settings: dict[Id, dict[BreakerId, RelaySettings]] | None = Field(
        None, max_length=LIMITS.max_nodes, description=_FORCED_SETTINGS
    )


class AcLastIssue(LastIssue):
    """The card that this one replaces."""

    settings: dict[BreakerId, AcFieldSettings] = Field(max_length=MAX_BREAKERS, description=_SETTINGS)
    forced_settings: dict[Id, dict[BreakerId, AcFieldSettings]] | None = Field(
        None, max_length=LIMITS.max_nodes, description=_FORCED_SETTINGS
    )


class Amendment(Model):
    """One protection that is not set as it was in the last issue."""

    substation_out: str | None = Field(description="Of a special setting: the substation that is out.")
    breaker: str = Field(description="The breaker.")
    before: RelaySetting | AcFieldSetting | None = Field(description="Null where the protection is new.")
    after: RelaySetting | AcRelaySetting | None = Field(description="Null where it is withdrawn.")
