"""Which accounts are members in which months, and why."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from closemark.base.arrays import ONE_DAY, Days, Flags, Ints
from closemark.calendars.months import month_of
from closemark.definitions.eras import eras_on
from closemark.methods.composite.accounts import Accounts
from closemark.methods.composite.months import Months
from closemark.methods.composite.register import Standings


class Status(IntEnum):
    """Where several apply, the first after MEMBER counts."""

    MEMBER = 0
    CLOSED = 1
    ELSEWHERE = 2
    WAITING = 3
    NOT_DISCRETIONARY = 4
    TOO_SMALL = 5
    SIGNIFICANT_FLOW = 6


@dataclass(frozen=True)
class Membership:
    """Months down, accounts across."""

    status: Ints
    standings: Standings
    """At each month's end."""
    entry: Days
    """The first month for which it may be a member of the composite that it stands in."""

    @property
    def members(self) -> Flags:
        return self.status == Status.MEMBER

    def reason(self, row: int, column: int) -> str:
        at, standings = (row, column), self.standings
        since = standings.since[at]
        came = f"{'moved' if standings.moved[at] else 'funded'} on {since}"
        match self.status[at]:
            case Status.MEMBER:
                return f"{came}, and a member from {self.entry[at]}"
            case Status.CLOSED:
                return f"closed on {since}"
            case Status.ELSEWHERE:
                return f"in {standings.composite[at] or 'no composite'}: {came}"
            case Status.WAITING:
                return f"{came}, so not a member before {self.entry[at]}"
            case Status.NOT_DISCRETIONARY:
                state = "discretionary only" if standings.discretionary[at] else "not discretionary"
                return f"{state} since {standings.discretionary_since[at]}"
            case Status.TOO_SMALL:
                return "below the minimum size at the start of the month"
        return "removed for a significant cash flow"


def first_month(standings: Standings, months: Months) -> Days:
    """The month after a move, or `entry_month` after the funding, by the rule in force on the day of the funding."""
    waits = np.array([rules.entry_month for _, rules in months.definition.eras])
    wait = waits[eras_on(months.definition, standings.since)]
    return month_of(standings.since) + np.where(standings.moved, 1, wait).astype("timedelta64[M]")


def discretionary_all_month(standings: Standings, months: Months) -> Flags:
    return standings.discretionary & (standings.discretionary_since <= months.edges[:-1, None] + ONE_DAY)


def below_minimum_size(accounts: Accounts, months: Months) -> Flags:
    return accounts.opening < np.array([rules.minimum_size or -np.inf for rules in months.rules])[:, None]


def after_significant_flow(accounts: Accounts, months: Months, entered: Flags) -> Flags:
    """Only the flows of an account that has `entered` count: its funding is none."""
    removed = np.zeros(accounts.opening.shape, bool)
    for row, rules in enumerate(months.rules):
        if policy := rules.significant_flow:
            limits = np.maximum(np.round((policy.share or 0) * accounts.opening[row], 6), policy.amount or 0)
            flows = accounts.largest_flow[row]
            removed[row : row + policy.months] |= entered[row] & (flows > 0) & (flows >= limits)
    return removed


def membership(standings: Standings, accounts: Accounts, months: Months) -> Membership:
    assigned = np.isin(standings.composite, months.definition.composite_names)
    entry = first_month(standings, months)
    waiting = months.names[:, None] < entry
    out = {
        Status.CLOSED: standings.closed,
        Status.ELSEWHERE: ~assigned,
        Status.WAITING: waiting,
        Status.NOT_DISCRETIONARY: ~discretionary_all_month(standings, months),
        Status.TOO_SMALL: below_minimum_size(accounts, months),
        Status.SIGNIFICANT_FLOW: after_significant_flow(accounts, months, assigned & ~waiting),
    }
    return Membership(np.select(list(out.values()), list(out), Status.MEMBER), standings, entry)
