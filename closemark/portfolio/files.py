"""The daily files of an index that holds shares, and the announcement of a rebalance.

`Figures.day_tables` gives them under these names:

- `constituents` and `opening`: `constituents_table` of the closing position, and of the next day's opening one;
- `actions`: `actions_table`;
- `pro_forma`: `pro_forma_table`, on the days of `horizon.rebalances_in_view`;
- `review`: `review_table`, on a rebalance day.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, to_date
from closemark.kinds.actions import ACTION_TYPES
from closemark.market.data import MarketData
from closemark.portfolio.review import Review
from closemark.results.figures import Announcement
from closemark.results.position import Position
from closemark.results.tables import Table
from closemark.schedules.rebalances import Rebalance

NOTICE = 30 * ONE_DAY
"""How far ahead the file of coming actions looks."""
_DECIMALS = {"fx": 14, "divisor": 12, "weight": 12}
_DAY = "datetime64[D]"


def table_of(keys: tuple[str, ...], types: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> Table:
    """`Table.of_rows`, with the places that the daily files give to FX rates, divisors and weights."""
    decimals = {name: places for name, places in _DECIMALS.items() if name in types}
    return replace(Table.of_rows(keys, types, rows), decimals=decimals)


def weights_table(days: Days, ids: NDArray[np.object_], weights: Floats, held: Flags) -> Table:
    """A row for each member after each rebalance. `weights` and `held` have `days` down, and sorted `ids` across."""
    down, across = held.nonzero()
    return Table(("date", "id"), {"date": days[down], "id": ids[across], "weight": weights[down, across]})


def constituents_table(position: Position) -> Table:
    count = len(position.ids)
    columns = {"date": np.full(count, position.day), "id": position.ids, "currency": position.currencies}
    columns |= {"price": position.prices, "fx": position.fx, "shares": position.shares, "weight": position.weights}
    return Table(("date", "id"), columns | {"divisor": np.full(count, position.divisor)}, _DECIMALS)


def actions_table(data: MarketData, ids: Iterable[str], day: Day) -> Table:
    """The known actions of `ids` that are dated after `day`, within NOTICE."""
    coming = data.actions.of(sorted(set(ids))).between(day, day + NOTICE)
    book, rows = coming.book, coming.rows[np.lexsort((coming.types, coming.columns, coming.dates))]
    columns = {
        "date": book.dates[rows],
        "id": book.ids[rows],
        "type": np.array(ACTION_TYPES, object)[book.types[rows]],
        "ratio": book.ratios[rows],
        "amount": book.amounts[rows],
        "price": book.prices[rows],
        "other_id": book.other_ids[rows],
        "vote_date": book.vote_dates[rows],
    }
    return Table(("date", "id", "type"), columns)


def pro_forma_table(
    rebalance: Rebalance[Any], current: Position, coming: Position, targets: Mapping[str, float]
) -> Table:
    """The holdings after a rebalance (`coming`) beside those before it, both at the latest closes."""
    before = dict(zip(current.ids, current.shares, strict=True))
    rows = {}
    for position, stays in ((current, False), (coming, True)):
        cells = position.ids, position.currencies, position.prices, position.fx, position.shares, position.weights
        for name, currency, price, fx, shares, weight in zip(*cells, strict=True):
            change = "deletion" if not stays else "stays" if name in before else "addition"
            after = shares * stays, weight * stays, targets.get(name, 0.0)
            rows[name] = (rebalance.day, name, change, currency, price, fx, before.get(name, 0.0), *after)
    types = {"rebalance_day": _DAY, "id": "O", "change": "O", "currency": "O", "price": "f8", "fx": "f8"}
    types |= dict.fromkeys(("current_shares", "shares", "weight", "target_weight"), "f8")
    return table_of(("rebalance_day", "id"), types, (rows[name] for name in sorted(rows)))


def targets_of(review: Review) -> dict[str, float]:
    """Target weights by id."""
    return dict(zip(review.choice.universe.names[review.columns], review.weights.tolist(), strict=True))


def review_table(reviews: Iterable[Review]) -> Table:
    """Every candidate of each review: in or out, the rule that decided it, and how its weight came about."""
    rows = []
    for review in reviews:
        universe, rebalance = review.choice.universe, review.rebalance
        figures = zip(review.allocation.raw, review.allocation.ceilings, review.weights, strict=True)
        weights = dict(zip(review.columns, figures, strict=True))
        for verdict in review.choice.verdicts():
            column = universe.column[verdict.id]
            who = rebalance.day, verdict.id, rebalance.reference_day, review.members[column]
            rows.append((*who, verdict.selected, verdict.rule, verdict.value, *weights.get(column, (np.nan,) * 3)))
    types = {"date": _DAY, "id": "O", "reference_day": _DAY, "member": "?", "selected": "?", "rule": "O", "value": "O"}
    return table_of(("date", "id"), types | dict.fromkeys(("raw_weight", "ceiling", "target_weight"), "f8"), rows)


def rebalance_announcement(rebalance: Rebalance[Any], pro_forma: Table, on: Day | None = None) -> Announcement:
    """Additions, deletions and pro-forma shares. It goes out `on` a day; by default, on the rebalance day."""
    title, changes = rebalance.rules.title, pro_forma.columns["change"]
    lines = [
        f"{title} rebalances after the close of {rebalance.day}, because of {rebalance.cause}. "
        f"The reference day is {rebalance.reference_day}.",
        *(
            f"{change.capitalize()}s: {', '.join(pro_forma.columns['id'][changes == change]) or 'none'}."
            for change in ("addition", "deletion")
        ),
    ]
    day = to_date(rebalance.day if on is None else on)
    subject = f"{title}: rebalance on {rebalance.day}"
    return Announcement(f"rebalance-{rebalance.day}", day, subject, "\n".join(lines), pro_forma)
