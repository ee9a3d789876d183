"""The detail behind a composite's figures: who was in, and with what return and weight."""

import numpy as np

from closemark.methods.composite.record import TrackRecord
from closemark.results.tables import Table

_CENTS = {"opening_value": 2, "closing_value": 2, "value": 2}


def membership_table(record: TrackRecord) -> Table:
    """Each account that has belonged to the composite, month by month since it came: member or not, and why."""
    rows, columns = np.nonzero(record.arrivals <= record.months.ends[:, None])
    membership = record.membership
    # A reason stays the same for years on end, so it is put in words only where it may have changed.
    changed = np.zeros(membership.status.shape, bool)
    changed[0] = True
    for cells in (membership.status, membership.states.since, membership.states.discretionary_since):
        changed[1:] |= cells[1:] != cells[:-1]
    reasons = np.empty(changed.shape, object)
    for row, column in zip(*np.nonzero(changed), strict=True):
        reasons[row:, column] = membership.reason(row, column)
    return Table(
        ("month", "account"),
        {
            "month": record.months.names[rows],
            "account": np.array(record.accounts.names, object)[columns],
            "member": membership.members[rows, columns],
            "reason": reasons[rows, columns],
        },
    )


def account_returns_table(record: TrackRecord) -> Table:
    """Each member's month, in the composite's currency."""
    at = rows, columns = np.nonzero(record.membership.members)
    accounts = record.accounts
    opening, whole = accounts.opening[at], record.opening[rows]
    return Table(
        ("month", "account"),
        {
            "month": record.months.names[rows],
            "account": np.array(accounts.names, object)[columns],
            "opening_value": opening,
            "weight": np.divide(opening, whole, out=np.zeros(len(rows)), where=opening > 0),
            "gross": accounts.gross[at],
            "net": accounts.net[at],
            "closing_value": accounts.closing[at],
            "fee_paying": record.membership.states.fee_paying[at],
        },
        _CENTS,
    )


def firm_assets_table(record: TrackRecord) -> Table:
    """The accounts behind each firm assets figure."""
    firm = record.firm_assets
    at = rows, columns = np.nonzero(firm.counted)
    cells = {"month": record.months.names[firm.rows][rows], "account": np.array(firm.names, object)[columns]}
    return Table(("month", "account"), {**cells, "value": firm.values[at]}, _CENTS)
