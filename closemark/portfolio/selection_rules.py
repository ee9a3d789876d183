"""The keys of `[selection]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from closemark.base.arrays import Day, to_date
from closemark.definitions.fields import Date, Name, Proportion, Section, lifted
from closemark.errors import suggestion
from closemark.portfolio.fields import BUILT_IN_FIELDS, LIQUIDITY_FIELDS, MARKET_FIELDS, WindowMonths
from closemark.portfolio.ranking import Ranking


class Screen(Section):
    """A test that a candidate must pass on the reference day. One that lacks the field fails."""

    field: Name
    """`id`, `price`, `market_cap`, `adv` (shares a day), `adtv` (money a day), or any reference attribute.
    Prices and the figures made from them are in the product's currency."""
    min: Proportion | None = None
    """The value must be at least this."""
    max: Proportion | None = None
    """The value must be at most this."""
    above: Proportion | None = None
    """The value must be more than this."""
    below: Proportion | None = None
    """The value must be less than this."""
    one_of: tuple[Any, ...] | None = Field(None, alias="in", min_length=1)
    """The value must be one of these texts, numbers, or true and false."""
    not_in: tuple[Any, ...] | None = None
    """The value must be none of these."""
    applies_to: Literal["all", "new"] = "all"
    """With "new", members need not pass it."""
    months: WindowMonths = 6
    """The window of `adv` and `adtv`."""

    @field_validator("field")
    @classmethod
    def _in_any_case(cls, name: str) -> str:
        return name.lower() if name.lower() in BUILT_IN_FIELDS else name

    @field_validator("one_of", "not_in")
    @classmethod
    def _plain_values(cls, values: tuple[Any, ...] | None) -> tuple[Any, ...] | None:
        if not all(isinstance(value, str | int | float) for value in values or ()):
            raise ValueError("must list only texts in quotes, numbers, or true and false.")
        return values

    @model_validator(mode="after")
    def _can_be_passed(self) -> Self:
        listed = self.one_of is not None or self.not_in is not None
        if not self.bounds and not listed:
            raise ValueError(f"the screen on {self.field} tests nothing. Add min, max, above, below, in or not_in.")
        if self.field == "id" and self.bounds:
            raise ValueError("an id is no number. Screen it with in or not_in.")
        if self.field in MARKET_FIELDS and listed:
            raise ValueError(f"{self.field} is a number. Screen it with min, max, above or below.")
        if "months" in self.model_fields_set and self.field not in LIQUIDITY_FIELDS:
            raise ValueError(f"months is the window of adv and adtv, and means nothing for {self.field}. Remove it.")
        for low in self.bounds.keys() & {"min", "above"}:
            for high in self.bounds.keys() & {"max", "below"}:
                room = self.bounds[high] - self.bounds[low]
                if room < 0 or (room == 0 and (low, high) != ("min", "max")):
                    raise ValueError(f"nothing can pass {self}. Swap or widen the bounds.")
        return self

    @property
    def bounds(self) -> dict[str, float]:
        given = {"min": self.min, "above": self.above, "max": self.max, "below": self.below}
        return {name: bound for name, bound in given.items() if bound is not None}

    def __str__(self) -> str:
        tests = [f"{name} {bound:.12g}" for name, bound in self.bounds.items()]
        for word, values in (("in", self.one_of), ("not in", self.not_in)):
            if values is not None:
                shown = [str(value).lower() if isinstance(value, bool) else str(value) for value in values]
                tests.append(f"{word} [{', '.join(shown[:6])}{', ...' if len(shown) > 6 else ''}]")
        return f"{self.field} {' and '.join(tests)}{' for new members' if self.applies_to == 'new' else ''}"


class Override(Section):
    """The committee's ruling on one instrument, for the rebalances from `from` to `until`."""

    id: Name
    """The instrument."""
    start: Date | None = Field(None, alias="from")
    """The first rebalance day that it covers. Default: from the start."""
    until: Date | None = None
    """The last rebalance day that it covers. Default: no end."""
    reason: str = ""
    """Why. It is printed in the review."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.until and self.until < self.start:
            raise ValueError(f"until ({self.until}) is before from ({self.start}). Swap them.")
        return self

    def covers(self, day: Day) -> bool:
        on = to_date(day)
        return (self.start or on) <= on <= (self.until or on)

    def verdict(self) -> str:
        """The rule that the review shows for the instrument. A plain override is an entry of `exclude`."""
        return self._with_reason("excluded by the committee")

    def _with_reason(self, ruling: str) -> str:
        return f"{ruling}: {self.reason}" if self.reason else ruling


class Include(Override):
    """An instrument that takes a place whatever its rank."""

    waives: tuple[Name, ...] | None = None
    """The fields of the screens that it need not pass; it must pass the others. Default: every screen is waived."""

    def verdict(self) -> str:
        waiver = f", waiving {' and '.join(self.waives)}" if self.waives else ""
        return self._with_reason(f"included by the committee{waiver}")


class Selection(Section):
    """Who is a member after a rebalance."""

    universe: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The candidates' ids. Default: every instrument with a `shares` attribute on the reference day."""
    top: Annotated[int, Field(ge=1)] | None = None
    """Keep only this many: the largest by market cap that pass. Default: all that pass."""
    screen: tuple[Screen, ...] = ()
    """The tests that a candidate must pass."""
    include: tuple[Include, ...] = ()
    """Instruments that the committee puts in."""
    exclude: tuple[Override, ...] = ()
    """Instruments that the committee keeps out. It outranks `include`."""

    _lifted = field_validator("universe", "top", mode="before")(lifted)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.universe and len(set(self.universe)) < len(self.universe):
            twice = next(name for name in self.universe if self.universe.count(name) > 1)
            raise ValueError(f'universe lists "{twice}" twice. Remove one.')
        fields = [screen.field for screen in self.screen]
        for include in self.include:
            # An amendment may drop a screen that an earlier include waived.
            for name in set(include.waives or ()) - {*fields, *BUILT_IN_FIELDS}:
                hint = suggestion(name, fields)
                raise ValueError(f'the include of {include.id} waives "{name}", which no screen tests. {hint}'.strip())
        return self

    @property
    def ranking(self) -> Ranking:
        """The order in which candidates fill the `top` places, and take the weights of `scheme = "rank"`."""
        return Ranking("market_cap")

    def named_ids(self) -> set[str]:
        return {*(self.universe or ()), *(include.id for include in self.include)}
