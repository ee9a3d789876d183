"""One other library's equal-weight index, run by equity.py in the peers' own environment.

usage: peers.py LIBRARY INPUT.npz OUTPUT.npz

Each function loads the closes into the library's own form, which is not timed, and returns the work that is.
"""

import logging
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

Work = Callable[[], pd.Series]


def with_bt(closes: pd.DataFrame, rebalances: pd.DatetimeIndex) -> Work:
    import bt

    def work() -> pd.Series:
        steps = [bt.algos.RunOnDate(*rebalances), bt.algos.SelectAll(), bt.algos.WeighEqually(), bt.algos.Rebalance()]
        test = bt.Backtest(bt.Strategy("equal", steps), closes, integer_positions=False, progress_bar=False)
        test.run()
        return test.strategy.prices

    return work


def with_vectorbt(closes: pd.DataFrame, rebalances: pd.DatetimeIndex) -> Work:
    import vectorbt

    targets = pd.DataFrame(np.nan, closes.index, closes.columns)
    targets.loc[rebalances] = 1 / closes.shape[1]

    def work() -> pd.Series:
        options = {"size_type": "targetpercent", "group_by": True, "cash_sharing": True, "call_seq": "auto"}
        return vectorbt.Portfolio.from_orders(closes, targets, init_cash=1e9, **options).value()

    work()  # Numba compiles on the first call
    return work


def with_beacon(closes: pd.DataFrame, rebalances: pd.DatetimeIndex) -> Work:
    """It finds the rebalances itself: the first session of every third month from the base date's."""
    from beacon.data import DataFetcher, MarketData, ReferenceData
    from beacon.index import EqualWeighted, IndexCalculator, IndexDefinition

    logging.getLogger("beacon").setLevel(logging.ERROR)
    names, first, last = list(closes), str(rebalances[0].date()), str(closes.index[-1].date())
    prices = closes.stack().rename_axis(["DATE", "IDENTIFIER"]).reset_index(name="CLOSE").assign(SHARES_OUTSTANDING=1e6)
    listings = {"IDENTIFIER": names, "NAME": names, "CURRENCY": "USD", "EXCHANGE": "XNYS", "DATE_FROM": "1990-01-01"}
    data = DataFetcher(MarketData.from_dataframe(prices), ReferenceData.from_dataframe(pd.DataFrame(listings)))
    rules = [], EqualWeighted(), "QUARTERLY", "XNYS"
    definition = IndexDefinition("EQUAL", "Equal", first, 1000.0, "USD", *rules, universe_identifiers=names)
    return lambda: IndexCalculator(definition, data).run(end_date=last).index_levels


LIBRARIES = {"bt": (with_bt, 1), "vectorbt": (with_vectorbt, 3), "py-beacon-kit": (with_beacon, 1)}
"""With the number of timed runs, of which the fastest counts."""


def main(library: str, source: str, target: str) -> None:
    given = np.load(source)
    days, rebalances = (pd.DatetimeIndex(given[name]).as_unit("ns") for name in ("days", "rebalances"))
    prepare, runs = LIBRARIES[library]
    work, seconds = prepare(pd.DataFrame(given["closes"], days, given["ids"].tolist()), rebalances), []
    for _ in range(runs):
        start = time.process_time()
        levels = work()
        seconds.append(time.process_time() - start)
    np.savez(target, levels=levels.reindex(days).to_numpy(float), seconds=min(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
