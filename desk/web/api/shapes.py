"""What the API takes and gives. These names are a public contract."""

import json
from datetime import date as Date
from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from closemark.decisions import Decision
from models.decisions import Recorded
from tasks.scoped.deliveries_view import DeliveryReport
from tasks.scoped.publication_view import PublicationView


class _Shape(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, from_attributes=True)


class _Body(_Shape):
    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _storable(cls, given: Any) -> Any:
        text = json.dumps(given, ensure_ascii=False, default=str).replace("\\\\", "")
        if "\\u0000" in text or text.encode(errors="replace").decode() != text:
            raise ValueError("text must be valid Unicode, without NUL")
        return given


class Failure(_Shape):
    error: str
    """What is wrong, and how to put it right."""


class ProductStatus(_Shape):
    id: str
    name: str
    method: str
    state: str
    """failed, held, late, waiting, running, queued, new or published; retired after `closemark remove`."""
    last_day: Date | None
    level: str | None
    """The last published figure, as exact text."""
    change: float | None
    """The change since the figure before, as a fraction."""
    publication: int
    run: int | None
    next_due: datetime | None
    summary: str
    waits_for: list[str]
    findings: list[dict[str, Any]]


class FromPublication(_Shape):
    product: str
    publication: int
    published_at: datetime


def origin(publication: PublicationView) -> dict[str, Any]:
    """The fields of `FromPublication`."""
    return {"product": publication.product, "publication": publication.number, "published_at": publication.published_at}


class Rows(FromPublication):
    live_from: Date | None
    """Earlier levels are back-tested."""
    final_through: Date
    """Later figures are estimates."""
    columns: list[str]
    rows: list[dict[str, str | None]]
    """Every figure is exact decimal text; an empty cell is null."""


class ExplanationStep(_Shape):
    heading: str
    lines: list[str]
    header: list[str]
    rows: list[list[str]]


class Explanation(FromPublication):
    title: str
    steps: list[ExplanationStep]


class File(_Shape):
    name: str
    bytes: int
    sha256: str


class Files(FromPublication):
    date: Date
    files: list[File]


class IndicativeLevel(_Shape):
    at: datetime
    day: Date
    levels: dict[str, str]
    """The levels by variant, as exact decimal text."""
    quoted: int
    """How many members had a quote."""


class Delivery(_Shape):
    number: int
    received_at: datetime
    name: str
    source: str
    sha256: str
    size: int
    kinds: str
    rows: int
    changed: int
    """Rows that were new or revised."""


class ListedDelivery(Delivery):
    state: str
    """in force, revert pending, reverted, or revert."""
    reverts: int | None
    """For a revert, the delivery that it took back."""
    reverted_by: int | None
    """The number of its revert among the deliveries."""
    decision: int | None
    """The decision that reverted it or proposes to; for a revert, its own."""
    summary: str
    """What it changed, in words."""
    products: list[str]
    """Those whose latest run read something that it changed."""

    @classmethod
    def of(cls, report: DeliveryReport, **more: Any) -> Self:
        own = {name: getattr(report, name) for name in ("state", "reverted_by", "summary", "products", "changes")}
        decision = report.decision.number if report.decision else None
        return cls.model_validate(report.delivery.model_dump() | own | more | {"decision": decision})


class ChangedRow(_Shape):
    kind: str
    id: str
    date: Date | None
    """Null for an undated attribute."""
    old: str
    """Its values in words; empty where there was no such row."""
    new: str


class DeliveryInDetail(ListedDelivery):
    changes: dict[str, dict[str, Date]]
    """By kind, then by id: the first date that changed."""
    values: list[ChangedRow]


class Forecast(_Shape):
    product: str
    outcome: str
    """publish, unchanged, hold, wait or fail."""
    summary: str
    findings: list[dict[str, Any]]
    comparison: dict[str, Any] | None
    """How the published history would differ."""


class Receipt(_Shape):
    delivery: Delivery
    repeated: bool
    """Whether the same file had come before, and is so no new delivery."""
    warnings: list[str]
    """What looks wrong in the file, such as a close that is dated in the future."""


class RunRequest(_Body):
    through: str | None = None
    """The last date. Default: as far as the data goes."""


class RunStep(_Shape):
    step: str
    round: int
    started_at: datetime
    ended_at: datetime
    summary: str
    task_id: str


class Run(_Shape):
    id: int
    product: str
    state: str
    """queued or running; paused as waiting or held; ended as published, unchanged or failed."""
    step: str
    cause: str
    created_at: datetime
    ended_at: datetime | None
    summary: str
    publication: int | None
    findings: list[dict[str, Any]]
    comparison: dict[str, Any] | None
    """A restatement, old against new, with its fingerprint."""
    steps: list[RunStep] = []


class NewDecision(_Body):
    kind: str
    """The kind of decision, as for `closemark decide`."""
    product: str | None = None
    """The product's id. Leave it out of a decision about data that is for all products."""
    date: str | None = None
    """The effective date. A decision on a restatement needs none."""
    reason: str
    terms: dict[str, Any] = Field(default_factory=dict)
    """The fields of its kind, such as `id` and `value`."""
    fingerprint: str | None = None
    """The fingerprint of the restatement that you looked at. If another is pending by now, the answer is 409."""


class Answer(_Body):
    reason: str = ""
    """Why. It is needed to reject, withdraw and revert."""
    entry: int | None = None
    """The decision's `entry` when you looked at it. If it has a later one by now, the answer is 409."""


class RecordedDecision(_Shape):
    number: int
    state: str
    """pending, in force, rejected or withdrawn."""
    kind: str
    product: str | None
    date: Date
    terms: dict[str, Any]
    reason: str
    author: str
    approver: str | None
    made_at: datetime
    withdrawer: str | None
    """Who has asked to withdraw it, where that awaits a second person."""
    entry: int
    """The number of its latest entry in the log."""

    @classmethod
    def of(cls, recorded: Recorded) -> Self:
        fields = recorded.decision.model_dump(mode="json")
        terms = {name: fields[name] for name in TERMS if fields[name] is not None}
        return cls(
            **fields, terms=terms, state=recorded.state, withdrawer=recorded.withdrawer, entry=recorded.last_entry
        )


TERMS = [name for name in Decision.model_fields if name not in {*RecordedDecision.model_fields, "known"}]
