"""The findings that all indices of selected or held instruments share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from closemark.base.arrays import Day, to_date
from closemark.definitions.checks import Check, Checks
from closemark.errors import CalculationError
from closemark.market.action_days import resolve_day
from closemark.market.actions import Action
from closemark.portfolio.review import Review, fields_used
from closemark.portfolio.rules import named_ids, rules_of
from closemark.portfolio.universe import Universe
from closemark.results.findings import Finding, acceptance, remedy


class ReviewChecks(Checks):
    """The limit and outcome of each check."""

    too_few_members: Check = Check()
    """Fewer candidates are selected than `top` asks for. Default: warn."""
    capacity_relaxed: Check = Check()
    """The capacity's assets had to be lowered. Default: warn."""
    candidate_without_close: Check = Check()
    """An instrument that the definition names has no close yet. Default: warn; hold where it has a fixed weight."""
    shares_not_updated: Check = Check()
    """A rights issue or a merger issued shares, and no `shares` row follows. Default: warn."""
    insolvency_without_price: Check = Check()
    """An insolvent member has neither a price nor a close on its last day. Default: hold."""
    spin_off_without_price: Check = Check()
    """A new company has neither a close nor a price on the ex-date, and counts as nothing. Default: hold."""
    rebalance_at_risk: Check = Check()
    """A rebalance whose reference day has come will fail, or raise a finding. Default: warn."""
    decision_without_effect: Check = Check()
    """A decision names an instrument that the index does not hold. Default: warn."""


def unpriced_insolvency(action: Action, day: Day, close: float) -> Finding:
    message = (
        f"{action.id} is insolvent, and has neither a close nor a price on its last day, {day}. "
        f"It leaves at its last close, {close:.10g}."
    )
    return replace(_unpriced("insolvency_without_price", action, action.id, day, message, "remove"), value=close)


def unpriced_spin_off(action: Action, day: Day) -> Finding:
    name = action.other_id
    message = f"{name}, spun off from {action.id}, has no close on {day} and the action has no price: it counts as 0."
    return _unpriced("spin_off_without_price", action, name, day, message, "set-price")


def _unpriced(kind: str, action: Action, name: str, day: Day, message: str, decision: str) -> Finding:
    remedies = remedy(decision, date=day, id=name, value="PRICE"), acceptance(kind, name, day)
    advice = "Load its close, or deliver the action again with a price, which may be 0."
    return Finding(
        kind, "hold", message, to_date(day), name, advice=advice, remedies=remedies, delivery=action.delivery
    )


def early_warnings(coming: Review | CalculationError, today: Day) -> Iterator[Finding]:
    """Warnings of a coming rebalance's findings or failure, while there is time to act. None holds today's level."""
    if isinstance(coming, CalculationError):
        yield Finding("rebalance_at_risk", "warn", str(coming), to_date(today), advice="Act before that day.")
        return
    for finding in review_findings(coming):
        yield replace(finding, kind="rebalance_at_risk", outcome="warn", date=to_date(today), remedies=())


def review_findings(review: Review) -> Iterator[Finding]:
    """Findings for too few members, relaxed limits and named instruments with no close, dated on the rebalance day."""
    rebalance, universe = review.rebalance, review.choice.universe
    weighting = rules_of(rebalance.rules)[1]
    day, count = to_date(rebalance.day), len(review.columns)
    if review.places and count < review.places:
        yield Finding(
            "too_few_members",
            "warn",
            f"Only {count} candidates are selected for the rebalance on {day}, where {review.places} are wanted.",
            day,
            value=count,
            limit=review.places,
            advice="The committee can substitute names (selection.include) or lower the capacity, by an amendment.",
            remedies=(acceptance("too_few_members", None, day),),
        )
    yield from (relaxation.finding for relaxation in review.allocation.relaxations)
    if count == np.count_nonzero(review.choice.candidates):
        return
    unpriced = np.isnan(universe.closes.values[universe.row(rebalance.reference_day)]) & review.choice.candidates
    for name in sorted(named_ids(rebalance.rules).intersection(universe.names[unpriced])) if unpriced.any() else ():
        yield Finding(
            "candidate_without_close",
            "hold" if name in weighting.fixed else "warn",
            f"{name} is named in the definition, but has no close on or before {rebalance.reference_day}, "
            f"and is left out of the rebalance on {day}.",
            day,
            name,
            advice="Load its prices, or correct its id.",
            remedies=(acceptance("candidate_without_close", name, day),),
        )


def stale_shares(reviews: Sequence[Review]) -> Iterator[Finding]:
    """A finding for each share issue that no `shares` row follows, at the first review whose market caps it affects."""
    sized = [review for review in reviews if "market_cap" in fields_used(*rules_of(review.rebalance.rules))]
    if not sized:
        return
    universe = sized[0].choice.universe
    dates = universe.data.reference.attribute("shares").dates
    for name, action in _share_issues(universe):
        column = universe.column[name]
        for review in sized:
            reference_day, day = review.rebalance.reference_day, to_date(review.rebalance.day)
            if reference_day < action.date or not review.choice.chosen[column]:
                continue
            if dates[universe.attribute_rows("shares", reference_day)[column]] < action.date:
                yield Finding(
                    "shares_not_updated",
                    "warn",
                    f"{name} issued shares in the {action}, but has no `shares` row since. "
                    f"Its market cap for the rebalance on {day} uses the earlier figure.",
                    day,
                    name,
                    advice=f"Load a reference row with its new `shares`, dated from {action.date} to {reference_day}.",
                    delivery=action.delivery,
                )
            break


def _share_issues(universe: Universe) -> Iterator[tuple[str, Action]]:
    """Rights that were worth taking up, and mergers paid in stock, each with the company that issued the shares."""
    for action in universe.actions.of_type("rights"):
        series = universe.closes.series[universe.column[action.id]]
        before = int(series.dates.searchsorted(action.date)) - 1
        if before >= 0:
            since = universe.data.actions.of_one(action.id, series.dates[before], action.date)
            if resolve_day(since, series.values["close"][before]).effect_of(action):
                yield action.id, action
    book = universe.data.actions
    for row in book.stock_mergers:
        if book.other_ids[row] in universe.column:
            yield book.other_ids[row], book[row]
