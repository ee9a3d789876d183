"""The keys of `[weighting]`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from closemark.definitions.fields import Name, Section, Share, lifted, parse_proportion
from closemark.portfolio.fields import WindowMonths

Portion = Annotated[float, Field(gt=0, le=1), BeforeValidator(parse_proportion)]
"""A proportion above 0, up to 100%."""
Weights = Annotated[
    Annotated[dict[Name, Share], Tag("[by id]")] | Annotated[tuple[Share, ...], Tag("[by rank]")],
    Discriminator(lambda value: "[by rank]" if isinstance(value, tuple) else "[by id]"),
]
"""Weights as a table by id or a list by rank. The form is told first, so that a fault is not reported for both."""


class Capacity(Section):
    """A ceiling on each weight, so that a fund can trade it: adtv × participation × days / assets."""

    assets: float = Field(gt=0)
    """The money that follows the index, in its currency."""
    participation: Portion
    """The share of a day's traded value that the fund may be."""
    days: float = Field(gt=0)
    """The days that it may take to trade a whole position."""
    months: WindowMonths = 6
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
