"""The keys of `method = "hedge-fund"`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from closemark.definitions.checks import Check, Checks, DayCount
from closemark.definitions.fields import Proportion, Section, Share
from closemark.definitions.monthly import MonthlyIndex
from closemark.definitions.recurrence import EVERY_MONTH, MonthNumbers, Recurrence
from closemark.methods.accrual import CashLeg
from closemark.methods.hedge_fund.criteria import FundSelection, IndexTest, Proportions, Rating
from closemark.portfolio.weighting_rules import Portion


class MonthlyRebalance(Section):
    months: MonthNumbers = EVERY_MONTH
    """The months at whose end it happens, 1 to 12. Default: all."""

    @property
    def recurrence(self) -> Recurrence:
        return Recurrence(months=self.months, day="last")


class Halt(Section):
    """The shares of the index at a month end from which that month has no value."""

    gated: Portion = 0.30
    """The most weight in funds that gate or suspend redemptions. Default: 30%."""
    nav_suspended: Portion = 0.10
    """The most weight in funds whose NAV is suspended. Default: 10%."""


class CarriedNavCheck(Check):
    hold_at: DayCount = 3
    """From this many months running, it holds."""


class HedgeFundChecks(Checks):
    """The limit and outcome of each check."""

    carried_nav: CarriedNavCheck = CarriedNavCheck()
    """A member has no NAV in a month that has ended. Default: warn; hold in the third month."""
    halted: Check = Check()
    """A month has no value, because of gates or suspensions. Default: hold."""
    style_too_small: Check = Check()
    """A style has fewer than `min_per_style` funds. Default: hold."""
    too_few_members: Check = Check()
    """Fewer than `selection.top` funds pass. Default: warn."""
    bounds_not_met: Check = Check()
    """A style's weight cannot be shared within `fund_bounds`. Default: hold."""
    index_test: Check = Check()
    """The index fails one of its `index_test` entries. Default: hold."""
    unknown_style: Check = Check()
    """A fund passes the selection, but its style is not among `styles`. Default: warn."""
    unapplied: Check = Check()
    """An action or a decision on a fund could not be applied. Default: hold for an action, warn for a decision."""


class HedgeFundDefinition(MonthlyIndex):
    """A monthly index of hedge funds in several styles."""

    DECISIONS: ClassVar[tuple[str, ...]] = (
        *("postpone-rebalance", "special-rebalance", "remove", "substitute"),
        *("exempt", "keep", "keep-out", "hold-cash", "finalise"),
    )

    method: Literal["hedge-fund"]
    styles: Proportions
    """Each value of the funds' `style` attribute with its target weight. They sum to 100%; 0 closes a style."""
    min_per_style: int = Field(1, ge=1)
    """With fewer funds in a style, a finding holds the run. Default: 1."""
    style_cap: Portion = 1.0
    """A style above this weight at any month end brings all styles back to their targets. Default: none."""
    style_tolerance: Share = 0.05
    """How far from its target a style may be at a rebalance before all are restored. Default: 5 percentage points."""
    fund_bounds: Annotated[tuple[Proportion, ...], Field(min_length=2, max_length=2)] | None = None
    """The least and most weight of a fund after a rebalance, as proportions of 1 / the number of funds.
    Default: none."""
    rebalance: MonthlyRebalance | None = None
    """Without it, funds are selected only on the base date."""
    selection: FundSelection = Field(default_factory=FundSelection)
    """What a fund must be. Default: every fund of one of the styles is eligible."""
    rating: Rating | None = None
    """Without it, a rating is only what the reference data gives."""
    index_test: tuple[IndexTest, ...] = ()
    """Limits on the index as a whole."""
    halt: Halt = Field(default_factory=Halt)
    """When no value is calculated."""
    cash: CashLeg | None = None
    """The interest on synthetic cash, which can be negative. Default: none."""
    settlement_days: int = Field(0, ge=0, le=3660)
    """Calendar days for which the proceeds of a fund that leaves stay in cash. A fund's attribute of the same
    name outranks it. Default: 0."""
    checks: HedgeFundChecks = Field(default_factory=HedgeFundChecks)
    """The limit and outcome of each check."""

    @field_validator("fund_bounds")
    @classmethod
    def _around_equal_weight(cls, bounds: tuple[float, ...]) -> tuple[float, ...]:
        if not 0 <= bounds[0] <= 1 <= bounds[1]:
            raise ValueError('are proportions of an equal weight, and must lie around 100%, such as ["25%", "200%"].')
        return bounds

    @model_validator(mode="after")
    def _targets_under_the_cap(self) -> Self:
        for name, target in self.styles.items():
            if target > self.style_cap:
                raise ValueError(f"the target of the style {name} is above style_cap. Raise the cap.")
        return self

    @property
    def holding_rules(self) -> object:
        """The keys whose amendment brings a rebalance."""
        return self.styles, self.style_cap, self.style_tolerance, self.fund_bounds, self.selection, self.rating

    def named_ids(self) -> set[str]:
        return self.selection.named_ids()
