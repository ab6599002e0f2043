"""A card's checklist: for each hazard, whether the settings were proved against it."""

from typing import Annotated, Any, Literal

from pydantic import Field

from schemas.base import Model
from schemas.dc.trips import Stretch
from schemas.messages import Text

Hazard = Literal[
    "normal",
    "post_out",
    "forced",
    "stability",
    "breaking_capacity",
    "setting_ranges",
    "under_load",
    "closing_onto_fault",
    "bus_fault",
    "stuck_breaker",
    "clearing_time",
    "high_resistance",
    "spare_breaker",
    "forced_load",
    "neighbouring_zones",
    "supply_line_out",
    "autotransformer_out",
    "wrong_phase",
    "inrush",
    "touch_voltage",
    "inputs",
]
HazardStatus = Literal["proved", "failed", "accepted", "not_checked", "not_applicable"]
CardVerdict = Literal["clean", "with_reservations", "failed"]
TrafficBasis = Literal["forced_loads", "one_train_starting", "timetable", "normal_traffic", "normal_loads"]
SignersReason = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"\S")]


class CardChange(Model):
    """One edit to the card's request, as a JSON Patch operation (RFC 6902)."""

    op: Literal["add", "remove"] = Field(description="`add` sets the field, whether or not it is there.")
    path: str = Field(description="JSON pointer to the field. Its parent is in the request.")
    value: Any = Field(None, description="Its new value, of any JSON type.")


class HazardRemedy(Model):
    """A measure against a failed row. The card was worked again with it, and no required row fails anew."""

    kind: str = Field(description="A stable name for the measure.")
    detail: Text = Field(description="The measure and its effect, in words.")
    clause: Text = Field(description="Where it is recommended.")
    mends: bool = Field(description="The row is then proved. Otherwise it still fails, but by less.")
    verdict: CardVerdict = Field(description="The card's verdict with it.")
    changes: list[CardChange] = Field(description="The edits that apply it.")


class ChecklistRow(Model):
    """One hazard, over all the sheets of a card."""

    hazard: Hazard = Field(description="The hazard.")
    question: Text = Field(description="What the row answers.")
    status: HazardStatus = Field(description="`accepted` has failed, and is named in the request's `accept`.")
    required: bool = Field(
        description="It counts toward `passed`, which it fails if it is `failed` or `not_checked`."
    )
    detail: Text = Field(description="The worst place and value, or the input that would let it be checked.")
    further: list[Text] = Field(description="The other causes for which it fails, a sentence for each.")
    accepted_because: str | None = Field(description="Of an `accepted` row: the signer's reason.")
    value: float | None = Field(description="The value that `detail` gives, in `unit`, if it gives one.")
    limit: float | None = Field(description="What `value` is held against, if anything.")
    unit: str | None = Field(description="Unit of `value` and `limit`.")
    substation_out: str | None = Field(description="The forced sheet that `detail` speaks of, if any.")
    stretches: list[Stretch] = Field(description="Where it fails, in the state that `detail` names.")
    breakers: list[str] = Field(description="The breakers that `detail` concerns.")
    warning_codes: list[str] = Field(
        description="The codes of the card's `warnings` that this row tells, so that they need not be shown again."
    )
    remedies: list[HazardRemedy] = Field(description="With `remedies`, of a failed row: what mends it.")


class ForcedTraffic(Model):
    """The traffic for which a forced sheet is set. More than this may trip its breakers."""

    basis: TrafficBasis = Field(
        description="Where its loads come from: the request's `forced_loads`, one starting train (R 606 5.1.5), "
        "or in AC the request's trains run with the substation out. For want of those, AC estimates what the normal "
        "traffic then draws, and DC keeps the normal loads."
    )
    detail: Text = Field(description="The same in words, with the heaviest load.")
