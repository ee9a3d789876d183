"""What a composite's definition may say."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator

from closemark.base.arrays import Day, to_date, to_day
from closemark.definitions.base import CalendarCode, Definition
from closemark.definitions.eras import named_until
from closemark.definitions.fields import Date, Name
from closemark.definitions.monthly import Monthly, MonthlySchedule, month_end_of
from closemark.methods.composite.firm import Firm, parse_firm
from closemark.methods.composite.policies import (
    Amount,
    CompositeChecks,
    CompositeCorrections,
    FeeTier,
    SignificantFlow,
)


class CompositeDefinition(Monthly):
    """A GIPS composite: the accounts that a firm manages to one strategy."""

    FIXED: ClassVar[tuple[str, ...]] = (*Definition.FIXED, "inception", "composites", "firm")
    DECISIONS: ClassVar[tuple[str, ...]] = ("raise-grade",)
    SKIPS_DAYS: ClassVar[bool] = False

    method: Literal["composite"]
    inception: Date
    """The record starts with this date's month."""
    calendar: CalendarCode = "XNYS"
    """A month's valuation is due on or after this calendar's last trading day in it. Default: "XNYS"."""
    composites: tuple[Name, ...] = ()
    """The names in the accounts file whose accounts it holds. Several make a roll-up. Default: its id."""
    benchmark: Name | None = None
    """A product, or a series of total-return levels in the prices. Default: none."""
    entry_month: int = Field(1, ge=1, le=120)
    """An account joins this many months after the month in which it was funded. Default: 1."""
    deviation: Literal["population", "sample"] = "population"
    """Which standard deviation every risk figure uses. Default: "population"."""
    exclude_restricted_from: Date | None = None
    """From this day on, restricted holdings are left out of returns, weights and composite assets. Default: never."""
    flows: Literal["revalued", "modified dietz"] = "revalued"
    """"revalued" (the default) needs a value on the day of every flow; "modified dietz" does without."""
    flow_timing: Literal["end", "start"] = "end"
    """Whether an inflow counts from the end (the default) or the start of its day."""
    model_fee: tuple[FeeTier, ...] = ()
    """A fee schedule that net returns bear in place of the fees paid, lowest tier first. Default: actual fees."""
    minimum_size: Amount | None = None
    """An account that starts a month below this, in the composite's currency, is out for it. Default: no minimum."""
    significant_flow: SignificantFlow | None = None
    """Takes an account out for a time after a large flow. Default: off."""
    firm_assets: Literal["all", "discretionary"] = "all"
    """Which accounts count towards the firm's assets. Default: "all"."""
    firm: str | None = None
    """The firm file beside this definition, with the wording of the report. Default: none, and no report."""
    checks: CompositeChecks = Field(default_factory=CompositeChecks)
    """The limit and outcome of each check."""
    corrections: CompositeCorrections = Field(default_factory=CompositeCorrections)
    """The limits by which an error is graded."""

    @field_validator("model_fee")
    @classmethod
    def _tiers_cover_every_size(cls, tiers: tuple[FeeTier, ...]) -> tuple[FeeTier, ...]:
        if not tiers:
            return tiers
        tops = [tier.up_to for tier in tiers[:-1] if tier.up_to]
        if tiers[-1].up_to or len(tops) < len(tiers) - 1:
            raise ValueError("give up_to on every tier but the last, which takes the rest of an account.")
        if any(low >= high for low, high in pairwise(tops)):
            raise ValueError("up_to must rise from tier to tier. Put the lowest first.")
        return tiers

    @field_validator("firm")
    @classmethod
    def _beside_the_definition(cls, name: str) -> str:
        if not re.fullmatch(r"[^/\\:\x00-\x1f]+\.toml", name, re.IGNORECASE):
            raise ValueError(f'"{name}" must name a TOML file in the same folder, such as "firm.toml".')
        return name

    @field_validator("schedule")
    @classmethod
    def _no_estimates(cls, schedule: MonthlySchedule | None) -> MonthlySchedule | None:
        if schedule and schedule.estimates:
            raise ValueError("a composite publishes complete months only. Remove estimates.")
        return schedule

    @property
    def first_day(self) -> date:
        return to_date(month_end_of(to_day(self.inception)))

    @property
    def composite_names(self) -> tuple[str, ...]:
        return self.composites or (self.id,)

    def named_ids(self) -> set[str]:
        return {self.benchmark} if self.benchmark else set()

    def needs_until(self, product: str) -> Day:
        """The last day on which `product` is the benchmark. After it, no run waits for that product."""
        return named_until(self, product)

    def expected_by(self, day: Day) -> Day:
        """The month end itself: a composite's run goes through the month end that it publishes, and no further."""
        return day

    def named_files(self) -> set[str]:
        return {self.firm} if self.firm else set()

    def with_files(self, files: Mapping[str, str]) -> Self:
        if self.firm and self.firm in files:
            parse_firm(files[self.firm], self.firm)
        return super().with_files(files)

    @property
    def wording(self) -> Firm | None:
        """The firm file, if one is named and was read."""
        return parse_firm(self.files[self.firm], self.firm) if self.firm and self.firm in self.files else None
