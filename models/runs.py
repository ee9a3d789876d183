"""Runs and their steps. A product has at most one open run, into which further requests fold."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import JSON, CheckConstraint, Connection, UniqueConstraint, bindparam, delete, insert, update
from sqlmodel import Field, Session, SQLModel, col, select

from closemark.publishing.pin import Pin
from closemark.results.findings import Finding

STEPS = ("fetch", "check", "calculate", "compare", "publish")
ACTIVE = ("queued", "running")
PAUSED = ("waiting", "held")
ENDED = ("published", "unchanged", "failed")
_FINDINGS = TypeAdapter(list[Finding], config={"ser_json_inf_nan": "strings"})


class Run(SQLModel, table=True):
    __table_args__ = (
        UniqueConstraint("product", "slot", name="run_once_a_slot"),
        CheckConstraint(f"state IN {(*ACTIVE, *PAUSED, *ENDED)}", name="run_known_state"),
    )

    id: int | None = Field(default=None, primary_key=True)
    product: str = Field(foreign_key="product.id")
    open_for: str | None = Field(default=None, unique=True)
    """The product's id while the run is open, then None. Its unique index allows one open run a product."""
    state: str = "queued"
    step: str = STEPS[0]
    """The step that is to be done next."""
    cause: str
    """Who or what asked for it."""
    queue: str
    created_at: datetime
    ended_at: datetime | None = None

    through: date | None = None
    """The last date that was asked for."""
    to_the_end: bool = False
    """Whether it was asked to go as far as the data does."""
    due: date | None = None
    """The last date that the schedule demands. Data that is missing up to here is waited for."""
    slot: datetime | None = None
    """The scheduled time."""
    late_at: datetime | None = None
    """When an alert is due, if the run is still open."""
    late: bool = False

    round: int = 0
    """How often the run has started again. Work that was begun in an earlier round is thrown away."""
    attempts: int = 0
    """How often the present step has crashed."""
    claim: str | None = None
    """A random token while a process works on the step."""
    lease_until: datetime | None = None
    sent_at: datetime | None = None
    retry_at: datetime | None = None
    waits_for: list[str] = Field(default_factory=list, sa_type=JSON)

    pin: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    previous: int = 0
    """The publication that stood when it was pinned."""
    findings: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    comparison: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    summary: str = ""
    publication: int | None = None

    @property
    def pinned(self) -> Pin:
        return Pin.model_validate(self.pin)

    @property
    def number(self) -> int:
        assert self.id is not None, "the run is not stored yet"
        return self.id


class RunStep(SQLModel, table=True):
    """A step that was done. Findings stay on record here, whatever later becomes of the run."""

    __tablename__ = "run_step"

    id: int | None = Field(default=None, primary_key=True)
    run: int = Field(foreign_key="run.id", index=True)
    round: int
    step: str
    task_id: str
    started_at: datetime
    ended_at: datetime
    summary: str
    findings: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)


class RunDraft(SQLModel, table=True):
    """What one step hands to the next. It is deleted when the run ends, pauses or starts again."""

    __tablename__ = "run_draft"

    run: int = Field(primary_key=True, foreign_key="run.id")
    content: bytes


def stored_findings(findings: Iterable[Finding]) -> list[dict[str, Any]]:
    """Findings as JSON values. Infinity and NaN, which JSON lacks, become text."""
    stored = _FINDINGS.dump_python(list(findings), mode="json", exclude_defaults=True)
    return [{name: str(v) if isinstance(v, float) and v - v != 0 else v for name, v in one.items()} for one in stored]


def read_findings(stored: Sequence[dict[str, Any]]) -> list[Finding]:
    return _FINDINGS.validate_python(stored)


_OPEN_RUN = select(Run).where(Run.open_for == bindparam("product")).with_for_update(key_share=True)
_OPEN_RUN = _OPEN_RUN.execution_options(populate_existing=True)


def open_run(session: Session, product: str) -> Run | None:
    """A product's open run, locked. The caller has locked the product."""
    return session.exec(_OPEN_RUN, params={"product": product}).first()


_CHANGE = update(Run).where(col(Run.id) == bindparam("number"))
_ADD_STEP = insert(RunStep)
_DRAFT = select(RunDraft.content).where(RunDraft.run == bindparam("number"))
_DROP_DRAFT = delete(RunDraft).where(col(RunDraft.run) == bindparam("number"))
_CHANGE_DRAFT = update(RunDraft).where(col(RunDraft.run) == bindparam("number"))
_ADD_DRAFT = insert(RunDraft)


def change_run(connection: Connection, number: int, columns: Mapping[str, Any]) -> None:
    connection.execute(_CHANGE, {"number": number, **columns})


def add_step(connection: Connection, columns: Mapping[str, Any]) -> None:
    connection.execute(_ADD_STEP, columns)


def stored_draft(connection: Connection, number: int) -> bytes | None:
    return connection.scalar(_DRAFT, {"number": number})


def store_draft(connection: Connection, number: int, content: bytes | None) -> None:
    """Store a run's draft in place of any earlier one. None only removes that."""
    if content is None:
        connection.execute(_DROP_DRAFT, {"number": number})
    elif not connection.execute(_CHANGE_DRAFT, {"number": number, "content": content}).rowcount:
        connection.execute(_ADD_DRAFT, {"run": number, "content": content})


def open_runs(session: Session, *states: str) -> Sequence[Run]:
    query = select(Run).where(col(Run.open_for) > "", col(Run.state).in_(states or (*ACTIVE, *PAUSED)))
    return session.exec(query).all()


def steps_of(session: Session, run: int) -> Sequence[RunStep]:
    return session.exec(select(RunStep).where(RunStep.run == run).order_by(col(RunStep.id))).all()
