"""`Universe`: all instruments that a product may ever hold, and what can be measured of them on a reference day."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import EARLIEST, LATEST, Day, Days, Flags, Floats, Ints
from closemark.errors import CalculationError
from closemark.kinds.actions import SHARE_CHANGES
from closemark.market.actions import Actions
from closemark.market.closes import Closes, closes_on
from closemark.market.data import MarketData
from closemark.market.fx import Conversion, conversion
from closemark.portfolio.fields import LIQUIDITY_FIELDS
from closemark.portfolio.liquidity import Liquidity
from closemark.portfolio.membership import first_removals

Field = Callable[[Day], NDArray[Any]]
"""A method's own field on a reference day, for every id: floats (NaN where unknown) or texts ("" where unknown)."""


class Universe:
    """A product's candidates and their data, which is read only when it is asked for.

    Every array that a method takes or gives has one entry, or "column", for each of `ids`.
    `days` are the ascending days for which `closes` and `fx` are laid out; they include every reference day.
    Where most are no reference days, name the `reference_days`, so that adv and adtv are worked out only for those.
    `fields` adds fields that screens can test, or replaces built-in ones.
    """

    def __init__(
        self,
        data: MarketData,
        ids: Sequence[str],
        days: Days,
        currency: str,
        *,
        reference_days: Days | None = None,
        fields: Mapping[str, Field] | None = None,
    ) -> None:
        self.data, self.ids, self.days, self.currency = data, list(ids), days, currency
        self.names = np.array(self.ids, object)
        self.column = {name: column for column, name in enumerate(self.ids)}
        self.fields = fields or {}
        self._reference_days = days if reference_days is None else np.unique(reference_days)
        self._flags: dict[tuple[str, ...], Flags] = {}
        self._row_of: dict[Day, int] = {}
        self._rows: dict[tuple[str, Hashable], Ints] = {}
        """A cache of `attribute_rows`, by attribute and Python date, which compares far quicker than NumPy's."""
        self._last_numbers: dict[str, tuple[Ints, Floats]] = {}
        self._liquidity: dict[tuple[str, int], tuple[Liquidity, Floats]] = {}

    @cached_property
    def closes(self) -> Closes:
        return closes_on(self.data, self.ids, self.days, self.currency)

    @cached_property
    def fx(self) -> Conversion:
        return conversion(self.data, self.ids, self.days, self.currency)

    @cached_property
    def actions(self) -> Actions:
        return self.data.actions.of(self.ids)

    @cached_property
    def last_days(self) -> Days:
        """The date of each instrument's merger, delisting, insolvency or nationalisation; LATEST without one."""
        last = np.full(len(self.ids), LATEST)
        for name, removal in first_removals(self.actions).items():
            last[self.column[name]] = removal.date
        return last

    @cached_property
    def id_order(self) -> Ints:
        """Each instrument's place when sorted by id."""
        return np.argsort(np.argsort(self.names))

    def row(self, day: Day) -> int:
        """The place in `days` of the last one on or before a day."""
        if (row := self._row_of.get(day)) is None:
            row = self._row_of[day] = int(self.days.searchsorted(day, side="right")) - 1
        if row < 0:
            raise ValueError(f"{day} is before the universe's first day, {self.days[0]}")
        return row

    def flags(self, ids: Iterable[str]) -> Flags:
        """True in the columns of `ids`; unknown ids are ignored. Cached, as each rebalance asks for the same lists."""
        if (flags := self._flags.get(ids := tuple(ids))) is None:
            flags = self._flags[ids] = np.zeros(len(self.ids), bool)
            flags[[self.column[name] for name in ids if name in self.column]] = True
        return flags.copy()

    def attribute_rows(self, name: str, day: Day | Days) -> Ints:
        """The rows of a reference attribute that are in force on one day, or on a day of its own for each id."""
        if isinstance(day, np.ndarray):
            rows = np.empty(len(day), np.int64)
            for one in np.unique(day):
                rows[day == one] = self.attribute_rows(name, one)[day == one]
            return rows
        if (key := (name, day.item())) not in self._rows:
            self._look_up(name, self._reference_days if day in self._reference_days else np.array([day]))
        return self._rows[key]

    def _look_up(self, name: str, days: Days) -> None:
        """Cache an attribute's rows for all `days`. Days between which it gets no new row share one look-up."""
        attribute = self.data.reference.attribute(name)
        periods = attribute.change_dates.searchsorted(days, side="right")
        _, firsts, places = np.unique(periods, return_index=True, return_inverse=True)
        rows = list(attribute.rows(self.ids, days[firsts]))
        self._rows.update({(name, day): rows[place] for day, place in zip(days.tolist(), places.tolist(), strict=True)})

    def has(self, attribute: str, day: Day) -> Flags:
        """Who has a reference attribute on a day: the usual way to name a method's candidates."""
        return self.attribute_rows(attribute, day) >= 0

    def texts(self, field: str, day: Day) -> NDArray[np.object_]:
        """Any field but those made from prices, as text; "" where it is unknown."""
        if field in self.fields:
            values = self.fields[field](day)
            return values if values.dtype == object else np.array(["" if v != v else str(v) for v in values], object)
        if field == "id":
            return self.names
        texts = self.data.reference.attribute(field).texts[self.attribute_rows(field, day)]
        if default := {"currency": self.currency, "free_float": "1"}.get(field):
            texts[texts == ""] = default
        return texts

    def numbers(self, field: str, day: Day, wanted: Flags, months: int = 6, shares_as_of: Days | None = None) -> Floats:
        """A field as numbers; NaN where it is unknown. Text, or a missing FX rate, is an error only for `wanted` ids.

        `months` is the window of adv and adtv, and `shares_as_of` is as in `market_caps`.
        """
        if field in self.fields:
            return self.fields[field](day).astype(float)
        if field == "price":
            return self.prices(day, wanted)
        if field == "market_cap":
            return self.market_caps(day, wanted, shares_as_of)
        if field in LIQUIDITY_FIELDS:
            return self._liquidity_means(field, day, wanted, months)
        return self.attribute_numbers(field, day, wanted)

    def attribute_numbers(self, name: str, day: Day | Days, wanted: Flags) -> Floats:
        """A reference attribute as numbers. Where it is missing, `free_float` is 1 and any other is NaN."""
        rows = self.attribute_rows(name, day)
        if (last := self._last_numbers.get(name)) and last[0] is rows:
            return last[1]
        attribute = self.data.reference.attribute(name)
        default = 1.0 if name == "free_float" else np.nan
        try:
            self._last_numbers[name] = rows, np.where(rows < 0, default, attribute.numbers_at(rows))
        except CalculationError:
            return np.where(rows < 0, default, attribute.numbers_at(np.where(wanted, rows, -1)))
        return self._last_numbers[name][1]

    def prices(self, day: Day, wanted: Flags) -> Floats:
        """Closes in the product's currency."""
        row = self.row(day)
        closes = self.closes.values[row]
        if not self.fx.spans:
            return closes
        rates = self.fx.values[row]
        for column in np.isnan(rates).nonzero()[0].tolist():
            if wanted[column] and not np.isnan(closes[column]):
                self.fx.lookups[self.fx.currency_of(row, column)].required(self.days == self.days[row])
        return closes * rates

    def positive_prices(self, day: Day, wanted: Flags) -> Floats:
        """As `prices`, but a `wanted` id whose price is missing or not above zero is an error."""
        prices = self.prices(day, wanted)
        for column in (wanted & ~(prices > 0)).nonzero()[0]:
            raise CalculationError(
                f"{self.ids[column]} has a price of {prices[column]:.10g} {self.currency} on {day}, at which no "
                "shares can be set. Load its right close and FX rate, or set them by a decision."
            )
        return prices

    def market_caps(self, day: Day, wanted: Flags, shares_as_of: Days | None = None) -> Floats:
        """Close × shares × FX. `shares_as_of` gives each instrument an earlier day from which to take `shares`."""
        known = day if shares_as_of is None else shares_as_of
        shares = self.attribute_numbers("shares", known, wanted)
        columns, dates, factors = self._share_changes
        if len(columns):
            dated = self.data.reference.attribute("shares").dates[self.attribute_rows("shares", known)[columns]]
            since = (dated > EARLIEST) & (dated < dates) & (dates <= day)
            shares = shares.copy()
            np.multiply.at(shares, columns[since], factors[since])
        return shares * self.prices(day, wanted)

    @cached_property
    def _share_changes(self) -> tuple[Ints, Days, Floats]:
        changes = self.actions.of_type(*SHARE_CHANGES)
        return changes.columns, changes.dates, np.array([action.share_factor for action in changes])

    def _liquidity_means(self, field: str, day: Day, wanted: Flags, months: int) -> Floats:
        place = int(self._reference_days.searchsorted(day))
        if place == len(self._reference_days) or self._reference_days[place] != day:
            that_day_only = Universe(self.data, self.ids, np.array([day]), self.currency)
            return that_day_only._liquidity_means(field, day, wanted, months)
        if (field, months) not in self._liquidity:
            liquidity = Liquidity(self.data, self.currency, self._reference_days, months)
            self._liquidity[field, months] = liquidity, liquidity.means(field, self.ids, self.closes.series)
        liquidity, means = self._liquidity[field, months]
        for column in (wanted & np.isnan(means[place])).nonzero()[0].tolist() if field == "adtv" else ():
            liquidity.require_rates(self.ids[column], self.closes.series[column], place)
        return means[place]
