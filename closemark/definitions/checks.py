"""`[checks]`: each check's limit and outcome. A finding's kind is its key here.

A method changes a default, or names a finding of its own, in a subclass that its definition's `checks` field uses:

    class RollChecks(Checks):
        no_data: Check = Check(outcome="wait", at_cutoff="warn")
        unfinished_roll: Check = Check()
"""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from closemark.definitions.fields import Name, PositiveProportion, Section, Share

DayCount = Annotated[int, Field(ge=1, le=100_000)]


class Check(Section):
    """One check's settings: a table, or the outcome alone as text. Keys that are left out keep their defaults."""

    outcome: Literal["warn", "wait", "hold", "off"] | None = None
    """"warn" publishes with the flag; "wait" tries again until the cut-off; "hold" publishes nothing until someone
    decides; "off" reports nothing. Without one, the method's own rule says which."""
    at_cutoff: Literal["warn", "hold"] | None = None
    """What "wait" turns into at the cut-off. Without one, it holds, unless the method's own rule says otherwise."""
    excepted: tuple[Name, ...] = Field((), alias="except")
    """Ids to which this check does not apply."""


class LimitCheck(Check):
    limit: PositiveProportion
    """The size from which the check reports a finding."""


class MissingCloseCheck(Check):
    hold_above: Share = 0.10
    """Where the members without a close have more than this share of the weight, the cut-off brings a hold."""


class StaleCloseCheck(Check):
    limit: DayCount = 5
    """The run warns after this many consecutive days, counting those on which the exchange was open."""
    hold_at: DayCount = 20
    """The run holds from this many consecutive days on."""


class MissingRateCheck(Check):
    hold_after: DayCount = 5
    """The run holds once the rate has been missing for more than this many of the publisher's working days."""


class MarketEventCheck(Check):
    on_rebalance: Literal["warn", "hold"] = "hold"
    """The outcome on a rebalance day."""


class Checks(Section):
    """The limit and outcome of each check."""

    no_data: Check = Check(outcome="wait", at_cutoff="hold")
    """A day's data has not arrived. Default: wait, then hold."""
    missing_close: MissingCloseCheck = MissingCloseCheck(outcome="wait", at_cutoff="warn")
    """A member has no close though its exchange was open. Default: wait, then warn; hold above 10% of the weight."""
    stale_close: StaleCloseCheck = StaleCloseCheck(outcome="warn")
    """A close is missing or unchanged on consecutive days. Default: warn at 5 days, hold at 20."""
    price_move: LimitCheck = LimitCheck(outcome="hold", limit=0.25)
    """A close moves by more than the limit, after the day's actions. Default: hold above 25%."""
    action_without_move: LimitCheck = LimitCheck(outcome="hold", limit=0.10)
    """The day's actions should move a close by more than the limit, and it does not follow. Default: hold above 10%."""
    large_dividend: LimitCheck = LimitCheck(outcome="hold", limit=1.0)
    """A day's dividends come to this share of the previous close, or more. Default: hold at 100%."""
    impossible_value: Check = Check(outcome="hold")
    """A close, NAV or FX rate is zero or less, or a value is no finite number. Default: hold."""
    missing_rate: MissingRateCheck = MissingRateCheck(outcome="warn")
    """An interest rate is missing, and the last is used. Default: warn; hold after 5 days."""
    missing_fx: MissingRateCheck = MissingRateCheck(outcome="warn")
    """An FX rate is missing, and the last is used. Default: warn; hold after 5 days."""
    fx_move: LimitCheck = LimitCheck(outcome="hold", limit=0.25)
    """An FX rate moves by more than the limit. Default: hold above 25%."""
    index_move: LimitCheck = LimitCheck(outcome="hold", limit=0.10)
    """The product's own level moves by more than the limit. Default: hold above 10%."""
    market_event: MarketEventCheck = MarketEventCheck(outcome="warn")
    """Trading in a member, or in options or futures on it, is disrupted. Default: warn; hold on a rebalance day."""
    takeover_bid: Check = Check(outcome="warn")
    """There is a bid for a member. Default: warn."""
    fund_event: Check = Check(outcome="hold")
    """A fund event is neither confirmed nor dismissed. Default: hold."""

    @model_validator(mode="before")
    @classmethod
    def _over_the_defaults(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        merged = dict(table)
        for kind in table.keys() & cls.model_fields.keys():
            written = {"outcome": table[kind]} if isinstance(table[kind], str) else table[kind]
            if isinstance(written, dict):
                merged[kind] = cls.model_fields[kind].default.model_dump(by_alias=True) | written
        return merged

    def of(self, kind: str) -> Check | None:
        """The settings for a kind of finding, if it has any."""
        return getattr(self, kind) if kind in type(self).model_fields else None
