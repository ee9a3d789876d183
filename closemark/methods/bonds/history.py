"""The level, chained from one rebalance to the next."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Day, Floats, to_day
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.bonds.definition import BondsDefinition
from closemark.methods.bonds.members import members_after
from closemark.methods.bonds.universe import BondUniverse
from closemark.methods.bonds.valuation import Valuation, valuation_of
from closemark.schedules.rebalances import Rebalance, rebalances


@dataclass(frozen=True)
class BondsHistory:
    universe: BondUniverse
    periods: list[Valuation]
    """One valuation for each rebalance. A rebalance day is the last of one period and the first of the next."""
    levels: Floats
    """The level on each of the universe's days; NaN before the base date."""

    @property
    def base_row(self) -> int:
        return int(self.periods[0].rows.start)

    def period_after(self, row: int) -> Valuation:
        """The holdings after a close."""
        return next(period for period in reversed(self.periods) if period.rows.start <= row)

    def period_into(self, row: int) -> Valuation:
        """The holdings that make a day's level."""
        return self.period_after(max(row - 1, self.base_row))


def planned(definition: BondsDefinition, data: MarketData, last: Day) -> list[Rebalance[BondsDefinition]]:
    return rebalances(
        definition,
        data.calendar(definition),
        to_day(definition.base_date),
        last,
        schedule=lambda rules: rules.rebalance,
        holdings=lambda rules: rules.holdings,
        decisions=data.decisions,
    )


def history_of(definition: BondsDefinition, data: MarketData, through: Day) -> BondsHistory:
    """level = the level at the last rebalance × (market value + cash) / the market value bought then."""
    calendar, base = data.calendar(definition), to_day(definition.base_date)
    calendar.require_open(base, "base_date")
    plan = planned(definition, data, through)
    reference_days = np.array([rebalance.reference_day for rebalance in plan])
    universe = BondUniverse(definition, data, calendar.days(reference_days.min(), through), reference_days)
    starts = [universe.row(rebalance.day) for rebalance in plan]
    levels, periods = np.full(len(universe.days), np.nan), []
    levels[starts[0]], held = definition.base_level, np.zeros(len(universe.ids), bool)
    for rebalance, start, end in zip(plan, starts, [*starts[1:], len(levels) - 1], strict=True):
        members = members_after(universe, rebalance, held)
        period = valuation_of(universe, members, slice(start, end + 1))
        _require_value(universe, period)
        levels[start + 1 : end + 1] = levels[start] * (period.totals[1:] / period.totals[0])
        periods.append(period)
        held = members.choice.chosen
    return BondsHistory(universe, periods, levels)


def _require_value(universe: BondUniverse, period: Valuation) -> None:
    """Nothing can be chained from holdings whose value is not a number, or not above zero when they are bought."""
    if period.totals[0] > 0 and np.isfinite(period.totals).all():
        return
    members = period.members
    universe.prices(members.rebalance.day, members.choice.chosen)  # refuses where an FX rate is missing
    values = period.market_values + period.receipts
    row, place = next(iter(np.argwhere(~np.isfinite(values))), (0, values[0].argmin()))
    raise CalculationError(
        f"{members.rebalance.rules.id} cannot be valued on {universe.days[period.rows][row]}: "
        f"{universe.ids[members.columns[place]]} is worth {values[row, place]:.10g}. Correct its price or FX rate."
    )
