"""What a basket's own rules have to report."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import Day, to_date, to_day
from closemark.errors import CalculationError
from closemark.methods.shares.basket import Basket
from closemark.methods.shares.eligibility import eligibility_findings
from closemark.methods.shares.positions import coming_rebalances, pro_forma
from closemark.portfolio.findings import (
    early_warnings,
    review_findings,
    stale_shares,
    unpriced_insolvency,
    unpriced_spin_off,
)
from closemark.results.findings import Finding


def basket_findings(basket: Basket) -> Iterator[Finding]:
    yield from {id(one.refusal): one.refusal for one in basket.targets.stated if one.refusal}.values()
    yield from eligibility_findings(basket.targets, basket.data)
    reviews = [step.target.review for step in basket.plan.reweightings.values() if step.target.review]
    yield from (finding for review in reviews for finding in review_findings(review))
    yield from stale_shares(reviews)
    yield from _removed_components(basket)
    yield from _stand_ins_kept(basket)
    yield from _unpriced_insolvencies(basket)
    yield from _unpriced_spin_offs(basket)
    yield from _shares_rounded_away(basket)
    yield from _decisions_without_effect(basket)
    yield from _rebalances_at_risk(basket)


def _warning(kind: str, day: Day, name: str | None, message: str, advice: str) -> Finding:
    return Finding(kind, "warn", message, to_date(day), name, advice=advice)


def _removed_components(basket: Basket) -> Iterator[Finding]:
    """A warning for each component that has left the market, at the first rebalance without it."""
    steps = reversed(basket.plan.reweightings.values())
    first = {holding.id: (step.rebalance.day, action) for step in steps for holding, action in step.target.removed}
    for name, (day, action) in first.items():
        message = f"The rebalance of {day} and all later ones go without {name}, after the {action}."
        advice = "A funded weight goes pro rata to the other components. Amend them, or decide on a substitute."
        yield _warning("component_removed", day, name, message, advice)


def _stand_ins_kept(basket: Basket) -> Iterator[Finding]:
    """A warning for each instrument that has no close when it should take over from its stand-in."""
    lineup, first = basket.targets.lineup, {}
    rows = set(np.searchsorted(basket.days, np.array(lineup.change_dates, "datetime64[D]")).tolist())
    rows |= {row for row, step in basket.plan.reweightings.items() if step.rebalance.cause != "the schedule"}
    for day in basket.days[sorted(rows - {len(basket.days)}, reverse=True)]:
        for component in basket.definition.as_of(day).component:
            if component.history and (successor := lineup.overdue(component, day)):
                first[successor] = day, lineup.holder(component, day)
    for successor, (day, stand_in) in first.items():
        message = f"{successor} has no close by {day}, so its stand-in {stand_in} is kept until it has."
        yield _warning("stand_in_kept", day, successor, message, "If it trades, load its prices or correct its id.")


def _unpriced_insolvencies(basket: Basket) -> Iterator[Finding]:
    closes = basket.prices.closes
    actions, rows = basket.data.actions.of(closes.ids).of_type("insolvency").placed(basket.days)
    for action, row, column in zip(actions, rows.tolist(), actions.columns.tolist(), strict=True):
        if not closes.observed[row, column] and basket.prices.by_instrument(basket.ledger.during(row).shares)[column]:
            yield unpriced_insolvency(action, basket.days[row], float(closes.values[row, column]))


def _unpriced_spin_offs(basket: Basket) -> Iterator[Finding]:
    for row, steps in basket.plan.steps.items():
        for action, column in {one.action: basket.prices.columns[one.new] for one in steps.spin_offs}.items():
            if np.isnan(basket.prices.closes.values[row, column]):
                yield unpriced_spin_off(action, basket.days[row])


def _shares_rounded_away(basket: Basket) -> Iterator[Finding]:
    for row, step in basket.plan.reweightings.items():
        if (decimals := step.rebalance.rules.share_decimals) is None:
            continue
        for position in step.positions[basket.ledger.after(row).shares[step.positions] == 0].tolist():
            name, day = basket.plan.ids[position], basket.days[row]
            message = f"The shares of {name} round to 0 at {decimals} places on {day}, and its weight is lost."
            yield _warning("shares_rounded_away", day, name, message, "Raise share_decimals.")


def _decisions_without_effect(basket: Basket) -> Iterator[Finding]:
    strangers = [one for one in basket.data.decided("remove") if one.id not in basket.targets.candidates]
    for decision in [*basket.plan.membership.without_effect, *strangers]:
        day = basket.calendar.on_or_after(to_day(decision.date))
        message = f"{decision.id} is not held on {day}, so no shares change by the {decision}."
        yield _warning(
            "decision_without_effect", day, decision.id, message, "Compare its id and date with the constituents."
        )


def _rebalances_at_risk(basket: Basket) -> Iterator[Finding]:
    last = len(basket.days) - 1
    for place in coming_rebalances(basket, last):
        if (day := basket.targets.rebalances[place].day) == basket.days[last]:
            continue
        try:
            review = pro_forma(basket, last, place).target.review
        except CalculationError as error:
            message = f"There are no pro-forma shares for the rebalance of {day}: {error}"
            yield _warning("rebalance_at_risk", basket.days[last], None, message, "Put it right before that day.")
        else:
            yield from early_warnings(review, basket.days[last]) if review else ()
