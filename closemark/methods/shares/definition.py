"""The keys of `method = "shares"`."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import ClassVar, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, field_validator, model_validator

from closemark.base.arrays import EARLIEST, LATEST, ONE_DAY, Day, Days, to_day
from closemark.definitions.base import IndexDefinition
from closemark.definitions.checks import Check
from closemark.definitions.fields import Date, Name, lifted
from closemark.definitions.recurrence import Recurrence
from closemark.definitions.schedule import Indicative
from closemark.methods.shares.components import Component, Eligibility, fault_in_weights
from closemark.portfolio.findings import ReviewChecks
from closemark.portfolio.rules import check_together, named_ids, rules_of
from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.weighting_rules import Weighting
from closemark.portfolio.withholding import Withholding

Value = TypeVar("Value")


class BasketChecks(ReviewChecks):
    """The limit and outcome of each check."""

    owner_weights: Check = Check()
    """The owner's new weights cannot be used. Default: hold."""
    etf_eligibility: Check = Check()
    """An ETF fails `[eligibility]` on a selection day. Default: warn."""
    component_removed: Check = Check()
    """A listed component has left for good, and its weight goes to the others. Default: warn."""
    shares_rounded_away: Check = Check()
    """A member's shares round to zero. Default: warn."""
    stand_in_kept: Check = Check()
    """A stand-in's time is up, and its successor has no close yet. Default: warn."""


class SharesDefinition(IndexDefinition):
    """A basket whose level is the value of its shares."""

    FIXED: ClassVar[tuple[str, ...]] = (*IndexDefinition.FIXED, "start_date")
    DECISIONS: ClassVar[tuple[str, ...]] = (
        *("postpone-rebalance", "special-rebalance", "remove", "substitute", "set-weights"),
    )

    method: Literal["shares"]
    start_date: Date | None = None
    """The first day of a back-test, which is scaled to end at `base_level` on the base date. Default: none."""
    share_decimals: int | None = Field(None, ge=0, le=12)
    """Places to which numbers of shares are rounded whenever they change. Default: not rounded."""
    return_type: Literal["gross", "net", "price"] = "gross"
    """"gross" reinvests dividends in full, "net" after `[withholding]`, and "price" only special dividends."""
    withholding: Withholding = Field(default_factory=dict)
    """For "net": the tax on dividends by the `country` attribute, with `default` for any other country."""
    rebalance: Recurrence | None = None
    """When the weights are restored; its reference day is the selection day. Default: only on the first day."""
    component: tuple[Component, ...] = ()
    """The fixed components. Without them, `[selection]` and `[weighting]` choose the members."""
    selection: Selection | None = None
    """Who is a member, in place of components. Default: every instrument with a `shares` attribute."""
    weighting: Weighting | None = None
    """The selected members' weights, which are met at the rebalance day's closes. Default: by market cap."""
    weights_from: Name | None = None
    """The reference attribute in which the owner delivers new weights for the components. Default: none."""
    eligibility: Eligibility | None = None
    """The tests for components with `etf = true`. Default: none."""
    indicative: Indicative | None = None
    """When indicative levels are published during the day. Default: never."""
    checks: BasketChecks = Field(default_factory=BasketChecks)
    """The limit and outcome of each check."""

    _lifted = field_validator("selection", "weighting", mode="before")(lifted)

    @field_validator("component")
    @classmethod
    def _each_once_and_fully_invested(cls, components: tuple[Component, ...]) -> tuple[Component, ...]:
        if twice := [name for name, count in Counter(one.id for one in components).items() if count > 1]:
            raise ValueError(f"{twice[0]} is listed more than once. List it once, with its whole weight.")
        if components and (fault := fault_in_weights({one.id: one.weight for one in components}, components)):
            raise ValueError(fault)
        return components

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.start_date and self.start_date > self.base_date:
            raise ValueError(f"start_date ({self.start_date}) must not be after base_date ({self.base_date}).")
        if self.end_date and self.end_date < self.base_date:
            raise ValueError(f"end_date ({self.end_date}) must not be before base_date ({self.base_date}).")
        return self

    @model_validator(mode="after")
    def _lists_or_selects(self) -> Self:
        selects = bool(self.selection or self.weighting)
        if selects and self.component:
            raise ValueError(
                "has both [[component]] and [selection] or [weighting]. Keep one way to name the members. "
                "An amendment drops the other with component = [], or with selection = false and weighting = false."
            )
        if not selects and not self.component:
            raise ValueError("holds nothing. Add [[component]] tables, or [selection] and [weighting].")
        if selects and self.weights_from:
            raise ValueError("weights_from gives new weights to components, and there are none. Remove it.")
        check_together(*rules_of(self))
        return self

    @model_validator(mode="after")
    def _net_has_rates(self) -> Self:
        if self.return_type == "net" and not self.withholding:
            raise ValueError('return_type = "net" needs a [withholding] table, such as default = "15%". Add one.')
        return self

    @model_validator(mode="after")
    def _etfs_have_tests(self) -> Self:
        if not self.eligibility and (etfs := [one.id for one in self.component if one.etf]):
            raise ValueError(f"{etfs[0]} has etf = true, but there is no [eligibility] table to test it by. Add one.")
        return self

    @property
    def indicative_hours(self) -> Indicative | None:
        return self.indicative

    @property
    def first_day(self) -> date:
        return self.start_date or self.base_date

    @property
    def holdings(self) -> object:
        """The keys that decide what is held."""
        return {(one.id, one.weight, one.funded, one.history) for one in self.component} or rules_of(self)

    def named_ids(self) -> set[str]:
        stand_ins = {one.id for component in self.component for one in component.history}
        return stand_ins.union(component.id for component in self.component) or named_ids(self)

    def reads_through(self, day: Day) -> Day:
        """At least through the base date, since a back-test's levels are scaled to that day's."""
        return max(day, to_day(self.base_date))

    def last_days(self) -> dict[str, Day]:
        """For each named id, the last day on which the rules ask for it."""
        ends = [*(to_day(start) - ONE_DAY for start, _ in self.eras[1:]), LATEST]
        last: dict[str, Day] = {}
        for (_, rules), end in zip(self.eras, ends, strict=True):
            for stand_in in (one for component in rules.component for one in component.history):
                last[stand_in.id] = max(last.get(stand_in.id, EARLIEST), min(to_day(stand_in.until), end))
            last |= dict.fromkeys([component.id for component in rules.component] or rules.named_ids(), end)
        return last

    def needs_until(self, product: str) -> Day:
        """The last day on which the basket waits for a product's level."""
        days = [day for name, day in self.last_days().items() if name.partition(":")[0] == product]
        return max(days, default=LATEST)

    def by_day(self, days: Days, key: Callable[[Self], Value]) -> list[Value]:
        """One key's value on each of the ascending `days`, as amended."""
        values = [key(self)] * len(days)
        for start, rules in self.eras[1:]:
            row = int(np.searchsorted(days, to_day(start)))
            values[row:] = [key(rules)] * (len(days) - row)
        return values
