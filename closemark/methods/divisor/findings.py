"""What a divisor index's own rules raise."""

from collections.abc import Iterator

import numpy as np

from closemark.errors import CalculationError
from closemark.market.actions import Action
from closemark.methods.divisor.book import Change
from closemark.methods.divisor.history import DivisorHistory
from closemark.methods.divisor.outlook import Outlook
from closemark.portfolio.findings import (
    early_warnings,
    review_findings,
    stale_shares,
    unpriced_insolvency,
    unpriced_spin_off,
)
from closemark.results.findings import Finding


def findings_of(history: DivisorHistory) -> list[Finding]:
    reviews = list(history.reviews.values())
    findings = [finding for review in reviews for finding in review_findings(review)]
    findings += stale_shares(reviews)
    findings += _insolvencies_without_price(history)
    findings += _new_companies_without_price(history)
    findings += _idle_substitutions(history)
    findings += _early_warnings(Outlook(history, len(history.universe.days) - 1))
    return findings


def _applied(history: DivisorHistory, kind: str) -> Iterator[tuple[Change, Action]]:
    return ((one, one.cause) for one in history.changes if isinstance(one.cause, Action) and one.cause.type == kind)


def _insolvencies_without_price(history: DivisorHistory) -> Iterator[Finding]:
    universe = history.universe
    for change, action in _applied(history, "insolvency"):
        row, column = universe.row(change.day), universe.column[action.id]
        if not universe.closes.observed[row, column]:
            yield unpriced_insolvency(action, change.day, float(universe.closes.values[row, column]))


def _new_companies_without_price(history: DivisorHistory) -> Iterator[Finding]:
    universe = history.universe
    book, rows = universe.data.actions, list(history.reviews)
    # A company may be spun off from a future member, between the reference day and the rebalance.
    joining = history.held_after(rows) & ~np.array([review.members for review in history.reviews.values()])
    for place, column in np.argwhere(joining & ~universe.closes.priced[rows]).tolist():
        yield unpriced_spin_off(book[book.spun_off[universe.ids[column]]], universe.days[rows[place]])
    for change, action in _applied(history, "spin_off"):
        if np.isnan(universe.closes.values[universe.row(change.day), universe.column[action.other_id]]):
            yield unpriced_spin_off(action, change.day)


def _idle_substitutions(history: DivisorHistory) -> Iterator[Finding]:
    for decision in history.membership.without_effect:
        message = f"{decision.id} is no member on {decision.date}, so {decision} swaps no shares."
        yield Finding("decision_without_effect", "warn", message, decision.date, decision.id, advice="Check its id.")


def _early_warnings(outlook: Outlook) -> Iterator[Finding]:
    for rebalance in outlook.rebalances():
        if rebalance.day > outlook.day:
            try:
                review = outlook.review(rebalance)
                outlook.history.sizer.holding(review, outlook.row)
            except CalculationError as error:
                yield from early_warnings(error, outlook.day)
            else:
                yield from early_warnings(review, outlook.day)
