"""Average daily volume and traded value, over an instrument's own rows."""

from collections.abc import Sequence

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Floats, Ints, add_months
from closemark.market.data import MarketData
from closemark.market.fx import currency_spans, fx_rate
from closemark.market.lookups import Lookup
from closemark.market.series import Series


class Liquidity:
    """adv and adtv on some reference days. Each window starts after the same day `months` earlier."""

    def __init__(self, data: MarketData, currency: str, reference_days: Days, months: int) -> None:
        self._data, self._currency = data, currency
        self._edges = np.array([(add_months(day, -months), day) for day in reference_days]).reshape(-1, 2)
        self._span = np.arange(self._edges.min() + ONE_DAY, self._edges.max() + ONE_DAY)
        self._rates: dict[str, Lookup] = {}

    def means(self, field: str, ids: Sequence[str], series: Sequence[Series]) -> Floats:
        """`adv` or `adtv`, reference days down and instruments across. NaN without a volume, or an FX rate."""
        means = np.full((len(self._edges), len(ids)), np.nan)
        for column, (name, own) in enumerate(zip(ids, series, strict=True)):
            if "volume" not in own.values:
                continue
            if (blank := np.isnan(own.values["volume"])).any():
                own = own.take(~blank)
            values = own.values["volume"] if field == "adv" else self._traded(name, own)
            means[:, column] = _window_means(values, own.dates.searchsorted(self._edges, side="right"))
        return means

    def require_rates(self, name: str, series: Series, place: int) -> None:
        """Refuse to go on where an instrument traded, in one reference day's window, before there is an FX rate."""
        after, through = self._edges[place]
        dates = series.dates[(series.dates > after) & (series.dates <= through) & ~np.isnan(series.column("volume"))]
        for currency, span in currency_spans(self._data, name, self._currency, dates):
            self._rate(currency).required(np.isin(self._span, dates[span]))

    def _traded(self, name: str, series: Series) -> Floats:
        traded = series.values["close"] * series.values["volume"]
        for currency, span in currency_spans(self._data, name, self._currency, series.dates):
            if currency != self._currency:
                first: Day = self._span[0]
                traded[span] *= self._rate(currency).values.take(
                    (series.dates[span] - first).view(np.int64), mode="clip"
                )
        return traded

    def _rate(self, currency: str) -> Lookup:
        if currency not in self._rates:
            self._rates[currency] = fx_rate(self._data, currency, self._currency, self._span)
        return self._rates[currency]


def _window_means(values: Floats, windows: Ints) -> Floats:
    """The mean of each window, summed on its own, so that no row outside it changes even the last bit."""
    counts = windows[:, 1] - windows[:, 0]
    sums = np.add.reduceat(np.append(values, 0.0), windows.ravel())[::2]
    return np.where(counts > 0, sums, np.nan) / np.maximum(counts, 1)
