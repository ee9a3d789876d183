"""Every check, on one result."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from closemark.base.arrays import to_day
from closemark.checks.events import member_events
from closemark.checks.gaps import missing_closes
from closemark.checks.impossible import impossible_closes
from closemark.checks.inspection import Inspection
from closemark.checks.levels import level_moves
from closemark.checks.members import Members
from closemark.checks.prices import price_moves
from closemark.checks.rates import fixings_of, missing_rates, wrong_rates
from closemark.checks.scope import Scope
from closemark.checks.stale import stale_closes
from closemark.decisions import DECISION_KINDS
from closemark.definitions.checks import Checks
from closemark.definitions.eras import stretches_of
from closemark.results.figures import Figures
from closemark.results.findings import Finding, Remedy
from closemark.results.usage import Usage


def run_checks(result: Figures, scope: Scope | None = None) -> list[Finding]:
    """The findings in scope, by date, with each outcome as `[checks]` sets it and without those accepted."""
    usage, found = result.usage, list[Finding]()
    for inspection in _inspections(result, scope or Scope()):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # Two look-ups may rest on one series, and two sets of holdings on one close.
            once = {(one.kind, one.id, one.date, one.message): one for one in _input_findings(inspection, usage)}
        found += [*once.values(), *_own_findings(inspection)]
    found += _shortfall(result)
    found = [replace(one, remedies=tuple(r for r in one.remedies if _can_be_taken(result, r))) for one in found]
    return sorted(found, key=lambda finding: (finding.date or date.min, finding.kind, finding.id or ""))


def _can_be_taken(result: Figures, remedy: Remedy) -> bool:
    if remedy.kind in ("set-price", "disregard") and result.data.product_of(remedy.fields.get("id", "")):
        return False  # a product's level is corrected through its own inputs
    if remedy.kind == "postpone-rebalance" and not result.can_postpone(to_day(remedy.fields["date"])):
        return False
    if remedy.kind == "skip-day" and remedy.fields["date"] in map(str, result.definition.starting_days):
        return False
    return DECISION_KINDS[remedy.kind].for_all or remedy.kind in result.definition.decision_kinds


def _inspections(result: Figures, scope: Scope) -> list[Inspection]:
    """An inspection for each stretch of time in which no amendment changes `[checks]`."""
    stretches = stretches_of(result.definition, lambda rules: rules.checks)
    return [Inspection(result, scope, checks, first, last) for checks, first, last in stretches]


def _input_findings(inspection: Inspection, usage: Usage) -> Iterator[Finding]:
    holdings = [Members(one, inspection) for one in usage.holdings if one.held.size]
    fixings = [one for lookup, needed in usage.lookups for one in fixings_of(inspection, lookup, needed)]
    yield from missing_closes(inspection, holdings)
    for members in holdings:
        yield from stale_closes(inspection, members)
        yield from impossible_closes(inspection, members)
        yield from price_moves(inspection, members)
        yield from member_events(inspection, members, usage.rebalance_days)
    for one in fixings:
        yield from missing_rates(inspection, one)
        yield from wrong_rates(inspection, one)
    yield from level_moves(inspection, holdings, fixings)


def _own_findings(inspection: Inspection) -> Iterator[Finding]:
    for finding in filter(inspection.reports, inspection.result.own_findings):
        # A method may grade its findings of one kind, so only a setting that departs from the default overrules it.
        default = type(inspection.checks).model_fields.get(finding.kind)
        yield _as_set(finding, inspection.checks, default.default) if default else finding


def _shortfall(result: Figures) -> list[Finding]:
    """The finding on data that has not come, whatever the scope. Accepting it extends the calculation instead."""
    if not (finding := result.shortfall):
        return []
    checks = result.definition.as_of(finding.date or date.max).checks
    return [] if checks.no_data.outcome == "off" else [_as_set(finding, checks, None)]


def _as_set(finding: Finding, checks: Checks, default: object) -> Finding:
    """The finding with the outcomes that `[checks]` sets for its kind, where those differ from `default`."""
    settings = {key: getattr(checks.of(finding.kind), key) for key in ("outcome", "at_cutoff")}
    return replace(finding, **{key: to for key, to in settings.items() if to and to != getattr(default, key, None)})
