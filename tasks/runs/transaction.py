"""How a step can leave its run: on to the next step, paused, or ended."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session

from closemark.results.findings import Finding, gravity
from models.database import now
from models.hashes import chained
from models.products import Product
from models.runs import STEPS, Run, store_draft, stored_findings
from models.workspace import Workspace
from tasks.outbound.notices import News, raise_notice
from tasks.runs.dependencies import wake_parents
from tasks.runs.dispatch import awaiting_message

MOST_IN_A_NOTICE = 50


@dataclass(frozen=True)
class RunTransaction:
    """One transaction on a run, with its product locked."""

    session: Session
    workspace: Workspace
    product: Product
    run: Run

    def pause(self, summary: str, findings: Sequence[Finding] = (), until: datetime | None = None) -> str:
        """Held if a finding holds it, else waiting: at the latest until `until`, and a delivery wakes it sooner."""
        run, holds = self.run, [finding for finding in findings if finding.outcome == "hold"]
        self._rest("held" if holds else "waiting", summary)
        run.findings = stored_findings(findings)
        if not run.waits_for and (not holds or any(finding.kind == "no_data" for finding in holds)):
            again = now() + timedelta(seconds=self.workspace.settings.retry_seconds)
            run.retry_at = min(again, until or again)
        if holds:
            raise_notice(self.session, self.workspace, _held(run, holds))
        wake_parents(self.session, self.workspace, run.product)
        return f"{run.state}: {summary}"

    def end(self, state: str, summary: str, published: str | None = None) -> str:
        self._rest(state, summary)
        self.run.open_for, self.run.ended_at, self.run.late_at = None, now(), None
        wake_parents(self.session, self.workspace, self.run.product, published)
        return f"{state}: {summary}"

    def fail(self, reason: str) -> str:
        run = self.run
        self.product.inputs_digest = ""  # what it needs is not known, so any delivery may be it
        key = f"failed {run.product} {run.due or run.id} {chained('', reason)}"
        text = f"Run {run.id} of {run.product} failed at the step {run.step}. Nothing was published.\n\n{reason}"
        facts = {"run": run.id, "step": run.step, "reason": reason}
        raise_notice(
            self.session, self.workspace, News(key, "failed", run.product, f"{run.product} failed", text, facts)
        )
        run.findings = []
        return self.end("failed", reason)

    def _rest(self, state: str, summary: str) -> None:
        run = self.run
        run.state, run.summary, run.claim, run.lease_until = state, summary, None, None
        store_draft(self.session.connection(), run.number, None)


Finish = Callable[[RunTransaction], str]
"""Stores a step's work, and says what happened."""


@dataclass(frozen=True)
class NextStep:
    """The usual `Finish`: the run goes on to its next step."""

    summary: str
    columns: Mapping[str, Any] = field(default_factory=dict)
    """What else changes in the run."""
    draft: bytes | None = None
    """None leaves the stored one."""

    def changes(self, workspace: Workspace, run: Run) -> dict[str, Any]:
        onward = {"state": "running", "step": STEPS[STEPS.index(run.step) + 1], "attempts": 0}
        return {**self.columns, **onward, **awaiting_message(workspace)}

    def __call__(self, transaction: RunTransaction) -> str:
        for name, value in self.changes(transaction.workspace, transaction.run).items():
            setattr(transaction.run, name, value)
        if self.draft:
            store_draft(transaction.session.connection(), transaction.run.number, self.draft)
        return self.summary


def findings_summary(findings: Sequence[Finding]) -> str:
    """The gravest finding in one line, and how many others there are."""
    gravest = min(findings, key=gravity)
    line = gravest.message.split("\n")[0].removesuffix(" The worst:")
    return line + (f" ({len(findings) - 1} more)" if len(findings) > 1 else "")


def _held(run: Run, holds: Sequence[Finding]) -> News:
    lines = [f"Run {run.id} of {run.product} is held. It goes on by itself once these are resolved."]
    for finding in holds[:MOST_IN_A_NOTICE]:
        lines += ["", f"{finding.message} {finding.advice}".strip()]
        lines += [f"  {remedy.command(run.product)}" for remedy in finding.remedies]
    if len(holds) > MOST_IN_A_NOTICE:
        lines += ["", f"`closemark status {run.product}` lists the other {len(holds) - MOST_IN_A_NOTICE}."]
    key = f"held {run.product} {chained('', [(one.kind, one.id, one.date, str(one.value)) for one in holds])}"
    facts = {"run": run.id, "findings": stored_findings(holds[:MOST_IN_A_NOTICE])}
    return News(key, "held", run.product, f"{run.product} is held", "\n".join(lines), facts)
