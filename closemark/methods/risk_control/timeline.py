"""Calculation days: the weekdays on which every fund has a NAV."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, day_counts, to_day
from closemark.definitions.eras import stretches
from closemark.errors import CalculationError, NoDataError, suggestion
from closemark.market.closes import is_price
from closemark.market.data import MarketData
from closemark.market.series import EMPTY, Series
from closemark.methods.risk_control.definition import RiskControlDefinition, too_short
from closemark.methods.risk_control.sections import Fund
from closemark.methods.risk_control.terms import Term
from closemark.methods.skips import skipped

_LONGEST_HOLIDAY = 10 * ONE_DAY
"""A fund whose first NAV is later than this after `basket_start` did not exist then."""


@dataclass(frozen=True)
class Timeline:
    """Every array of the calculation has one entry for each of these days. A day's return runs from the day before."""

    days: Days
    """The calculation days from the basket's start."""
    base: int
    """The row of the base date."""
    spans: tuple[tuple[Term, slice], ...]
    """Each term that has days, with its rows."""

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """Every fund that is ever held."""
        return tuple(dict.fromkeys(fund.id for term, _ in self.spans for fund in term.funds))

    @cached_property
    def day_counts(self) -> Floats:
        """Calendar days since the calculation day before."""
        return np.append(0.0, day_counts(self.days))

    def term_at(self, row: int) -> Term:
        return next(term for term, rows in self.spans if row < rows.stop)

    def by_day(self, value: Callable[[Term], object]) -> np.ndarray:
        return np.repeat([value(term) for term, _ in self.spans], [rows.stop - rows.start for _, rows in self.spans])

    def holdings(self) -> Iterator[tuple[int, Fund, Term, slice]]:
        """Each fund of each term, with its place in `ids` and the term's rows."""
        places = {name: place for place, name in enumerate(self.ids)}
        return ((places[fund.id], fund, term, rows) for term, rows in self.spans for fund in term.funds)

    def by_fund(self, value: Callable[[Fund, Term], float]) -> Floats:
        """`value` for each fund (down) and day (across); 0 where a fund is not held."""
        values = np.zeros((len(self.ids), len(self.days)))
        for place, fund, term, rows in self.holdings():
            values[place, rows] = value(fund, term)
        return values


def with_day_before(needed: Flags) -> Flags:
    """The flagged days and the day before each, from which its return runs. Days are the last axis."""
    both = needed.copy()
    both[..., :-1] |= needed[..., 1:]
    return both


def navs_of(terms: Sequence[Term], data: MarketData) -> dict[str, Series]:
    return data.series("prices", list(dict.fromkeys(fund.id for term in terms for fund in term.funds)))


def nav_days(navs: Series) -> Days:
    """The days on which a fund has a NAV. One of zero or less is reported, and makes no calculation day."""
    return navs.dates[is_price(navs.column("close"))]


def calculation_days(definition: RiskControlDefinition, terms: Sequence[Term], data: MarketData) -> Days:
    """The calculation days from the basket's start, as far as the data goes."""
    navs, parts = navs_of(terms, data), []
    for ids, first, last in stretches([(term.start, {fund.id for fund in term.funds}) for term in terms]):
        days, *others = (nav_days(navs.get(name, EMPTY)) for name in ids)
        for other in others:
            if other.tobytes() != days.tobytes():
                days = days[np.isin(days.view(np.int64), other.view(np.int64))]
        parts.append(days[(days >= max(first, to_day(definition.basket_start))) & (days <= last)])
    days = np.concatenate(parts)
    return days[np.is_busday(days) & ~skipped(data, days)]


def timeline_of(definition: RiskControlDefinition, terms: Sequence[Term], data: MarketData, through: Day) -> Timeline:
    every = calculation_days(definition, terms, data)
    _require_funds(definition, term_on(terms, to_day(definition.basket_start)), data)
    base = _base_row(definition, term_on(terms, to_day(definition.base_date)), data, every)
    days = every[every <= through]
    cuts = [*np.searchsorted(days, [term.start for term in terms]).tolist(), len(days)]
    spans = tuple((term, slice(a, b)) for term, a, b in zip(terms, cuts, cuts[1:], strict=False) if a < b)
    return Timeline(days, base, spans)


def term_on(terms: Sequence[Term], day: Day) -> Term:
    return next(term for term in reversed(terms) if term.start <= day)


def without_nav(term: Term, data: MarketData, day: Day) -> list[str]:
    navs = navs_of([term], data)
    return [fund.id for fund in term.funds if day not in nav_days(navs.get(fund.id, EMPTY))]


def _require_funds(definition: RiskControlDefinition, term: Term, data: MarketData) -> None:
    navs = navs_of([term], data)
    for fund in term.funds:
        if not navs.get(fund.id):
            fix = suggestion(fund.id, data.keys("prices"), "Load them or, if it is a product, its definition.")
            raise NoDataError(f"{definition.id} has no NAVs for {fund.id}. {fix}")
    youngest = max(navs, key=lambda name: navs[name].dates[0])
    if (first := navs[youngest].dates[0]) > to_day(definition.basket_start) + _LONGEST_HOLIDAY:
        raise CalculationError(
            f"{definition.id} has basket_start = {definition.basket_start}, but the first NAV of {youngest} is of "
            f"{first}. Load earlier NAVs, or start the basket on that day or later."
        )


def _base_row(definition: RiskControlDefinition, term: Term, data: MarketData, days: Days) -> int:
    base, needed = to_day(definition.base_date), term.volatility.history
    row = int(np.searchsorted(days, base))
    if row < len(days) and row < needed:
        beyond = needed + 1 - len(days)
        hoped = f"{np.busday_offset(days[-1], beyond)}, if no NAV is missing until then"
        earliest = hoped if beyond > 0 else str(days[needed])
        raise CalculationError(f"{definition.id} cannot start on {base}: {too_short(needed, str(row), earliest)}")
    if row == len(days) or days[row] != base:
        lacking = without_nav(term, data, base)
        why = f"there is no NAV for {', '.join(lacking)}" if lacking else "it is skipped by a decision"
        message = f"The base date of {definition.id}, {base}, is no calculation day: {why}."
        if row == len(days):
            raise NoDataError(f"{message} Load later NAVs.")
        raise CalculationError(f"{message} The next is {days[row]}.")
    return row
