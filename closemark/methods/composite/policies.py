"""The tables of a composite's definition: model fees, significant flows, checks and materiality."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from closemark.definitions.checks import Check, Checks, LimitCheck
from closemark.definitions.corrections import Corrections
from closemark.definitions.fields import PositiveProportion, Section, Share

Amount = Annotated[float, Field(ge=0)]


class FeeTier(Section):
    up_to: Annotated[float, Field(gt=0)] | None = None
    """The top of this slice of an account's value, in the composite's currency. The last tier has none."""
    rate: Share
    """The fee on this slice, as a proportion a year."""


class SignificantFlow(Section):
    """A day's net flow, in or out, is significant if it reaches every limit that is given."""

    share: PositiveProportion | None = None
    """The limit as a share of the account's value at the start of the month."""
    amount: Annotated[float, Field(gt=0)] | None = None
    """The limit as an amount in the composite's currency."""
    months: int = Field(1, ge=1, le=12)
    """How long the account stays out, counting the month of the flow. Default: that month alone."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.share is None and self.amount is None:
            raise ValueError('needs share, amount or both. Write share = "25%", for example.')
        return self


class OutlierCheck(LimitCheck):
    hold_above: PositiveProportion = 0.25
    """The run holds if a member's return is further than this from the composite's."""


class CompositeChecks(Checks):
    """The limit and outcome of each check."""

    missing_valuation: Check = Check(outcome="wait", at_cutoff="hold")
    """A member has no valuation at a month's end. Default: wait, then hold."""
    flow_without_value: Check = Check(outcome="hold")
    """A member has a flow on a day with no value, and `flows` does not allow it. Default: hold."""
    flow_timing: LimitCheck = LimitCheck(outcome="warn", limit=0.01)
    """A deposit is larger than the account, and counting it from the start of its day would change the return by
    more than the limit. Default: warn above 1%."""
    account_outlier: OutlierCheck = OutlierCheck(limit=0.05)
    """A member's gross return for a month is further than the limit from the composite's. Default: warn above 5
    percentage points, hold above 25."""
    no_composite: Check = Check(outcome="warn")
    """A discretionary, fee-paying account is in no composite. Default: warn."""
    misspelt_composite: Check = Check(outcome="hold")
    """An account's composite differs from this one only in case or punctuation. Default: hold."""
    no_members: Check = Check(outcome="warn")
    """The record has a break. Default: warn."""
    firm_assets_gap: Check = Check(outcome="warn")
    """Open accounts are left out of a firm assets figure for want of a valuation. Default: warn."""
    missing_benchmark: Check = Check(outcome="wait", at_cutoff="hold")
    """The benchmark has no level at a month's end. Default: wait, then hold."""
    benchmark_actions: Check = Check()
    """A benchmark that is a series has corporate actions. Default: warn for dividends, hold for any other."""
    no_report: Check = Check(outcome="warn")
    """The definition names no firm file. Default: warn."""
    incomplete_report: Check = Check(outcome="hold")
    """The report lacks a required element. Default: hold."""


class _Limits(Section):
    def _in_order(self, lower: str, low: float, high: float) -> Self:
        if low > high:
            raise ValueError(f"{lower} ({low:.10g}) must not be more than material_above ({high:.10g}).")
        return self


class ReturnLimits(_Limits):
    immaterial_up_to: Share = 0.0001
    """A change of this size or less is immaterial. Default: 1bp."""
    material_above: Share = 0.01
    """A larger change is material. Default: 100bp."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        return self._in_order("immaterial_up_to", self.immaterial_up_to, self.material_above)


class SizeLimits(_Limits):
    immaterial_below: Amount
    """A smaller change is immaterial."""
    material_above: Amount
    """A larger change is material."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        return self._in_order("immaterial_below", self.immaterial_below, self.material_above)


class AssetLimits(SizeLimits):
    immaterial_below: Amount = 2_000_000
    """A smaller change is immaterial. In the composite's currency. Default: 2 million."""
    material_above: Amount = 5_000_000
    """A larger change is material. Default: 5 million."""


class PortfolioLimits(SizeLimits):
    immaterial_below: Amount = 2
    """A change by fewer portfolios is immaterial. Default: 2."""
    material_above: Amount = 5
    """A change by more portfolios is material. Default: 5."""


class CompositeCorrections(Corrections):
    """A composite is always restated. These limits grade the error."""

    returns: ReturnLimits = Field(default_factory=ReturnLimits)
    """The limits for a year's returns, dispersion, three-year deviations and non-fee-paying share."""
    assets: AssetLimits = Field(default_factory=AssetLimits)
    """The limits for composite and firm assets."""
    portfolios: PortfolioLimits = Field(default_factory=PortfolioLimits)
    """The limits for the number of portfolios."""
    several_years: int = Field(2, ge=2)
    """A not-material error in this many years or more is proposed for raising to material. Default: 2."""

    @model_validator(mode="after")
    def _always_restates(self) -> Self:
        if self.policy != "restate" or self.model_fields_set & {"approve_above", "window"}:
            raise ValueError("a composite is always restated at once. Remove policy, approve_above and window.")
        return self
