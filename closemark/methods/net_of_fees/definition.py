"""The keys of `method = "net-of-fees"`."""

from datetime import date
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from closemark.base.arrays import Day
from closemark.definitions.checks import Check
from closemark.definitions.eras import named_until
from closemark.definitions.fields import Date, Name, Proportion, Section, Share
from closemark.definitions.monthly import MonthlyIndex
from closemark.methods.unfollowed import UnfollowedChecks


class Hurdle(Section):
    """The return that a quarter must beat before a performance fee accrues."""

    start: Date | None = Field(None, alias="from")
    """The hurdle applies to the quarters that begin on or after this day. Default: from the start."""
    rate: Name
    """The id of a series in the rates."""
    spread: Proportion = 0.0
    """A proportion a year that is added to the rate, without compounding. Default: none."""
    style: Literal["term", "compounded"] = "term"
    """"term" (default) fixes the rate at the start of the quarter; "compounded" compounds each rate until the next."""
    basis: float = Field(360, gt=0)
    """Days in a year. Default: 360."""


class NetOfFeesChecks(UnfollowedChecks):
    """The limit and outcome of each check."""

    no_underlying: Check = Check()
    """The underlying has no level in a month, so that month has no net value. Default: warn."""


class NetOfFeesDefinition(MonthlyIndex):
    """A monthly index after a fixed fee and a performance fee."""

    DECISIONS: ClassVar[tuple[str, ...]] = ("finalise",)

    method: Literal["net-of-fees"]
    underlying: Name
    """The gross index: a product, or a series in the prices."""
    fixed_fee: Share = 0.0
    """The fixed fee, as a proportion a year, charged in twelfths on the month-end value. Default: none."""
    performance_fee: Share = 0.0
    """The share of the gain above the threshold; accrued monthly, crystallised at quarter ends. Default: none."""
    hurdle: tuple[Hurdle, ...] = ()
    """The hurdles, each from its date until the next. Default: none; the threshold is then the high-water mark."""
    checks: NetOfFeesChecks = Field(default_factory=NetOfFeesChecks)
    """The limit and outcome of each check."""

    @field_validator("hurdle")
    @classmethod
    def _by_start(cls, hurdles: tuple[Hurdle, ...]) -> tuple[Hurdle, ...]:
        if len({hurdle.start for hurdle in hurdles}) < len(hurdles):
            raise ValueError("two entries start on the same day. Give each but the first its own `from` date.")
        return tuple(sorted(hurdles, key=lambda hurdle: hurdle.start or date.min))

    def named_ids(self) -> set[str]:
        return {self.underlying}

    def needs_until(self, product: str) -> Day:
        return named_until(self, product)

    def hurdle_on(self, day: date) -> Hurdle | None:
        return next((one for one in reversed(self.as_of(day).hurdle) if (one.start or date.min) <= day), None)
