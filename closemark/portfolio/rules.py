"""`[selection]` and `[weighting]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from closemark.base.arrays import Day, to_date
from closemark.definitions.fields import Date, Name, Proportion, Section, Share, parse_proportion
from closemark.errors import suggestion

LIQUIDITY_FIELDS = ("adv", "adtv")
MARKET_FIELDS = ("price", "market_cap", *LIQUIDITY_FIELDS)
BUILT_IN_FIELDS = ("id", "currency", "free_float", *MARKET_FIELDS)
"""Those that need no reference data."""
Months = Annotated[int, Field(ge=1, le=120)]
Portion = Annotated[float, Field(gt=0, le=1), BeforeValidator(parse_proportion)]
Weights = Annotated[
    Annotated[dict[Name, Share], Tag("[by id]")] | Annotated[tuple[Share, ...], Tag("[by rank]")],
    Discriminator(lambda value: "[by rank]" if isinstance(value, tuple) else "[by id]"),
]
"""A table or a list. Telling them apart first keeps a fault from being reported once for each."""


def lifted(value: Any) -> Any:
    """TOML has no null, so an amendment lifts an optional rule by setting it to false."""
    return None if value is False else value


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
    months: Months = 6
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
    """The committee's word on one instrument, for the rebalances from `from` to `until`."""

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


class Include(Override):
    """An instrument that takes a place whatever its rank."""

    waives: tuple[Name, ...] | None = None
    """The fields of the screens that it need not pass; it must pass the others. Default: every screen is waived."""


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

    def named_ids(self) -> set[str]:
        return {*(self.universe or ()), *(include.id for include in self.include)}


class Capacity(Section):
    """A ceiling on each weight, so that a fund can trade it: adtv × participation × days / assets."""

    assets: float = Field(gt=0)
    """The money that follows the index, in its currency."""
    participation: Portion
    """The share of a day's traded value that the fund may be."""
    days: float = Field(gt=0)
    """The days that it may take to trade a whole position."""
    months: Months = 6
    """The window of adtv."""
    relax: bool = False
    """Where the ceilings sum to less than 100%, lower `assets` to the largest figure that works."""


class Weighting(Section):
    """The members' target weights."""

    scheme: Literal["market_cap", "equal", "price", "fixed", "rank"] = "market_cap"
    """"market_cap" is adjusted for the free float. "fixed" and "rank" take `weights`."""
    weights: Weights | None = None
    """For "fixed", a table by id; for "rank", a list from the largest market cap down. They sum to 100%."""
    cap: Portion | None = None
    """No target weight is above this. Default: no cap."""
    capacity: Capacity | None = None
    """A further ceiling for each member, from its liquidity. Default: none."""
    prices: Literal["reference", "rebalance"] = "reference"
    """The day at whose closes a divisor index meets its target weights."""

    _lifted = field_validator("cap", "capacity", mode="before")(lifted)

    @model_validator(mode="after")
    def _fits_its_scheme(self) -> Self:
        if self.weights and "scheme" not in self.model_fields_set:
            raise ValueError('weights needs scheme = "fixed" or scheme = "rank". Add one.')
        if self.scheme == "fixed" and not isinstance(self.weights, dict):
            raise ValueError('scheme = "fixed" needs a table such as weights = { A = "60%", B = "40%" }.')
        if self.scheme == "rank" and not isinstance(self.weights, tuple):
            raise ValueError('scheme = "rank" needs a list such as weights = ["50%", "25%", "25%"].')
        total = sum(self.fixed.values()) + sum(self.by_rank)
        if self.scheme in ("fixed", "rank") and abs(total - 1) > 1e-6:
            raise ValueError(f"the weights sum to {100 * total:.8g}%. Make them sum to 100%.")
        if self.scheme == "price" and (self.cap not in (None, 1) or self.capacity):
            raise ValueError(
                'under scheme = "price" all members hold the same shares. '
                "Remove cap and capacity or, in an amendment, set them to false."
            )
        return self

    @property
    def fixed(self) -> dict[str, float]:
        """The weights above zero under "fixed"; else empty. An amendment drops an id by giving it a weight of 0."""
        given = self.weights if self.scheme == "fixed" and isinstance(self.weights, dict) else {}
        return {name: weight for name, weight in given.items() if weight}

    @property
    def by_rank(self) -> tuple[float, ...]:
        """The weights under "rank"; else empty."""
        return self.weights if self.scheme == "rank" and isinstance(self.weights, tuple) else ()


def check_together(selection: Selection, weighting: Weighting) -> None:
    """For a definition's validator: raises ValueError where the two tables contradict each other."""
    places = len(weighting.by_rank)
    if places and selection.top not in (None, places):
        raise ValueError(f"selection.top is {selection.top}, but weighting.weights lists {places}. Make them agree.")
    if selection.universe and (strangers := sorted(weighting.fixed.keys() - selection.named_ids())):
        raise ValueError(f"weighting.weights names {', '.join(strangers)}, which selection.universe lacks. Add it.")


_EVERYTHING, _BY_MARKET_CAP = Selection.model_construct(), Weighting.model_construct()


def rules_of(rules: Any) -> tuple[Selection, Weighting]:
    """A definition's `selection` and `weighting`, with the defaults for one that is None."""
    return rules.selection or _EVERYTHING, rules.weighting or _BY_MARKET_CAP


def named_ids(rules: Any) -> set[str]:
    """For `Definition.named_ids`."""
    selection, weighting = rules_of(rules)
    return selection.named_ids() | weighting.fixed.keys()
