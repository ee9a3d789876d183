"""The keys of a bond index."""

from typing import ClassVar, Literal

from pydantic import Field

from closemark.calendars.sessions import US_BONDS
from closemark.definitions.base import CalendarCode, IndexDefinition
from closemark.definitions.checks import Check, LimitCheck
from closemark.definitions.recurrence import Recurrence
from closemark.methods.unfollowed import UnfollowedChecks
from closemark.portfolio.selection_rules import Selection


class BondRebalance(Recurrence):
    day: int | str = "last"
    """The rebalance day, written as in any `[rebalance]` table. Default: the month's last calculation day."""


class BondChecks(UnfollowedChecks):
    """The limit and outcome of each check, those of bonds among them."""

    missing_index_ratio: Check = Check(outcome="warn")
    """A linker's close comes without an index ratio above zero, and the last is used. Default: warn."""
    index_ratio_move: LimitCheck = LimitCheck(outcome="hold", limit=0.02)
    """A member's index ratio moves by more than the limit in a day. Default: hold above 2%."""
    accrued_mismatch: LimitCheck = LimitCheck(outcome="hold", limit=0.5)
    """Delivered accrued interest is further from what the terms give than this share of a coupon. Default: hold
    above 50%."""
    too_few_members: Check = Check()
    """Fewer than `selection.top` bonds pass. Default: warn."""
    candidate_without_close: Check = Check()
    """A bond that the selection names has no close by the reference day. Default: warn."""
    insolvency_without_price: Check = Check()
    """A bond in default has neither a close nor a price on its last day, and leaves at an older one. Default: hold."""
    rebalance_at_risk: Check = Check()
    """A coming rebalance could not be made with the data so far. Default: warn."""


class BondsDefinition(IndexDefinition):
    """The total return of bonds, weighted by market value."""

    DECISIONS: ClassVar[tuple[str, ...]] = ("postpone-rebalance", "special-rebalance", "remove")
    weighting: ClassVar[None] = None
    """Bonds are always weighted by market value, so there is no `[weighting]` table."""

    method: Literal["bonds"]
    calendar: CalendarCode = US_BONDS
    """The calendar of the calculation days. Default: "SIFMAUS", the US bond market."""
    rebalance: BondRebalance = Field(default_factory=BondRebalance)
    """When members and amounts are fixed, and cash is reinvested. Default: at each month's last close."""
    selection: Selection = Field(default_factory=Selection)
    """Which bonds are held. Screens also know `years_to_maturity`, `months_to_maturity` and `years_at_issue`.
    The default universe is every instrument with an `amount_outstanding`."""
    maturity_from: Literal["reference", "rebalance"] = "reference"
    """The day from which the screens measure the time to maturity."""
    settlement_lag: int = Field(0, ge=0, le=10)
    """Calculation days from a close to its settlement, up to which interest is accrued and coupons are counted."""
    deflation_floor: bool = False
    """Whether a linker's principal is repaid at no less than 100, as that of US Treasuries is."""
    checks: BondChecks = Field(default_factory=BondChecks)
    """The limit and outcome of each check."""

    @property
    def holdings(self) -> object:
        """The keys that decide what is held, and at what value it is bought."""
        return self.selection, self.maturity_from, self.settlement_lag, self.deflation_floor

    def named_ids(self) -> set[str]:
        return self.selection.named_ids()
