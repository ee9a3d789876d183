"""The firm file: the wording that a firm supplies for its reports.

Any key may be left out here, so that figures can be calculated while the wording is drafted. `report/required.py` says
which of them a report cannot do without.
"""

from functools import lru_cache
from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from closemark.definitions.fields import Currency, Date, Section
from closemark.definitions.problems import problems_of
from closemark.definitions.toml_text import parse_toml
from closemark.errors import DefinitionError

Text = Annotated[str, AfterValidator(str.strip)]
"""Wording for the report. A blank line starts a new paragraph; any other line break is a space."""


class VerifiedPeriod(Section):
    start: Date = Field(alias="from")
    """The first day that was verified."""
    end: Date = Field(alias="to")
    """The last day that was verified."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"to ({self.end}) is before from ({self.start}).")
        return self


class Disclosure(Section):
    heading: Text
    """The disclosure's heading, such as "Sub-adviser" or "Significant event"."""
    text: Text
    """The disclosure, printed as written."""


class Policies(Section):
    available: Text = ""
    """Required: that the policies for valuing, calculating and reporting can be had on request."""
    valuation_sources: Text = ""
    """Required: where prices and FX rates come from."""
    valuation_hierarchy: Text = ""
    """Any departure from the recommended valuation hierarchy. Default: none."""
    withholding_tax: Text = ""
    """How returns treat withholding tax, where that is material. Default: nothing is said."""


class BenchmarkWording(Section):
    name: Text = ""
    """The benchmark's name in the report. Default: its id."""
    description: Text = ""
    """Required. For a blend: that it is a custom benchmark, its components, their weights and when they are reset."""


class BenchmarkChange(Section):
    date: Date
    """The first day of the new benchmark."""
    description: Text = ""
    """What changed. Default, where an amendment has this date: the names of the old and the new benchmark."""
    reason: Text = ""
    """Why the benchmark changed. Required, unless an amendment with this date gives a reason."""


class CompositeWording(Section):
    description: Text = ""
    """Required: the strategy, its main risks, and any material use of leverage, derivatives or short positions."""
    creation_date: Date | None = None
    """Required: when the firm first grouped accounts into this composite."""
    inception: Date | None = None
    """The composite's inception date. If given, it must be the definition's."""
    currency: Currency | None = None
    """The composite's currency. If given, it must be the definition's."""
    fee_schedule: Text = ""
    """The fees that a prospect would pay for this composite. Default: the firm's fee schedule."""
    no_benchmark: Text = ""
    """Required for a time without a benchmark: why none suits."""
    benchmark_change: tuple[BenchmarkChange, ...] = ()
    """Changes of benchmark, also those that happened inside a benchmark's own definition."""
    disclosure: tuple[Disclosure, ...] = ()
    """Anything else that this composite's report must say."""


class Firm(Section):
    name: Text = ""
    """Required: the firm's name."""
    report_title: Text = "GIPS® Composite Report"
    """The report's title, printed above the composite's name."""
    definition: Text = ""
    """Required: how the firm is defined."""
    compliance_statement: Text = ""
    """Required: the compliance statement, printed word for word. A report says nothing else about compliance."""
    verified_periods: tuple[VerifiedPeriod, ...] | None = None
    """Required: the periods that were verified. An empty list says that there has been no verification."""
    trademark_notice: Text = ""
    """Required: the notice that CFA Institute prescribes."""
    lists_available: Text = ""
    """Required: that the lists of composites and of any pooled funds can be had on request."""
    fee_schedule: Text = ""
    """Required here or for each composite: the fees that a prospect would pay."""
    policies: Policies = Field(default_factory=Policies)
    """Statements about valuation and calculation."""
    benchmarks: dict[str, BenchmarkWording] = Field(default_factory=dict)
    """Each benchmark's name and description, by the id that definitions use."""
    composites: dict[str, CompositeWording] = Field(default_factory=dict)
    """Each composite's wording, by its id."""
    disclosure: tuple[Disclosure, ...] = ()
    """Anything else that every report must say."""

    def composite(self, name: str) -> CompositeWording:
        return self.composites.get(name) or CompositeWording()

    def benchmark(self, name: str) -> BenchmarkWording:
        return self.benchmarks.get(name) or BenchmarkWording()

    def benchmark_name(self, name: str | None) -> str:
        return self.benchmark(name).name or name if name else "no benchmark"


@lru_cache(maxsize=16)
def parse_firm(text: str, source: str) -> Firm:
    """Read a firm file's text. Raises `DefinitionError` with every problem."""
    try:
        return Firm.model_validate(parse_toml(text, source))
    except ValidationError as error:
        raise DefinitionError(problems_of(error, Firm, source)) from None
