"""Findings about a composite's members: their valuations, flows and returns."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import to_date
from closemark.methods.composite.accounts import both_ends
from closemark.methods.composite.incidents import Incident
from closemark.methods.composite.record import Record
from closemark.results.findings import Finding, Outcome, acceptance


def missing_valuations(record: Record) -> Iterator[Finding]:
    """A member needs a valuation at both ends of its month."""
    months, accounts, members = record.months, record.accounts, record.membership.members
    needed = both_ends(members)
    for edge, column in zip(*np.nonzero(needed & ~(accounts.valued_on >= months.due[:, None])), strict=True):
        name, last = accounts.names[column], accounts.valued_on[edge, column]
        # An opening value is first missed by the month that it opens, which may be the only new one in a run.
        row = edge - 1 if edge and members[edge - 1, column] else edge
        stands = "It has no earlier one, so it has no weight." if np.isnat(last) else f"That of {last} stands in."
        yield Finding(
            "missing_valuation",
            "wait",
            f"{name} is a member in {months.names[row]}, but has no valuation from {months.due[edge]} to "
            f"the end of that month. {stands}",
            to_date(months.ends[row]),
            name,
            advice="Load its valuation or, if it is being liquidated, a closed row in the accounts file.",
            remedies=(acceptance("missing_valuation", name, months.ends[row]),),
            delivery=int(max(accounts.deliveries[edge, column], record.membership.standings.delivery[row, column])),
        )


def outliers(record: Record) -> Iterator[Finding]:
    months, accounts = record.months, record.accounts
    distances = np.round(np.abs(accounts.gross - record.gross[:, None]), 12)
    limits = np.array([rules.checks.account_outlier.limit for rules in months.rules])
    for row, column in zip(*np.nonzero(record.membership.members & (distances > limits[:, None])), strict=True):
        name, distance = accounts.names[column], float(distances[row, column])
        yield Finding(
            "account_outlier",
            "hold" if distance > months.rules[row].checks.account_outlier.hold_above else "warn",
            f"{name} returned {accounts.gross[row, column]:.2%} in {months.names[row]}, and the composite "
            f"{record.gross[row]:.2%}: more than {limits[row]:.2%} apart. The usual causes are a wrong valuation "
            "and a flow that was not booked.",
            to_date(months.ends[row]),
            name,
            distance,
            float(limits[row]),
            advice="Load corrected valuations if it is wrong.",
            remedies=(acceptance("account_outlier", name, months.ends[row]),),
            delivery=int(accounts.deliveries[row : row + 2, column].max()),
        )


def incidents(record: Record) -> Iterator[Finding]:
    """Those of the members' daily rows, and impossible values that a weight or the firm's assets rest on."""
    months, members = record.months, record.membership.members
    columns = {name: column for column, name in enumerate(record.accounts.names)}
    for name, own in record.firm.incidents.items():
        member_in = set(np.flatnonzero(members[:, columns[name]]).tolist()) if name in columns else set()
        for incident in own if member_in else (one for one in own if one.kind == "impossible_value"):
            row = int(np.searchsorted(months.edges, incident.counts_on)) - 1
            if row in member_in:
                yield from _judged(record, name, incident, row)
            elif incident.kind == "impossible_value" and row < len(months) and _closes(record, name, incident, row):
                if row + 1 in member_in:
                    yield from _judged(record, name, incident, row + 1)
                elif record.firm_assets.counts(name, row):
                    yield from _judged(record, name, incident, row)


def _closes(record: Record, name: str, incident: Incident, row: int) -> bool:
    """Whether it is about the account's last valuation of a month."""
    last = record.firm.index.latest([name], record.months.edges[row + 1 : row + 2])
    return bool(record.firm.rows.valued_on[last[0, 0]] == incident.day)


def _judged(record: Record, name: str, incident: Incident, row: int) -> Iterator[Finding]:
    rules, limit = record.months.rules[row], None
    outcome: Outcome = "hold"
    message, advice = f"On {incident.day}, {name} {incident.what}.", "Load a corrected valuation."
    if incident.kind == "flow_without_value":
        if rules.flows == "modified dietz":
            return
        message = f"{name} has a flow of {incident.value:,.2f} on {incident.day}, but no value on that day."
        advice = 'Load that day\'s value, or set flows = "modified dietz", by which it is weighted meanwhile.'
    elif incident.kind == "flow_timing":
        outcome, limit = "warn", rules.checks.flow_timing.limit
        if rules.flow_timing == "start" or incident.value <= limit:
            return
        advice = 'If deposits are invested on the day they arrive, set flow_timing = "start".'
    # One from an earlier month is dated by the month that it first enters, so that the run for that month sees it.
    day = incident.day if incident.day > record.months.edges[row] else record.months.ends[row]
    remedies = (acceptance(incident.kind, name, day),)
    value = float(incident.value)
    yield Finding(
        incident.kind, outcome, message, to_date(day), name, value, limit, advice, remedies, delivery=incident.delivery
    )
