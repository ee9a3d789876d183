"""Judgement as data: a decision is an input to the calculation, like a price."""

from dataclasses import dataclass
from datetime import date as Date
from typing import Any, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, FiniteFloat, field_validator, model_validator

from closemark.definitions.fields import Proportion
from closemark.errors import suggestion


@dataclass(frozen=True)
class DecisionKind:
    """What one kind of decision does, and which fields of `Decision` it uses."""

    does: str
    """Its effect, in words for help texts."""
    needs: tuple[str, ...] = ()
    """Fields that must be given, besides the date."""
    takes: tuple[str, ...] = ()
    """Further fields that may be given."""
    for_all: bool = False
    """Whether it is about data, and so may be taken for every product at once."""


DECISION_KINDS = {
    "accept": DecisionKind("accept what a finding reports as right", (), ("id", "finding", "until"), True),
    "set-price": DecisionKind("set a close or NAV", ("id", "value"), (), True),
    "set-rate": DecisionKind("set an interest rate, or an FX rate such as EUR/USD", ("id", "value"), ("until",), True),
    "disregard": DecisionKind("disregard an input", ("id", "data"), ("type", "until"), True),
    "confirm-event": DecisionKind("confirm an event", ("id",), ("type",), True),
    "date-event": DecisionKind("confirm an event and move it to another day", ("id", "to"), ("type",), True),
    "dismiss-event": DecisionKind("dismiss an event", ("id",), ("type",), True),
    "successor-rate": DecisionKind("replace a rate by a successor and a spread", ("id", "other_id"), ("spread",), True),
    "fx-cross": DecisionKind("take an FX pair from its cross through another currency", ("id", "other_id"), (), True),
    "skip-day": DecisionKind("publish no level for a day", (), ("until",)),
    "postpone-rebalance": DecisionKind("move a rebalance to a later day", ("to",)),
    "special-rebalance": DecisionKind("rebalance at a day's close"),
    "remove": DecisionKind("remove a member after a day's close, at a price", ("id",), ("value",)),
    "substitute": DecisionKind("replace a member or fund by another, after a day's close", ("id", "other_id")),
    "set-weights": DecisionKind("give a basket the owner's new weights, from its next rebalance", ("weights",)),
    "volatility-windows": DecisionKind("change the volatility windows", ("windows",)),
    "exempt": DecisionKind("exempt a fund from the weight bounds", ("id",), ("until",)),
    "keep": DecisionKind("keep a fund although it fails the selection", ("id",), ("until",)),
    "keep-out": DecisionKind("keep a fund out although it passes the selection", ("id",), ("until",)),
    "hold-cash": DecisionKind("hold a share of a hedge-fund index as synthetic cash", ("value",), ("until",)),
    "finalise": DecisionKind("make a month's value final, with the sponsor's commentary", (), ("note",)),
    "terminate": DecisionKind("end the product; the date is that of its last level"),
    "retire": DecisionKind("take the product out of service; its records stay"),
    "approve-restatement": DecisionKind("publish the pending restatement"),
    "decline-restatement": DecisionKind("let the published history stand"),
    "raise-grade": DecisionKind("raise the grade of an error in the date's year", ("grade",), ("note",)),
    "approve-amendment": DecisionKind("put a changed definition into force; the value is its version", ("value",)),
    "revert": DecisionKind("make the data as if a delivery had never come", ("delivery",), (), True),
}
REVERT = "revert"
ON_A_RESTATEMENT = ("approve-restatement", "decline-restatement")
ON_DELIVERED_ROWS = ("disregard", "confirm-event", "date-event", "dismiss-event")
RETIRE = "retire"
UNDATED = (*ON_A_RESTATEMENT, RETIRE, REVERT)
"""The kinds that act when they come into force, and so need no date."""
_ALWAYS = {"kind", "product", "date", "author", "reason", "made_at", "approver", "number", "known"}


