"""`BondUniverse`: every bond that an index may hold, with its terms and the fields that screens know."""

from functools import cached_property, partial

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, latest_rows
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.bonds.coupons import BondTerms, months_between
from closemark.methods.bonds.definition import BondsDefinition
from closemark.portfolio.universe import Universe

AMOUNT = "amount_outstanding"
TERM_FIELDS = ("years_to_maturity", "months_to_maturity", "years_at_issue")
FREQUENCIES = (1, 2, 3, 4, 6, 12)
_LONGEST_BILL = 372 * ONE_DAY


def bond_ids(definition: BondsDefinition, data: MarketData) -> list[str]:
    """The sorted ids of all bonds that any version of the rules can select."""
    ids = set[str]()
    for _, rules in definition.eras:
        ids.update(rules.named_ids(), () if rules.selection.universe else data.reference.ids_with(AMOUNT))
    return sorted(ids)


class BondUniverse(Universe):
    """A universe of bonds, whose `closes` are clean prices per 100 of face."""

    def __init__(self, definition: BondsDefinition, data: MarketData, days: Days, reference_days: Days) -> None:
        ids, fields = bond_ids(definition, data), {name: partial(self._term, name) for name in TERM_FIELDS}
        super().__init__(data, ids, days, definition.currency, reference_days=reference_days, fields=fields)
        # Trades settle on a skipped day too. Else skipping it would change interest that is already published.
        self._market = data.calendar(definition, skips=False)
        self.maturity_from: Day | None = None
        """The day from which the selection in hand measures time to maturity, if not from its reference day."""

    def settlements(self, days: Days, lag: int) -> Days:
        if not lag:
            return days
        open_days = self._market.days(days[0], self._market.shift(days[-1], lag))
        return open_days[latest_rows(open_days, days) + lag]

    def dates(self, name: str, day: Day, wanted: Flags | None = None) -> Days:
        """An attribute as dates; NaT where there is none. Other text is an error only for the `wanted`."""
        attribute, rows = self.data.reference.attribute(name), self.attribute_rows(name, day)
        return attribute.dates_at(rows, False if wanted is None else wanted)

    def numbers(self, field: str, day: Day, wanted: Flags, months: int = 6, shares_as_of: Days | None = None) -> Floats:
        if field in TERM_FIELDS:
            return self._term(field, day, wanted)
        return super().numbers(field, day, wanted, months, shares_as_of)

    def _term(self, field: str, day: Day, wanted: Flags | None = None) -> Floats:
        today = np.full(len(self.ids), day if self.maturity_from is None else self.maturity_from)
        starts = self.dates("issue_date", day, wanted) if field == "years_at_issue" else today
        who, months = slice(None) if wanted is None else wanted, np.full(len(self.ids), np.nan)
        months[who] = months_between(starts[who], self.dates("maturity", day, wanted)[who])
        return months if field == "months_to_maturity" else months / 12

    def market_caps(self, day: Day, wanted: Flags, shares_as_of: Days | None = None) -> Floats:
        """The market value without accrued interest, by which `top` ranks."""
        amounts = self.attribute_numbers(AMOUNT, day, wanted)
        return amounts * self.prices(day, wanted) / 100 * self.index_ratios[self.row(day)]

    def terms(self, day: Day, who: Flags) -> BondTerms:
        """The terms of the bonds flagged in `who`, as known on a day. Raises for missing or impossible terms."""
        coupon, frequency = (self.attribute_numbers(name, day, who)[who] for name in ("coupon", "frequency"))
        names = "issue_date", "accrual_start", "first_coupon", "maturity"
        issue, start, first, maturity = (self.dates(name, day, who)[who] for name in names)
        start = np.where(np.isnat(start), issue, start)
        is_bill = np.isnan(coupon) & ~(frequency > 0) & (maturity - np.fmin(issue, day) <= _LONGEST_BILL)
        coupon[is_bill] = 0
        self._refuse(who, day, np.isnat(maturity), "has no maturity")
        self._refuse(who, day, ~(coupon >= 0), "needs a coupon in per cent a year, or 0 if it pays none")
        wrong = (coupon > 0) & ~np.isin(frequency, FREQUENCIES)
        self._refuse(who, day, wrong, "needs a frequency of 1, 2, 3, 4, 6 or 12 coupons a year")
        self._refuse(who, day, start >= maturity, "has an issue_date or accrual_start that is not before its maturity")
        first = np.where(coupon > 0, first, np.datetime64("NaT"))
        terms = BondTerms(coupon, np.where(coupon > 0, frequency, 1).astype(np.int64), start, first, maturity)
        if (given := ~np.isnat(first)).any():
            times = terms.time_of(first)
            self._refuse(who, day, given & ~(start < first), "needs an issue_date before its first_coupon")
            wrong = given & ((times != np.floor(times)) | (times > 0))
            self._refuse(who, day, wrong, "has a first_coupon that is no whole number of periods before its maturity")
        return terms

    def _refuse(self, who: Flags, day: Day, wrong: Flags, fault: str) -> None:
        if wrong.any():
            raise CalculationError(
                f"{self.names[who][wrong][0]} is selected on {day}, but {fault}. "
                "Correct its reference data, or keep it out with a screen."
            )

    @cached_property
    def index_ratios(self) -> Floats:
        """Days down, bonds across: the latest index ratio above zero; 1 for a bond that has had none."""
        ratios = np.ones((len(self.ids), len(self.days)))
        for column, series in enumerate(self.closes.series):
            if "index_ratio" in series.values:
                given = series.take(series.values["index_ratio"] > 0)
                ratios[column] = np.append(given.values["index_ratio"], 1.0)[latest_rows(given.dates, self.days)]
        return ratios.T

    def delivered(self, name: str) -> Floats:
        """Days down, bonds across: a further column of the prices; NaN where that very day has no value."""
        cells = np.full((len(self.ids), len(self.days)), np.nan)
        for column, series in enumerate(self.closes.series):
            if name in series.values and len(series):
                rows = latest_rows(series.dates, self.days)
                cells[column] = np.where(series.dates[rows] == self.days, series.values[name][rows], np.nan)
        return cells.T

    @cached_property
    def delivered_accrued(self) -> Floats:
        return self.delivered("accrued")
