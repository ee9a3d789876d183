"""A product for the checks to look at: it holds what it is given, and its level is whatever a test says."""

import tomllib
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd
from pydantic import Field

from closemark import MarketData, Result
from closemark.checks import Scope, run_checks
from closemark.definitions.base import IndexDefinition
from closemark.definitions.checks import Check, Checks
from closemark.definitions.toml_text import frozen_lists
from closemark.market.closes import closes_on
from closemark.market.fx import conversion
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage
from tests.closemark.inputs import decision

DAYS = np.busday_offset("2024-03-04", np.arange(60))
"""Weekdays from Monday 4 March 2024. Good Friday is the 29th, DAYS[19]."""
_ = None
"""No close."""


class OwnChecks(Checks):
    thin_market: Check = Check()


class Rules(IndexDefinition):
    DECISIONS = ("postpone-rebalance", "remove")
    checks: OwnChecks = Field(default_factory=OwnChecks)


def prices(**closes):
    cells = [(day, name, close) for name, own in closes.items() for day, close in zip(DAYS, own, strict=False)]
    return pd.DataFrame([cell for cell in cells if cell[2] is not None], columns=["date", "id", "close"])


def drifting(count):
    """Closes that raise no finding."""
    return [100 + day / 10 for day in range(count)]


def taken(remedy, **filled_in):
    """The decision that a remedy offers."""
    fields = {**remedy.fields, **filled_in}
    return decision(remedy.kind, fields.pop("date"), **fields)


@dataclass
class Product(Result):
    data: MarketData
    settings: str = ""
    weights_by_id: dict = field(default_factory=dict)  # default: every id with prices, equally
    leaves: dict = field(default_factory=dict)  # by id, the first row on which it is no longer held
    level: list | None = None
    rebalances: tuple = ()
    own: tuple = ()
    daily: bool = True

    def __post_init__(self):
        keys = {"id": "P", "method": "test", "currency": "USD", "base_date": date(2024, 3, 4), "base_level": 100}
        rules = Rules.model_validate(keys | {"checks": frozen_lists(tomllib.loads(self.settings), "test")})
        series = self.data.store.series("prices", self.data.keys("prices"))
        last = max(own.dates[-1] for own in series.values())
        self.weights_by_id = self.weights_by_id or dict.fromkeys(series, 1 / len(series))
        super().__init__(rules, self.data, self.data.calendar(rules).days(DAYS[0], last))

    @property
    def builders(self):
        level = np.array(self.level or [100] * len(self.days), float)
        return {"levels": lambda: Table(("date",), {"date": self.days, "level": level})}

    @property
    def usage(self):
        ids, weights = list(self.weights_by_id), np.array(list(self.weights_by_id.values()))
        held = np.arange(len(self.days))[:, None] < [self.leaves.get(name, len(self.days)) for name in ids]
        holdings = Holdings(closes_on(self.data, ids, self.days, "USD"), held, lambda row: weights, self.daily)
        fx = conversion(self.data, ids, self.days, "USD")
        return Usage([holdings], fx.needs(held), np.array(self.rebalances, "datetime64[D]"))

    @property
    def own_findings(self):
        return self.own

    def explanation(self, row):
        raise NotImplementedError

    def since(self, day, delivery):
        """The findings of a run after one that published through `day` on the data up to `delivery`."""
        return run_checks(self, Scope(np.datetime64(day), delivery))


def brief(findings):
    return [(one.kind, one.id, str(one.date)[5:], one.outcome) for one in findings]
