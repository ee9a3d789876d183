"""Which accounts are members in which months, and why."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from closemark.base.arrays import ONE_DAY, Days, Flags, Ints
from closemark.calendars.months import month_of
from closemark.definitions.eras import eras_on
from closemark.methods.composite.accounts import Accounts
from closemark.methods.composite.months import CompositeMonths
from closemark.methods.composite.register import AccountStates


class MembershipStatus(IntEnum):
    """Whether an account is a member in a month, or why not. Of several reasons, the lowest number counts."""

    MEMBER = 0
    CLOSED = 1
    ELSEWHERE = 2
    WAITING = 3
    NOT_DISCRETIONARY = 4
    TOO_SMALL = 5
    SIGNIFICANT_FLOW = 6


@dataclass(frozen=True)
class Membership:
    """Who is in a composite, with months down and accounts across."""

    status: Ints
    states: AccountStates
    """Each account's state in the accounts file at each month's end."""
    entry: Days
    """The first month in which the account may be a member of the composite that it is assigned to."""

    @property
    def members(self) -> Flags:
        return self.status == MembershipStatus.MEMBER

    def reason(self, row: int, column: int) -> str:
        at, states = (row, column), self.states
        since = states.since[at]
        came = f"{'moved' if states.moved[at] else 'funded'} on {since}"
        match self.status[at]:
            case MembershipStatus.MEMBER:
                return f"{came}, and a member from {self.entry[at]}"
            case MembershipStatus.CLOSED:
                return f"closed on {since}"
            case MembershipStatus.ELSEWHERE:
                return f"in {states.composite[at] or 'no composite'}: {came}"
            case MembershipStatus.WAITING:
                return f"{came}, so not a member before {self.entry[at]}"
            case MembershipStatus.NOT_DISCRETIONARY:
                state = "discretionary only" if states.discretionary[at] else "not discretionary"
                return f"{state} since {states.discretionary_since[at]}"
            case MembershipStatus.TOO_SMALL:
                return "below the minimum size at the start of the month"
        return "removed for a significant cash flow"


def first_month(states: AccountStates, months: CompositeMonths) -> Days:
    """The month after a move, or `entry_month` after the funding, by the rule in force on the day of the funding."""
    waits = np.array([rules.entry_month for _, rules in months.definition.eras])
    wait = waits[eras_on(months.definition, states.since)]
    return month_of(states.since) + np.where(states.moved, 1, wait).astype("timedelta64[M]")


def discretionary_all_month(states: AccountStates, months: CompositeMonths) -> Flags:
    return states.discretionary & (states.discretionary_since <= months.edges[:-1, None] + ONE_DAY)


def below_minimum_size(accounts: Accounts, months: CompositeMonths) -> Flags:
    return accounts.opening < np.array([rules.minimum_size or -np.inf for rules in months.rules])[:, None]


def after_significant_flow(accounts: Accounts, months: CompositeMonths, entered: Flags) -> Flags:
    """The months that a significant flow puts an account out. Flows count only once it has `entered`."""
    removed = np.zeros(accounts.opening.shape, bool)
    for row, rules in enumerate(months.rules):
        if policy := rules.significant_flow:
            limits = np.maximum(np.round((policy.share or 0) * accounts.opening[row], 6), policy.amount or 0)
            flows = accounts.largest_flow[row]
            removed[row : row + policy.months] |= entered[row] & (flows > 0) & (flows >= limits)
    return removed


def membership(states: AccountStates, accounts: Accounts, months: CompositeMonths) -> Membership:
    assigned = np.isin(states.composite, months.definition.composite_names)
    entry = first_month(states, months)
    waiting = months.names[:, None] < entry
    out = {
        MembershipStatus.CLOSED: states.closed,
        MembershipStatus.ELSEWHERE: ~assigned,
        MembershipStatus.WAITING: waiting,
        MembershipStatus.NOT_DISCRETIONARY: ~discretionary_all_month(states, months),
        MembershipStatus.TOO_SMALL: below_minimum_size(accounts, months),
        MembershipStatus.SIGNIFICANT_FLOW: after_significant_flow(accounts, months, assigned & ~waiting),
    }
    return Membership(np.select(list(out.values()), list(out), MembershipStatus.MEMBER), states, entry)