class Decision(BaseModel):
    """What somebody decided, why, and from when."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: str = Field(description="One of DECISION_KINDS.")
    product: str | None = Field(None, description="The product that it is for; none for every product.")
    date: Date = Field(description="The effective date.")
    author: str = Field(min_length=1)
    reason: str = Field(min_length=1)
    made_at: AwareDatetime | None = None
    approver: str | None = None
    number: int = Field(0, description="Its number in the workspace's records.")
    known: int | None = Field(
        None, description="The latest delivery's number when it was taken. It accepts or disregards no later value."
    )

    id: str | None = Field(None, description="The instrument, account, rate or FX pair that it is about.")
    other_id: str | None = Field(None, description="The substitute, the successor rate, or the currency of the cross.")
    value: FiniteFloat | None = Field(None, description="A price, a rate in per cent a year, or a fraction.")
    spread: Proportion | None = Field(None, description="Added to the successor rate, a year.")
    until: Date | None = Field(None, description="The last day that it covers.")
    to: Date | None = Field(None, description="The new day of an event or a rebalance.")
    data: Literal["prices", "fx", "rates", "valuations", "actions", "events", "reference", "accounts"] | None = Field(
        None, description="The kind of the input to disregard."
    )
    type: str | None = Field(None, description="The action's or event's type, where the day has several.")
    finding: str | None = Field(None, description="The kind of finding to accept; default: all on that day and id.")
    weights: dict[str, Proportion] | None = Field(None, description="Target weights by id.")
    windows: tuple[dict[str, Any], ...] | None = Field(None, description="As `volatility.windows` in a definition.")
    delivery: int | None = Field(None, ge=1, lt=2**31, description="The number of the delivery to revert.")
    grade: Literal["not material", "material"] | None = None
    note: str | None = Field(None, description="Text for those who receive the figures.")

    @field_validator("value", mode="before")
    @classmethod
    def _no_flag(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("must be a number")
        return value

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind not in DECISION_KINDS:
            raise ValueError(f'"{self.kind}" is no kind of decision. {suggestion(self.kind, DECISION_KINDS)}')
        kind = DECISION_KINDS[self.kind]
        given = {name for name, value in self if value is not None} - _ALWAYS
        if missing := [name for name in kind.needs if name not in given]:
            raise ValueError(f"{self.kind} needs {' and '.join(missing)}")
        if extra := sorted(given - {*kind.needs, *kind.takes}):
            raise ValueError(f"{self.kind} takes no {' or '.join(extra)}")
        if self.product is None and not kind.for_all:
            raise ValueError(f"{self.kind} is for one product: name it")
        if self.kind == REVERT and self.product:
            raise ValueError("a revert is for every product: name none")
        if self.until and self.until < self.date:
            raise ValueError(f"until ({self.until}) is before the date ({self.date})")
        if self.kind == "postpone-rebalance" and self.to and self.to <= self.date:
            raise ValueError(f"the new day ({self.to}) must be after the rebalance day ({self.date})")
        if self.kind == "set-price" and self.value is not None and self.value <= 0:
            raise ValueError("a price must be above zero; to write a member off, remove it at a value of 0")
        if self.kind == "set-rate" and "/" in (self.id or "") and (self.value or 0) <= 0:
            raise ValueError("an FX rate must be above zero")
        if self.kind == "remove" and (self.value or 0) < 0:
            raise ValueError("a member cannot be removed at less than zero")
        if not self.reason.strip():
            raise ValueError("the reason must be given in words")
        return self

    def covers(self, day: Date, *, open_ended: bool = False) -> bool:
        """Whether `day` lies from `date` to `until`; without `until`, on `date` or, if open-ended, from it on."""
        return self.date <= day <= (self.until or (Date.max if open_ended else self.date))

    @property
    def terms(self) -> str:
        """The fields that are specific to its kind, as text: "id ACME, value 12.4"."""
        return ", ".join(f"{name} {value}" for name, value in self if value is not None and name not in _ALWAYS)

    def __str__(self) -> str:
        number = f" {self.number}" if self.number else ""
        return f"decision{number} by {self.author} ({self.kind}: {self.reason})"
