"""`[selection]`, `[rating]` and `[[index_test]]` of a hedge-fund index."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from closemark.definitions.fields import Name, Section, Share
from closemark.portfolio.ranking import Ranking
from closemark.portfolio.selection_rules import Screen, Selection


def _whole(shares: dict[str, float]) -> dict[str, float]:
    if not math.isclose(whole := sum(shares.values()), 1, abs_tol=1e-9):
        raise ValueError(f"these sum to {100 * whole:.10g}%. Make them sum to 100%.")
    return shares


Proportions = Annotated[dict[Name, Share], AfterValidator(_whole)]
"""Proportions by name, which sum to 100%."""


class Criterion(Section):
    """A test that can be passed in several ways."""

    name: Name
    """What reviews and findings call it."""
    any_of: tuple[Annotated[tuple[Screen, ...], Field(min_length=1)], ...] = Field(min_length=1)
    """Lists of screens. A fund meets the criterion if it passes every screen of any one list."""

    def __str__(self) -> str:
        return f"{self.name}: " + "; or ".join(" and ".join(map(str, screens)) for screens in self.any_of)


class FundSelection(Selection):
    """Which funds are members after a rebalance."""

    universe: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The candidates' ids. Default: every instrument with a `style`."""
    top: Annotated[int, Field(ge=1)] | None = None
    """Keep only this many: those with the largest `aum` that pass. Default: all that pass."""
    either: tuple[Criterion, ...] = ()
    """Criteria with alternatives, each of which a fund must meet besides the screens."""

    @property
    def ranking(self) -> Ranking:
        return Ranking("aum")


class IndexTest(Criterion):
    """A limit on the share of the index that meets a criterion, tested after each rebalance."""

    share_of: Literal["weight", "funds"]
    """Whether the share is one of the index's weight, or of the number of its funds."""
    min: Share | None = None
    """The share must be at least this."""
    max: Share | None = None
    """The share must be at most this."""

    @model_validator(mode="after")
    def _can_be_passed(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError(f'the test "{self.name}" has no limit. Add min or max.')
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max. Swap them.")
        return self


class Rating(Section):
    """How the field `rating` is worked out for a fund that has no attribute of that name."""

    weights: Proportions
    """The weight of each score, by the name of its reference attribute. They sum to 100%."""
    grades: dict[Name, float] = Field(min_length=1)
    """Each grade with the lowest weighted score that earns it. A fund below all, or without a score, has none."""

    @field_validator("grades")
    @classmethod
    def _distinct(cls, grades: dict[str, float]) -> dict[str, float]:
        if len(set(grades.values())) < len(grades):
            raise ValueError("two grades start at the same score. Give each a boundary of its own.")
        return grades
