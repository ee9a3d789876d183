"""The tables of a risk-control definition."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from closemark.definitions.checks import Check, Checks, DayCount
from closemark.definitions.fields import Currency, Date, Name, PositiveProportion, Proportion, Section, Share
from closemark.methods.accrual import CashLeg

EXPONENTIAL = "exponentially weighted"
Lag = Annotated[int, Field(ge=0, le=250)]


def _tenor(value: str) -> str:
    if not re.fullmatch(r"[1-9]\d{0,2}[DWMY]|ON|TN|SN", value):
        raise ValueError(f'"{value}" is no tenor. Write it as the fx data does, such as "1W", "1M" or "3M".')
    return value


Tenor = Annotated[str, AfterValidator(_tenor)]


class Exposure(Section):
    target: PositiveProportion
    """The volatility aimed at, a year."""
    max: PositiveProportion
    """The highest exposure to the basket."""
    band: Share = 0.0
    """The exposure stays as it is while target / volatility is less than this away from it. Default 0."""
    lag: Lag = 1
    """A day's return is earned on the exposure of this many calculation days before. Default 1."""

    @model_validator(mode="after")
    def _not_in_per_cent(self) -> Self:
        for key, value, bound in (("target", self.target, 1), ("max", self.max, 20)):
            if value > bound:
                raise ValueError(f'{key} = {value:g} means {value:.0%}. For {value:g} per cent, write "{value:g}%".')
        return self


class Window(Section):
    period: int | None = Field(None, ge=1, le=10_000)
    """The number of daily returns. For every method but the exponentially weighted one."""
    decay: float | None = Field(None, alias="lambda", gt=0, lt=1)
    """The weight of the day before's variance. For the exponentially weighted method."""
    initial: Share | None = None
    """The volatility on and before the base date, a year. For the exponentially weighted method."""

    def __str__(self) -> str:
        return f"{self.period} returns" if self.period else f"lambda {self.decay:g}"


class Volatility(Section):
    method: Literal["unbiased no-mean", "biased no-mean", "unbiased mean", "biased mean", "exponentially weighted"]
    """ "unbiased" divides by the period, and "biased" by one less. "mean" takes out the window's mean return."""
    returns: Literal["log basket", "percentage basket", "log look-through", "percentage look-through"]
    """The basket's own daily returns or, looking through, those of the funds at their target weights."""
    annualisation: float = Field(252, gt=0)
    """Daily returns in a year. Default 252."""
    lag: Lag = 0
    """A day's exposure uses the volatility of this many calculation days before. Default 0."""
    return_lag: Lag = 0
    """A day's windows end this many calculation days before it. Default 0."""
    windows: tuple[Window, ...] = Field(min_length=1)
    """The volatility is the largest of these."""

    @model_validator(mode="after")
    def _windows_fit_the_method(self) -> Self:
        for number, window in enumerate(self.windows, 1):
            given = window.period is not None, window.decay is not None, window.initial is not None
            if self.method == EXPONENTIAL and given != (False, True, True):
                raise ValueError(f'window {number} must be like {{ lambda = 0.94, initial = "10%" }} for this method.')
            if self.method != EXPONENTIAL and given != (True, False, False):
                raise ValueError(f"window {number} must be like {{ period = 20 }} for this method.")
            if window.period == 1 and self.method != "unbiased no-mean":
                raise ValueError(f"window {number} needs a period of 2 or more for this method.")
        return self

    @property
    def history(self) -> int:
        """How many calculation days must come before the first day whose exposure these rules set."""
        if self.method == EXPONENTIAL:
            return self.return_lag
        return max(window.period or 0 for window in self.windows) + self.return_lag + self.lag


class FundingLeg(CashLeg):
    fx_basis: float | None = Field(None, gt=0)
    """The calendar days over which a forward's carry accrues: those of `fx_tenor`. Needed for a hedged currency."""


class Withholding(Section):
    start: Date | None = Field(None, alias="from")
    """The first day of this rate. Default: always."""
    rate: Share
    """The share of a dividend that is withheld."""


class Fund(Section):
    id: Name
    """Its id in the prices, or another product's."""
    currency: Currency | None = None
    """The currency of its NAV. Default: the one in the reference data, else the index's."""
    weight: Proportion
    """Its target weight in the basket. It may be negative, and the weights need not add up to 100%."""
    return_type: Literal["total return", "excess return"] = "total return"
    """In a total return index, the weight of an excess return fund also earns cash. Default "total return"."""
    holding_fee: Share = 0.0
    """The fee a year on the amount held. Default 0."""
    increase_fee: Share = 0.0
    """The fee on the amount bought when the exposure rises. Default 0."""
    decrease_fee: Share = 0.0
    """The fee on the amount sold when the exposure falls. Default 0."""
    withholding: tuple[Withholding, ...] = ()
    """The tax on its dividends: a proportion, or a list of { from, rate }. Default, and before the first date, 0."""

    @field_validator("weight")
    @classmethod
    def _not_in_per_cent(cls, value: float) -> float:
        if abs(value) >= 10:
            raise ValueError(f'{value:g} means {value:.0%}. For {value:g} per cent, write "{value:g}%".')
        return value

    @field_validator("withholding", mode="before")
    @classmethod
    def _one_rate_holds_always(cls, value: Any) -> Any:
        return value if isinstance(value, tuple) else (value if isinstance(value, dict) else {"rate": value},)

    @field_validator("withholding")
    @classmethod
    def _by_date(cls, rates: tuple[Withholding, ...]) -> tuple[Withholding, ...]:
        if len({rate.start for rate in rates}) < len(rates):
            raise ValueError("two rates start on the same day. Give each its own `from`.")
        return tuple(sorted(rates, key=lambda rate: str(rate.start or "")))


class NavGapCheck(Check):
    limit: DayCount = 5
    """Days of `calendar` running that are no calculation days."""
    hold_at: DayCount = 20
    """From this many days on, it holds."""


class RiskControlChecks(Checks):
    no_data: Check = Check(outcome="wait", at_cutoff="warn")
    """A day's NAVs are not all there. Default: wait, then warn, since the day may be a fund's holiday."""
    nav_gap: NavGapCheck = NavGapCheck()
    """A fund reports no NAV for days running. Default: warn at 5 days, hold at 20."""
    fx_basis: Check = Check()
    """A currency's `fx_basis` is not the days of `fx_tenor`. Default: warn."""
    no_funding: Check = Check()
    """The exposure may pass 100%, and the index currency has no funding. Default: warn; hold when it does pass."""
    above_maximum: Check = Check()
    """The band keeps the exposure above a maximum that an amendment has lowered. Default: warn."""
    fund_currency: Check = Check()
    """The data gives a fund another currency than the definition does. Default: hold."""
    fund_action: Check = Check()
    """A fund has an action other than a dividend or a split, for which there is no rule. Default: hold."""
    decision_ignored: Check = Check()
    """A decision cannot be applied. Default: hold."""
