"""`[withholding]`: the tax on dividends, for net return."""

from collections.abc import Sequence

import numpy as np

from closemark.base.arrays import Day, Days, Floats, Ints
from closemark.definitions.fields import Name, Share
from closemark.errors import CalculationError
from closemark.market.data import MarketData

Withholding = dict[Name, Share]
"""The tax on dividends by the `country` attribute, with `default` for any other."""


def withholding_rates(
    rates: Withholding, data: MarketData, ids: Sequence[str], columns: Ints | Sequence[int], days: Day | Days
) -> Floats:
    """The tax rate of each payment. Payment n is made by `ids[columns[n]]`, on `days[n]` or on one day for all.

    Ask only for payments that count: a country with neither its own rate nor `default` is an error.
    """
    country = data.reference.attribute("country")
    dates = np.broadcast_to(days, len(columns))
    changes = country.change_dates
    periods, period_of = np.unique(np.searchsorted(changes, dates, side="right") - 1, return_inverse=True)
    rows = country.rows(ids, changes[periods])[period_of, columns]
    by_code = {code.upper(): rate for code, rate in rates.items()}
    found = np.array([by_code.get(code.upper(), by_code.get("DEFAULT", np.nan)) for code in country.texts])[rows]
    for at in np.flatnonzero(np.isnan(found))[:1]:
        code = country.texts[rows[at]]
        lacks = f"no rate for its country, {code}. Add one" if code else "no country to go by. Load its `country`"
        raise CalculationError(
            f'{ids[columns[at]]} pays a dividend on {dates[at]}, and [withholding] has {lacks}, or add default = "15%" '
            "with the rate for all other countries."
        )
    return found
