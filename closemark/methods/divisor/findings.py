"""What a divisor index's own rules raise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from closemark.arrays import to_date
from closemark.errors import CalculationError
from closemark.market.actions import Action
from closemark.methods.divisor.book import Change
from closemark.methods.divisor.history import History
from closemark.methods.divisor.outlook import Outlook
from closemark.portfolio.findings import review_findings, stale_shares
from closemark.results.findings import Finding, remedy


def findings_of(history: History) -> list[Finding]:
    reviews = list(history.reviews.values())
    findings = [finding for review in reviews for finding in review_findings(review)]
    findings += stale_shares(reviews)
    findings += _insolvencies_without_price(history)
    findings += _new_companies_without_price(history)
    findings += _idle_substitutions(history)
    findings += _early_warnings(Outlook(history, len(history.universe.days) - 1))
    return findings


def _applied(history: History, kind: str) -> Iterator[tuple[Change, Action]]:
    return ((one, one.cause) for one in history.changes if isinstance(one.cause, Action) and one.cause.type == kind)


def _insolvencies_without_price(history: History) -> Iterator[Finding]:
    universe = history.universe
    for change, action in _applied(history, "insolvency"):
        row, column, day = universe.row(change.day), universe.column[action.id], to_date(change.day)
        if not universe.closes.observed[row, column]:
            close = float(universe.closes.values[row, column])
            yield Finding(
                "insolvency_without_price",
                "hold",
                f"{action.id} is insolvent and leaves after {day}, with neither a price nor a close on that day. "
                f"It counts at its last close, {close:.10g}.",
                day,
                action.id,
                close,
                advice="Deliver the action again with a price, which may be 0.",
                remedies=(
                    remedy("remove", date=day, id=action.id, value="PRICE"),
                    remedy("accept", date=day, id=action.id, finding="insolvency_without_price"),
                ),
                delivery=action.delivery,
            )


def _new_companies_without_price(history: History) -> Iterator[Finding]:
    universe = history.universe
    for row, review in history.reviews.items():  # one may be spun off from a joining member, before it joins
        unpriced = (history.after(row).shares != 0) & ~review.members & np.isnan(universe.closes.values[row])
        book = universe.data.actions
        yield from (_unpriced(book[book.spun_off[name]], universe.days[row]) for name in universe.names[unpriced])
    for change, action in _applied(history, "spin_off"):
        if np.isnan(universe.closes.values[universe.row(change.day), universe.column[action.other_id]]):
            yield _unpriced(action, change.day)


def _unpriced(spin_off: Action, on: np.datetime64) -> Finding:
    day, name = to_date(on), spin_off.other_id
    return Finding(
        "spin_off_without_price",
        "hold",
        f"{name}, spun off from {spin_off.id}, has no close on {day} and the action has no price: it counts as 0.",
        day,
        name,
        advice="Load its closes, or deliver the action again with a price.",
        remedies=(
            remedy("set-price", date=day, id=name, value="PRICE"),
            remedy("accept", date=day, id=name, finding="spin_off_without_price"),
        ),
        delivery=spin_off.delivery,
    )


def _idle_substitutions(history: History) -> Iterator[Finding]:
    for decision in history.idle_decisions:
        message = f"{decision.id} is no member on {decision.date}, so {decision} swaps no shares."
        yield Finding("decision_without_effect", "warn", message, decision.date, decision.id, advice="Check its id.")


def _early_warnings(outlook: Outlook) -> Iterator[Finding]:
    """What a coming rebalance will raise, while there is still time to act."""
    today = to_date(outlook.day)
    for rebalance in outlook.rebalances():
        if rebalance.day > outlook.day:
            try:
                review = outlook.review(rebalance)
                outlook.history.sizer.holding(review, outlook.row)
            except CalculationError as error:
                yield Finding("rebalance_at_risk", "warn", str(error), today, advice="Act before that day.")
            else:
                for finding in review_findings(review):
                    yield replace(finding, kind="rebalance_at_risk", outcome="warn", date=today, remedies=())
