"""The basket's volatility: the largest over the windows."""

from functools import reduce
from itertools import accumulate

import numpy as np

from closemark.base.arrays import Floats
from closemark.methods.risk_control.basket import FundBasket
from closemark.methods.risk_control.sections import EXPONENTIAL, Volatility
from closemark.methods.risk_control.timeline import Timeline


def window_variance(returns: Floats, period: int, method: str) -> Floats:
    """The variance of the `period` returns that end on each day, not yet annualised; NaN where there are fewer.

    Each window is added up afresh and about its mean: running totals lose the digits of a calm spell after a wild one.
    """
    variance = np.full(len(returns), np.nan)
    if (count := len(returns) - period + 1) > 0:
        shifted = [returns[offset : offset + count] for offset in range(period)]
        mean = 0.0 if method.endswith("no-mean") else reduce(np.add, shifted) / period
        squares = reduce(np.add, (np.square(part - mean) for part in shifted))
        variance[period - 1 :] = squares / (period - 1 if method.startswith("biased") else period)
    return variance


def weighted_variance(returns: Floats, decay: float, initial: float, annualisation: float, base: int) -> Floats:
    """The exponentially weighted variance, annualised. It is `initial`² up to the row of the base date."""
    news = ((1 - decay) * annualisation * np.square(returns[base + 1 :])).tolist()
    onward = accumulate(news, lambda variance, new: decay * variance + new, initial=initial**2)
    return np.append(np.full(base, initial**2), list(onward))


def lagged_returns(basket: FundBasket, rules: Volatility) -> Floats:
    """For each day t, the return at t − return_lag."""
    returns = basket.daily_returns(rules.returns)
    return np.append(np.full(rules.return_lag, np.nan), returns)[: len(returns)]


def window_volatilities(basket: FundBasket, rules: Volatility, base: int) -> Floats:
    """The volatility of each window (down) and day (across), as if these rules had always held."""
    returns = lagged_returns(basket, rules)
    variances = [
        weighted_variance(returns, window.decay or 0, window.initial or 0, rules.annualisation, base)
        if rules.method == EXPONENTIAL
        else rules.annualisation * window_variance(returns, window.period or 0, rules.method)
        for window in rules.windows
    ]
    return np.sqrt(variances)


def volatility_of(timeline: Timeline, basket: FundBasket) -> Floats:
    """Each day's volatility, under the rules of that day. NaN where the history is too short."""
    volatility, measured = np.empty(len(timeline.days)), dict[Volatility, Floats]()
    for term, rows in timeline.spans:
        if term.volatility not in measured:
            measured[term.volatility] = window_volatilities(basket, term.volatility, timeline.base).max(axis=0)
        volatility[rows] = measured[term.volatility][rows]
    return volatility
