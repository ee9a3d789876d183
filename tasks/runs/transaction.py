"""How a step stores its work: in one transaction, which takes the run on to its next step, pauses it, or ends it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any

from sqlmodel import Session

from closemark.publishing.culprits import suspects, with_culprits
from closemark.publishing.pauses import Pause
from closemark.results.findings import Finding
from models.database import now
from models.delivery_queries import culprits_numbered
from models.hashes import chained
from models.products import Product, product_named
from models.publications import Publication
from models.rows import find_row
from models.runs import STEPS, Run, change_run, open_run, store_draft, stored_findings
from models.workspace import Workspace
from tasks.outbound.notices import News, raise_notice
from tasks.runs.claims import stands_as_claimed
from tasks.runs.dependencies import wake_parents
from tasks.runs.dispatch import awaiting_message

MOST_IN_A_NOTICE = 50


class Superseded(Exception):
    """The run has moved on since its step was claimed, and this process's work on it is not needed."""


class RunTransaction:
    """One transaction on a run whose step was claimed. Each method returns what happened, in words.

    `product` and `run` are locked when first used, in that order. Most steps need only `next_step`.
    Whatever touches the run raises `Superseded` if it no longer stands as it was claimed.
    """

    def __init__(self, session: Session, workspace: Workspace, claimed: Run) -> None:
        self.session, self.workspace, self.claimed = session, workspace, claimed
        self.handed_on: Mapping[str, Any] | None = None
        """The columns that `next_step` changed, once it has been called."""

    @cached_property
    def product(self) -> Product:
        return product_named(self.session, self.claimed.product, lock=True)

    @cached_property
    def run(self) -> Run:
        return self._as_claimed(open_run(self.session, self.product.id))

    def _as_claimed(self, run: Run | None) -> Run:
        if run is None or not stands_as_claimed(run, self.claimed):
            raise Superseded
        return run

    def next_step(self, summary: str, draft: bytes | None = None, **columns: Any) -> str:
        """Hand the run on, with these columns changed. A draft replaces the stored one."""
        connection = self.session.connection()
        run = self._as_claimed(find_row(connection, Run, self.claimed.number, lock=True))
        onward = {"state": "running", "step": STEPS[STEPS.index(run.step) + 1], "attempts": 0}
        self.handed_on = columns | onward | awaiting_message(self.workspace)
        change_run(connection, run.number, self.handed_on)
        if draft:
            store_draft(connection, run.number, draft)
        return summary

    def pause(self, pause: Pause) -> str:
        """Let the run wait or be held. One that lacks data is tried again from time to time, to ask its sources."""
        pause = self._with_culprits(pause)
        run, holds = self.run, pause.holds
        self._rest(pause.state, pause.summary)
        run.findings = stored_findings(pause.findings)
        if not run.waits_for and (not holds or any(finding.kind == "no_data" for finding in holds)):
            again = now() + timedelta(seconds=self.workspace.settings.retry_seconds)
            run.retry_at = min(again, pause.until or again)
        if holds:
            raise_notice(self.session, self.workspace, _held(run, holds))
        wake_parents(self.session, self.workspace, run.product)
        return f"{run.state}: {pause.summary}"

    def _with_culprits(self, pause: Pause) -> Pause:
        if not (numbers := suspects(pause.findings)):
            return pause
        head = self.session.get(Publication, (self.claimed.product, self.claimed.previous))
        published = (head.pinned.delivery, head.last_day) if head else None
        return replace(
            pause, findings=with_culprits(pause.findings, culprits_numbered(self.session, numbers), published)
        )

    def end(self, state: str, summary: str, published: str | None = None) -> str:
        """`published` is the kind of the run's publication, if it made one."""
        self._rest(state, summary)
        self.run.open_for, self.run.ended_at, self.run.late_at = None, now(), None
        wake_parents(self.session, self.workspace, self.run.product, published)
        return f"{state}: {summary}"

    def fail(self, reason: str, findings: Sequence[Finding] = ()) -> str:
        run = self.run
        self.product.inputs_digest = ""  # what it needs is not known, so any delivery may be it
        key = f"failed {run.product} {run.due or run.id} {chained('', reason)}"
        text = f"Run {run.id} of {run.product} failed at the step {run.step}. Nothing was published.\n\n{reason}"
        facts = {"run": run.id, "step": run.step, "reason": reason}
        news = News(key, "failed", run.product, f"{run.product} failed", text, facts)
        raise_notice(self.session, self.workspace, news)
        run.findings = stored_findings(findings)
        return self.end("failed", reason)

    def _rest(self, state: str, summary: str) -> None:
        run = self.run
        run.state, run.summary, run.claim, run.lease_until = state, summary, None, None
        store_draft(self.session.connection(), run.number, None)


Finish = Callable[[RunTransaction], str]
"""The second half of a step: it stores the work of the first, and says what happened."""


def _held(run: Run, holds: Sequence[Finding]) -> News:
    lines = [f"Run {run.id} of {run.product} is held. It goes on by itself once these are resolved."]
    for finding in holds[:MOST_IN_A_NOTICE]:
        lines += ["", f"{finding.message} {finding.advice}".strip()]
        lines += [f"  {remedy.command(run.product)}" for remedy in finding.remedies]
    if len(holds) > MOST_IN_A_NOTICE:
        lines += ["", f"`closemark status {run.product}` lists the other {len(holds) - MOST_IN_A_NOTICE}."]
    seen = [(one.kind, one.id, one.date, str(one.value), one.delivery) for one in holds]
    key = f"held {run.product} {chained('', seen)}"
    if run.comparison:  # a difference that returns needs a new decision, and so a new notice
        key += f" {run.id} {run.comparison['fingerprint']}"
    facts = {"run": run.id, "findings": stored_findings(holds[:MOST_IN_A_NOTICE])}
    return News(key, "held", run.product, f"{run.product} is held", "\n".join(lines), facts)
