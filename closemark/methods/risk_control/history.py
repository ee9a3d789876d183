"""The whole calculation, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass

from closemark.base.arrays import Day, Days, Floats
from closemark.errors import CalculationError
from closemark.market.closes import is_price
from closemark.market.data import MarketData
from closemark.methods.risk_control.basket import FundBasket, basket_of
from closemark.methods.risk_control.components import ComponentLevel, FxRates, components_of
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.exposure import Exposures, exposures_of
from closemark.methods.risk_control.funds import Funds, funds_of
from closemark.methods.risk_control.legs import Legs
from closemark.methods.risk_control.level import Level, level_of
from closemark.methods.risk_control.schedules import Schedules, schedules_of
from closemark.methods.risk_control.terms import Term, terms_of
from closemark.methods.risk_control.timeline import Timeline, timeline_of
from closemark.methods.risk_control.volatility import volatility_of
from closemark.results.findings import Finding


@dataclass(frozen=True)
class RiskControlHistory:
    """Every step's figures, from the basket's start."""

    definition: RiskControlDefinition
    data: MarketData
    through: Day
    terms: Sequence[Term]
    """The rules over time, including those that start after the last day."""
    ignored_decisions: Sequence[Finding]
    timeline: Timeline
    schedules: Schedules
    funds: Funds
    legs: Legs
    fx: FxRates
    components: Sequence[ComponentLevel]
    basket: FundBasket
    volatility: Floats
    exposures: Exposures
    level: Level


def history_of(definition: RiskControlDefinition, data: MarketData, through: Day) -> RiskControlHistory:
    terms, ignored = terms_of(definition, data)
    timeline = timeline_of(definition, terms, data, through)
    days, base = timeline.days, timeline.base
    schedules = schedules_of(definition, data, timeline)
    funds = funds_of(timeline, data, definition.currency)
    legs, fx = Legs(definition, data, timeline), FxRates(data, timeline, definition.currency)
    components = components_of(timeline, funds, schedules.resets, legs, fx)
    basket = basket_of(timeline, components, schedules.rebalances, legs, definition.base_level)
    _require_positive(f"The basket of {definition.id}", basket.levels, days)
    volatility = volatility_of(timeline, basket)
    exposures = exposures_of(timeline, volatility)
    level = level_of(definition, timeline, funds, basket, exposures, legs)
    _require_positive(f"The level of {definition.id}", level.values[base:], days[base:])
    given = definition, data, through, terms, [*ignored, *schedules.findings], timeline, schedules
    return RiskControlHistory(*given, funds, legs, fx, components, basket, volatility, exposures, level)


def _require_positive(what: str, levels: Floats, days: Days) -> None:
    wrong = ~is_price(levels)
    if wrong.any():
        raise CalculationError(
            f"{what} is no longer a number above zero on {days[wrong.argmax()]}. Check the NAVs, actions, rates and FX "
            "rates of that day and the one before; if they are right, terminate the product before it."
        )
