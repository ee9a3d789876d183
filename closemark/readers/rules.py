"""What each row must hold to make sense, whether it comes from a file or a frame.

A close that is zero, negative or infinite passes here. The checks hold the run on it, so that a person can decide.
"""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import Flags
from closemark.kinds.actions import ACTION_KINDS
from closemark.kinds.data import Kind
from closemark.readers.faults import TableFaults
from closemark.readers.rows import TypedRows

Breaches = Iterator[tuple[Flags, str]]


def check_rows(kind: Kind, rows: TypedRows, faults: TableFaults) -> None:
    rules = {"actions": _actions, "events": _events, "accounts": _accounts, "fx": _fx}
    breaches = [*_finite(kind, rows), *(rules[kind.name](rows) if kind.name in rules else ())]
    for broken, message in breaches:
        faults.of_rows(rows.origins[broken], message)


def _finite(kind: Kind, rows: TypedRows) -> Breaches:
    for column in kind.columns:
        if column.type == "number" and column.name != "close" and column.name in rows.columns:
            yield np.isinf(rows.columns[column.name]), f"{column.name} is infinite. Write a number."


def _actions(rows: TypedRows) -> Breaches:
    ratio, amount, price = (rows.numbers(name) for name in ("ratio", "amount", "price"))
    no_other, merger = rows.holds("other_id", ""), rows.holds("type", "merger")
    missing = {"ratio": ~(ratio > 0), "amount": np.isnan(amount), "price": np.isnan(price), "other_id": no_other}
    for kind in ACTION_KINDS.values():
        for term, message in kind.needs.items():
            yield rows.holds("type", kind.name) & missing[term], message
    yield merger & (ratio < 0), "a merger's ratio cannot be negative."
    yield merger & (ratio > 0) & no_other, "a merger that is paid in shares needs the buyer's id in other_id."
    yield amount < 0, "amount cannot be negative. Write what a holder receives for each share."
    yield price < 0, "price cannot be negative."
    if "other_id" in rows.columns:
        itself = np.asarray(rows.columns["id"]) == np.asarray(rows.columns["other_id"])
        yield rows.holds("type", "spin_off", "merger") & itself, "other_id is the same as id. Name the other company."


def _events(rows: TypedRows) -> Breaches:
    yield rows.holds("type", "correction") & np.isnan(rows.numbers("amount")), "a correction needs an amount."
    if "until" in rows.columns:
        yield rows.columns["until"] < rows.columns["date"], "until is before the date. Correct one of them."


def _accounts(rows: TypedRows) -> Breaches:
    yield rows.holds("event", "moved") & rows.holds("composite", ""), "a move needs the composite that it is to."


def _fx(rows: TypedRows) -> Breaches:
    base, quote = rows.columns["base"], rows.columns["quote"]
    # A table of all currencies against one often includes that one, at 1.
    itself = quote.categories.get_indexer(base.categories)[base.codes] == quote.codes
    yield itself & (rows.numbers("rate") != 1), "base and quote are the same currency. Check them, and --base."
