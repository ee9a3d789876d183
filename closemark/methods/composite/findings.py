"""Findings about a composite's members: their valuations, flows and returns."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import to_date
from closemark.methods.composite.accounts import both_ends
from closemark.methods.composite.anomalies import Anomaly
from closemark.methods.composite.record import TrackRecord
from closemark.results.findings import Finding, Outcome, acceptance


def missing_valuations(record: TrackRecord) -> Iterator[Finding]:
    """A finding for each member that lacks a valuation at either end of its month."""
    months, accounts, members = record.months, record.accounts, record.membership.members
    needed = both_ends(members)
    for edge, column in zip(*np.nonzero(needed & ~(accounts.valued_on >= months.due[:, None])), strict=True):
        name, last = accounts.names[column], accounts.valued_on[edge, column]
        # An opening value is first missed by the month that it opens, which may be the only new one in a run.
        row = edge - 1 if edge and members[edge - 1, column] else edge
        fallback = "It has no earlier one, so it has no weight." if np.isnat(last) else f"That of {last} stands in."
        yield Finding(
            "missing_valuation",
            "wait",
            f"{name} is a member in {months.names[row]}, but has no valuation from {months.due[edge]} to "
            f"the end of that month. {fallback}",
            to_date(months.ends[row]),
            name,
            advice="Load its valuation or, if it is being liquidated, a closed row in the accounts file.",
            remedies=(acceptance("missing_valuation", name, months.ends[row]),),
            delivery=int(max(accounts.deliveries[edge, column], record.membership.states.delivery[row, column])),
        )


def outliers(record: TrackRecord) -> Iterator[Finding]:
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


def anomalies(record: TrackRecord) -> Iterator[Finding]:
    """Findings for the anomalies in members' daily rows, and for impossible values behind a weight or firm assets."""
    months, members = record.months, record.membership.members
    columns = {name: column for column, name in enumerate(record.accounts.names)}
    for name, own in record.firm.anomalies.items():
        member_in = set(np.flatnonzero(members[:, columns[name]]).tolist()) if name in columns else set()
        for anomaly in own if member_in else (one for one in own if one.kind == "impossible_value"):
            row = int(np.searchsorted(months.edges, anomaly.counts_on)) - 1
            if row in member_in:
                yield from _judged(record, name, anomaly, row)
            elif (
                anomaly.kind == "impossible_value"
                and row < len(months)
                and _is_closing_valuation(record, name, anomaly, row)
            ):
                if row + 1 in member_in:
                    yield from _judged(record, name, anomaly, row + 1)
                elif record.firm_assets.counts(name, row):
                    yield from _judged(record, name, anomaly, row)


def _is_closing_valuation(record: TrackRecord, name: str, anomaly: Anomaly, row: int) -> bool:
    """Whether an anomaly is on the account's last valuation of a month."""
    last = record.firm.index.latest([name], record.months.edges[row + 1 : row + 2])
    return bool(record.firm.rows.valued_on[last[0, 0]] == anomaly.day)


def _judged(record: TrackRecord, name: str, anomaly: Anomaly, row: int) -> Iterator[Finding]:
    rules, limit = record.months.rules[row], None
    outcome: Outcome = "hold"
    message, advice = f"On {anomaly.day}, {name} {anomaly.what}.", "Load a corrected valuation."
    if anomaly.kind == "flow_without_value":
        if rules.flows == "modified dietz":
            return
        message = f"{name} has a flow of {anomaly.value:,.2f} on {anomaly.day}, but no value on that day."
        advice = 'Load that day\'s value, or set flows = "modified dietz", by which it is weighted meanwhile.'
    elif anomaly.kind == "flow_timing":
        outcome, limit = "warn", rules.checks.flow_timing.limit
        if rules.flow_timing == "start" or anomaly.value <= limit:
            return
        advice = 'If deposits are invested on the day they arrive, set flow_timing = "start".'
    # An earlier month's anomaly is dated by the first month that it affects, so that the run for that month sees it.
    day = anomaly.day if anomaly.day > record.months.edges[row] else record.months.ends[row]
    remedies = (acceptance(anomaly.kind, name, day),)
    value = float(anomaly.value)
    yield Finding(
        anomaly.kind, outcome, message, to_date(day), name, value, limit, advice, remedies, delivery=anomaly.delivery
    )
