"""A hold names the delivery that caused it, and offers to revert it where that would help."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from closemark.decisions import REVERT
from closemark.results.findings import Finding, remedy

_ABOUT_MISSING_DATA = ("stale_close", "missing_valuation", "no_composite")
"""Their `delivery` brought the last value before the gap, which is not at fault."""


@dataclass(frozen=True)
class Culprit:
    """A delivery behind a finding."""

    name: str
    first_date: date
    """The first date that it changed."""
    revertible: bool


def suspects(findings: Sequence[Finding]) -> set[int]:
    """The deliveries that `with_culprits` must be told about."""
    return {finding.delivery for finding in _caused(findings)}


def _caused(findings: Sequence[Finding]) -> list[Finding]:
    holds = [
        one for one in findings if one.outcome == "hold" and one.delivery > 0 and one.kind not in _ABOUT_MISSING_DATA
    ]
    # A move of the index rests on all of the day's inputs, so another hold knows better which is at fault.
    return [one for one in holds if one.kind != "index_move"] or holds


def with_culprits(
    findings: Sequence[Finding], culprits: dict[int, Culprit], published: tuple[int, date] | None
) -> list[Finding]:
    """`published` is the last publication's delivery and last day.

    No revert is offered for a delivery that published days rest on: it would trade one hold for a restatement.
    """
    caused = {id(finding) for finding in _caused(findings)}

    def named(finding: Finding) -> Finding:
        if id(finding) not in caused or (culprit := culprits.get(finding.delivery)) is None:
            return finding
        origin = f"delivery {finding.delivery} ({culprit.name})"
        naming = "" if origin in finding.message else f"The latest data behind it came with {origin}."
        advice = f"{finding.advice} {naming}".strip()
        is_published = published and finding.delivery <= published[0] and culprit.first_date <= published[1]
        offers = (remedy(REVERT, delivery=finding.delivery),) if culprit.revertible and not is_published else ()
        return replace(finding, advice=advice, remedies=(*finding.remedies, *offers))

    return list(map(named, findings))
