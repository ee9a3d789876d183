"""Simulated accounts, valued at each month's end and on the day of each flow."""

import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from closemark.base.arrays import Days, Floats

_EQUITIES_BY_HORIZON = {"INCOME": 0.2, "2_5": 0.29, "6_10": 0.49, "11_19": 0.68, "20": 0.77, "RETURN": 0.04}
_TILTS = {"CON": -0.07, "AGG": 0.07}
_FOUNDERS, _ACCOUNTS = 4, 14
"""Accounts in each composite: those that are there from its inception, and the total."""
_Columns = dict[str, NDArray[Any]]


def _inceptions(folder: Path) -> dict[str, np.datetime64]:
    tables = (tomllib.loads(path.read_text("utf-8")) for path in sorted(folder.glob("gc_*.toml")))
    return {table["id"]: np.datetime64(table["inception"], "M") for table in tables if "inception" in table}


def _strategy(composite: str, levels: pd.DataFrame, random: np.random.Generator) -> Floats:
    """The growth of a composite's model portfolio, day by day."""
    _, style, horizon = composite.split("_", 2)
    share = _EQUITIES_BY_HORIZON[horizon] + _TILTS.get(style, 0)
    equities, bonds = levels[["GC_EQUITIES", "GC_BONDS"]].pct_change().fillna(0).to_numpy().T
    return np.cumprod(1 + share * equities + (1 - share) * bonds + random.normal(0, 0.0007, len(levels)))


def _valuations(
    days: Days, model: Floats, first: int, last: int, size: float, fee_paying: bool, random: np.random.Generator
) -> _Columns:
    """One account's valuations. It is funded on row `first`, and closed on row `last` unless that is the last day."""
    months = days.astype("datetime64[M]").astype(int)
    month_ends = np.flatnonzero(np.diff(months, append=-1))
    flow_days = random.integers(first + 1, last, (last - first) // 300)
    rows = np.unique([first, last, *month_ends[(month_ends > first) & (month_ends < last)], *flow_days])
    growth = np.append(1, model[rows[1:]] / model[rows[:-1]] * random.normal(1, 0.0015, len(rows) - 1))
    flow_shares = np.where(np.isin(rows, flow_days), random.uniform(-0.1, 0.1, len(rows)), 0)
    billed = np.isin(rows, month_ends) & (months[rows] % 3 == 2) & (rows > first) & fee_paying
    fee_shares = billed * (0.005 + 0.0025 * min(1, 1e6 / size)) / 4
    values = size * np.cumprod(growth * (1 + flow_shares - fee_shares))
    before = values / (1 + flow_shares - fee_shares)
    flows, fees = before * flow_shares, before * fee_shares
    flows[0] = size
    if last < len(days) - 1:
        flows[-1], values[-1] = flows[-1] - values[-1], 0
    amounts = {"flow": flows, "fee": fees}
    sparse = {name: np.where(cells == 0, np.nan, cells.round(2)) for name, cells in amounts.items()}
    return {"date": days[rows], "value": values.round(2), **sparse}


def simulated_firm(folder: Path, levels: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The accounts file and the valuations, for the composites that are defined in `folder`."""
    days, random = levels.index.to_numpy().astype("datetime64[D]"), np.random.default_rng(21)
    final, events, parts = len(days) - 1, list[tuple[Any, ...]](), []
    for composite, inception in _inceptions(folder).items():
        model = _strategy(composite, levels, random)
        founded = int(np.searchsorted(days, (inception - 3).astype("datetime64[D]")))
        for number in range(1, _ACCOUNTS + 1):
            name, founder = f"{composite}_{number:02}", number <= _FOUNDERS
            first = founded + int(random.integers(15 if founder else (final - founded) * 3 // 5))
            last = int(random.integers(first + 260, final - 25)) if number % 6 == 0 else final
            size = 9e6 if number == 1 else round(random.lognormal(13.6, 0.5), -3)
            fee_paying, discretionary = number != 7, number != 13
            events.append((days[first], name, "funded", composite, fee_paying, discretionary))
            if last < final:
                events.append((days[last], name, "closed", "", None, None))
            own = _valuations(days, model, first, last, size, fee_paying, random)
            parts.append(own | {"account": np.full(len(own["date"]), name, object)})
    accounts = pd.DataFrame(events, columns=["date", "account", "event", "composite", "fee_paying", "discretionary"])
    columns = ("date", "account", "value", "flow", "fee")
    return accounts, pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in columns})
