"""Every check, on one result."""

from closemark.arrays import to_day
from closemark.checks.scope import Scope
from closemark.results.findings import Finding
from closemark.results.result import Result


def run_checks(result: Result, scope: Scope | None = None) -> list[Finding]:
    """The findings on the days in scope, with each outcome as `[checks]` sets it and without those accepted."""
    scope = scope or Scope()
    found = [*result.own_findings, *([result.shortfall] if result.shortfall else [])]
    return [f for f in found if not f.date or to_day(f.date) > scope.after_day or f.delivery > scope.after_delivery]
