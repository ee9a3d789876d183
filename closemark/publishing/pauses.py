"""Why a run stops short of publishing, and until when."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from closemark.publishing.clock import BEFORE_CLOSE, closing_time
from closemark.publishing.inputs import RunInputs
from closemark.publishing.pin import Pin
from closemark.publishing.slots import cutoff_for
from closemark.results.findings import Finding, gravity


@dataclass(frozen=True)
class Pause:
    summary: str
    findings: Sequence[Finding] = ()
    """All of the run's findings, warnings included."""
    until: datetime | None = None
    """The cut-off of the data that it waits for, or the close of its day. A delivery or a decision wakes it sooner."""

    @property
    def holds(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.outcome == "hold"]

    @property
    def state(self) -> Literal["held", "waiting"]:
        return "held" if self.holds else "waiting"


def findings_summary(findings: Sequence[Finding]) -> str:
    """The gravest finding in one line, and how many others there are."""
    gravest = min(findings, key=gravity)
    line = gravest.message.split("\n")[0].removesuffix(" The worst:")
    return line + (f" ({len(findings) - 1} more)" if len(findings) > 1 else "")


def obstacles(findings: Sequence[Finding]) -> list[Finding]:
    """The findings that keep their day from being published."""
    return [finding for finding in findings if finding.outcome != "warn"]


def pause_for(inputs: RunInputs, pin: Pin, findings: Sequence[Finding]) -> Pause | None:
    """The pause of a run that can publish nothing more while these findings last. None where they only warn."""
    if not (stopping := obstacles(findings)):
        return None
    awaited = min((finding.date for finding in stopping if finding.outcome == "wait" and finding.date), default=None)
    unclosed = any(finding.kind == BEFORE_CLOSE and finding.date == awaited for finding in stopping)
    until = (
        (closing_time if unclosed else cutoff_for)(inputs.definition, inputs.data(pin), awaited) if awaited else None
    )
    return Pause(findings_summary(stopping), findings, until)
