"""The keys of a divisor index."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from closemark.definitions.base import IndexDefinition
from closemark.definitions.recurrence import Recurrence
from closemark.definitions.schedule import Indicative
from closemark.portfolio.findings import ReviewChecks
from closemark.portfolio.rules import check_together, named_ids
from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.weighting_rules import Weighting
from closemark.portfolio.withholding import Withholding

Variant = Literal["price", "gross", "net"]


class DivisorDefinition(IndexDefinition):
    """An equity index: the members' value over a divisor."""

    FIXED: ClassVar[tuple[str, ...]] = (*IndexDefinition.FIXED, "variants")
    DECISIONS: ClassVar[tuple[str, ...]] = ("postpone-rebalance", "special-rebalance", "remove", "substitute")

    method: Literal["divisor"]
    variants: Annotated[tuple[Variant, ...], Field(min_length=1)] | None = None
    """The series to publish, a column each. Default: price return alone, in a column named `level`."""
    special_dividends: Literal["adjust", "ordinary"] = "adjust"
    """"adjust" cuts the previous close and resets the divisor; "ordinary" treats them as any dividend."""
    on_merger: Literal["adjust", "rebalance"] = "adjust"
    """"adjust" only resets the divisor when a member is taken over; "rebalance" also brings a special rebalance."""
    withholding: Withholding = Field(default_factory=dict)
    """For net return: the tax on dividends by country, with `default` for all others."""
    rebalance: Recurrence | None = None
    """When members and weights are reviewed. Default: only on the base date."""
    selection: Selection = Field(default_factory=Selection)
    """Who is a member. Default: every instrument with a `shares` attribute."""
    weighting: Weighting = Field(default_factory=Weighting)
    """The target weights. Default: by float-adjusted market cap, with no ceiling."""
    indicative: Indicative | None = None
    """When levels are published during the day. Default: never."""
    checks: ReviewChecks = Field(default_factory=ReviewChecks)
    """The limit and outcome of each check."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.variants and len(set(self.variants)) < len(self.variants):
            raise ValueError("variants lists one series twice. Remove the repeat.")
        check_together(self.selection, self.weighting)
        return self

    def named_ids(self) -> set[str]:
        return named_ids(self)

    @property
    def level_names(self) -> tuple[str, ...]:
        return tuple(self.series)

    @property
    def indicative_hours(self) -> Indicative | None:
        return self.indicative

    @property
    def series(self) -> dict[str, Variant]:
        """The variant behind each column of levels."""
        return {name: name for name in self.variants} if self.variants else {"level": "price"}
