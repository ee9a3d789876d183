"""One set of holdings as the checks see it: where its scope starts, and on which days a close is due."""

from functools import cached_property

import numpy as np

from closemark.base.arrays import LATEST, Day, Flags, Ints
from closemark.checks.inspection import Inspection
from closemark.market.actions import Actions
from closemark.market.exchanges import exchanges_of, open_on
from closemark.results.usage import Holdings


class Members:
    def __init__(self, holdings: Holdings, inspection: Inspection) -> None:
        self.holdings = holdings
        self.closes = holdings.closes
        self.held = holdings.held
        self.days = holdings.closes.days
        self._inspection = inspection
        self._open: dict[str, Flags] = {}

    @cached_property
    def actions(self) -> Actions:
        return self._inspection.data.actions.of(self.closes.ids)

    @cached_property
    def first_in_scope(self) -> Day:
        """The first day that is new, or has a revised close or action."""
        scope = self._inspection.scope
        if scope.after_day < self.days[0]:
            return scope.first_new_day
        revised = [scope.first_revised(series.dates, series.deliveries) for series in self.closes.series]
        late = self.actions.dates[self.actions.book.deliveries[self.actions.rows] > scope.after_delivery]
        return np.array([scope.first_new_day, *revised, *late], "datetime64[D]").min()

    @cached_property
    def start(self) -> int:
        """The row of `first_in_scope`: no check needs to report on an earlier one."""
        return int(self.days.searchsorted(self.first_in_scope))

    @cached_property
    def exchanges(self) -> list[str]:
        """Each member's calendar code; "" where it follows the product's calendar."""
        if self.holdings.exchange is not None:
            return [self.holdings.exchange] * len(self.closes.ids)
        return exchanges_of(self._inspection.data, self.closes.ids)

    def is_product(self, column: int) -> bool:
        return self._inspection.data.product_of(self.closes.ids[column]) is not None

    def due(self, column: int) -> Flags:
        """For each day, whether this instrument should have a close of its own."""
        data = self._inspection.data
        if product := data.product_of(self.closes.ids[column]):
            # A run waits for the products that it is built on, so a gap in their levels is a holiday until they end.
            ended = product.complete_through == LATEST and len(dates := self.closes.series[column].dates)
            return self.days > (dates[-1] if ended else LATEST)
        code = self.exchanges[column]
        if code not in self._open:
            self._open[code] = open_on(data, code, self.days) if code else self._calculation_days()
        return self._open[code]

    def _calculation_days(self) -> Flags:
        calendar = self._inspection.data.calendar(self._inspection.result.definition)
        return np.isin(self.days, calendar.days(self.days[0], self.days[-1], strict=False))

    def source(self, row: int, column: int) -> int:
        """The row of the instrument's series behind a day's value; -1 where there is none."""
        return int(self.closes.series[column].dates.searchsorted(self.days[row], "right")) - 1

    def deliveries(self, column: int) -> Ints:
        """For each day, the delivery of that day's own close; 0 where it has none."""
        behind = np.append(self.closes.series[column].deliveries, 0)[self.closes.rows_used(column)]
        return np.where(self.closes.observed[:, column], behind, 0)

    def fallback(self, row: int, column: int) -> str:
        """What stands in for a missing close, as a sentence."""
        at = self.source(row, column)
        if at < 0:
            return "It has no earlier close."
        series = self.closes.series[column]
        return f"Its last close is {series.values['close'][at]:.10g}, of {series.dates[at]}."
