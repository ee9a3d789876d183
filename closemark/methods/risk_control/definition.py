"""`method = "risk-control"`: the definition."""

from collections.abc import Iterator
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from closemark.base.arrays import Day, to_day
from closemark.calendars.sessions import Calendar
from closemark.definitions.base import IndexDefinition
from closemark.definitions.eras import named_until
from closemark.definitions.fields import Currency, Date, Proportion, Share
from closemark.definitions.recurrence import Recurrence
from closemark.market.fx import HUNDREDTHS
from closemark.methods.accrual import CashLeg
from closemark.methods.risk_control.sections import Exposure, Fund, FundingLeg, RiskControlChecks, Tenor, Volatility

DAILY = Recurrence(day="daily")


def whole_unit(currency: str) -> str:
    """The currency in which a fund is funded and hedged: pounds for a NAV in pence, for example."""
    return HUNDREDTHS.get(currency, currency)


class RiskControlDefinition(IndexDefinition):
    """A basket of funds, held with an exposure that falls as its volatility rises."""

    FIXED: ClassVar[tuple[str, ...]] = (*IndexDefinition.FIXED, "basket_start")
    DECISIONS: ClassVar[tuple[str, ...]] = (
        "volatility-windows",
        "substitute",
        "postpone-rebalance",
        "special-rebalance",
    )

    method: Literal["risk-control"]
    basket_start: Date
    """Where the basket stands at `base_level`. Early enough for the longest window and its lags."""
    index_type: Literal["total return", "excess return", "excess return basket"]
    """Whether the uninvested part earns cash, each fund pays funding, or the basket as a whole pays cash."""
    fx_format: Literal["spot", "hedged", "forward hedged"] = "spot"
    """How a total return index treats currencies. "forward hedged" deducts no funding. Default "spot"."""
    fx_tenor: Tenor | None = None
    """The forwards that hedge, such as "1M". Needed if hedged."""
    fx_cost: Share = 0.0
    """The cost of a hedge, per tenor. Default 0."""
    adjustment_factor: Proportion = 0.0
    """Deducted from the index, a year. Default 0."""
    day_basis: float = Field(360, gt=0)
    """Days in a year, for the adjustment factor. Default 360."""
    exposure: Exposure
    """How much of the basket is held."""
    volatility: Volatility
    """How the basket's volatility is measured."""
    rebalance: Recurrence = DAILY
    """When the basket returns to its target weights. Default: daily."""
    reset: Recurrence = DAILY
    """When each component's funding and hedge start anew. Default: daily."""
    cash: CashLeg | None = None
    """The cash rate. Needed unless the index type is "excess return"."""
    funding: dict[Currency, FundingLeg] = Field(default_factory=dict)
    """The funding rate of each currency, as [funding.USD]."""
    fund: tuple[Fund, ...] = Field(min_length=1)
    """The basket's funds, each a [[fund]]."""
    checks: RiskControlChecks = Field(default_factory=RiskControlChecks)
    """The limit and outcome of each check."""

    @field_validator("fund")
    @classmethod
    def _each_once(cls, funds: tuple[Fund, ...]) -> tuple[Fund, ...]:
        ids = [fund.id for fund in funds]
        if twice := sorted({name for name in ids if ids.count(name) > 1}):
            raise ValueError(f"{', '.join(twice)} is listed twice. Keep one table, with the whole weight.")
        return funds

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if conflicts := list(dict.fromkeys(self._conflicts())):
            raise ValueError(" ".join(conflicts))
        return self

    def _conflicts(self) -> Iterator[str]:
        if self.basket_start > self.base_date:
            yield f"basket_start ({self.basket_start}) must be on or before base_date ({self.base_date})."
        if self.base_date.weekday() > 4:
            monday = np.busday_offset(to_day(self.base_date), 0, "forward")
            yield f"base_date ({self.base_date}) is no weekday. The next is {monday}."
        if abs(self.adjustment_factor) >= 1:
            yield f'adjustment_factor means {self.adjustment_factor:.0%} a year. Write per cent like "1%".'
        if self.hedged and self.index_type != "total return":
            yield f'fx_format = "{self.fx_format}" is only for index_type = "total return".'
        if self.hedged and self.fx_tenor is None:
            yield 'A hedged index needs fx_tenor, such as "1M".'
        if self.cash is None and self.index_type != "excess return":
            yield f'index_type = "{self.index_type}" needs a [cash] table with a rate.'
        for name, leg in self.legs.items():
            if leg.start and leg.start > self.basket_start:
                yield f"{name}.start ({leg.start}) must be on or before basket_start ({self.basket_start})."
        for fund in self.fund:
            if fund.currency and (lack := self.funding_lacks(fund.currency)):
                yield lack

    @property
    def hedged(self) -> bool:
        return self.fx_format != "spot"

    @property
    def funds_pay_funding(self) -> bool:
        return self.index_type == "excess return" or self.fx_format == "hedged"

    @property
    def legs(self) -> dict[str, CashLeg]:
        """The cash and funding legs, by the name of their table, such as `cash` or `funding.USD`."""
        funding: dict[str, CashLeg] = {f"funding.{currency}": leg for currency, leg in self.funding.items()}
        return {"cash": self.cash, **funding} if self.cash else funding

    def hedges(self, currency: str) -> bool:
        return self.hedged and whole_unit(currency) != whole_unit(self.currency)

    def funding_of(self, currency: str) -> FundingLeg | None:
        return self.funding.get(whole_unit(currency))

    def funding_lacks(self, currency: str) -> str | None:
        """What these rules would need in order to hold a fund in this currency."""
        leg, table = self.funding_of(currency), f"[funding.{whole_unit(currency)}]"
        if leg is None and (self.funds_pay_funding or self.hedges(currency)):
            return f"A fund in {currency} needs a {table} table with a rate."
        if leg and leg.fx_basis is None and self.hedges(currency):
            return f"{table} needs fx_basis, the days of fx_tenor, since {currency} is hedged."
        return None

    def named_ids(self) -> set[str]:
        return {fund.id for fund in self.fund}

    def needs_until(self, product: str) -> Day:
        return named_until(self, product)

    def faults(self) -> list[tuple[str, str]]:
        """The fault of a `basket_start` that is too late for the windows, even if every weekday has its NAVs."""
        start, needed = to_day(self.basket_start), self.as_of(self.base_date).volatility.history
        weekdays = int(np.busday_count(start, to_day(self.base_date)))
        if weekdays >= needed:
            return []
        calendar = Calendar.named(self.calendar)
        earliest = calendar.shift(calendar.on_or_after(start), needed)
        return [("base_date", too_short(needed, f"at most {weekdays}", f"{earliest}, if no NAV is missing until then"))]


def too_short(needed: int, there: str, earliest: str) -> str:
    return (
        f"the longest window and its lags need {needed} calculation days from basket_start before the base date, and "
        f"there are {there}. The earliest base date that would work is {earliest}. Or move basket_start back."
    )
