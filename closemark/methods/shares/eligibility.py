"""The tests that an ETF must pass on each selection day."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, to_date
from closemark.market.data import MarketData
from closemark.market.series import EMPTY, Series
from closemark.methods.shares.components import Eligibility
from closemark.methods.shares.targets import Targets
from closemark.results.findings import Finding, acceptance, remedy


def eligibility_findings(targets: Targets, data: MarketData) -> Iterator[Finding]:
    """For each ETF that a rebalance is to hold, or its substitute. A stand-in is not tested."""
    series: dict[str, Series] = {}
    for rebalance, stated in zip(targets.rebalances, targets.stated, strict=True):
        if not (tests := rebalance.rules.eligibility):
            continue
        for component in rebalance.rules.component:
            name = targets.lineup.holder(component, rebalance.day)
            held = stated.weights[component.id] and not targets.lineup.removal(name, rebalance.day)
            if component.etf and held and name not in component.holders[:-1]:
                if name not in series:
                    series[name] = data.series("prices", [name]).get(name, EMPTY)
                yield from _too_small(name, rebalance.reference_day, tests, data)
                yield from _too_little_traded(name, rebalance.reference_day, tests, series[name])


def _too_small(name: str, day: Day, tests: Eligibility, data: MarketData) -> Iterator[Finding]:
    if tests.min_assets is None:
        return
    assets = float(data.reference.numbers(tests.assets_from, [name], day)[0])
    if np.isnan(assets):
        yield _failure(name, day, f"has no reference attribute {tests.assets_from}", None, tests.min_assets)
    elif assets < tests.min_assets:
        yield _failure(name, day, f"has assets of {assets:,.0f}", assets, tests.min_assets)


def _too_little_traded(name: str, day: Day, tests: Eligibility, series: Series) -> Iterator[Finding]:
    if tests.min_volume is None:
        return
    first, end = series.dates.searchsorted([day - tests.days * ONE_DAY, day], side="right")
    volumes = series.take(slice(first, end)).column("volume")
    if np.isnan(volumes).all():
        yield _failure(name, day, f"has no volume in its prices for the last {tests.days} days", None, tests.min_volume)
    elif (volume := float(np.nansum(volumes))) < tests.min_volume:
        yield _failure(name, day, f"has traded {volume:,.0f} shares in {tests.days} days", volume, tests.min_volume)


def _failure(name: str, day: Day, seen: str, value: float | None, limit: float) -> Finding:
    return Finding(
        "etf_eligibility",
        "warn",
        f"On the selection day {day}, the ETF {name} {seen}; it needs at least {limit:,.0f}.",
        to_date(day),
        name,
        value,
        limit,
        advice="Load the figures if they are missing or wrong. The ETF stays in the basket until it is replaced.",
        remedies=(
            remedy("substitute", date=day, id=name, other_id="SUBSTITUTE"),
            acceptance("etf_eligibility", name, day),
        ),
    )
