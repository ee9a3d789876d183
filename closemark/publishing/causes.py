"""The inputs that changed since the last publication, each of which may be the cause of a difference."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from closemark.base.arrays import Day, to_day
from closemark.decisions import Decision
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.market.judgement import kind_touched
from closemark.market.series import EMPTY
from closemark.publishing.changed_records import changed_records
from closemark.publishing.changed_values import HeldCloses, Revision, changed_values
from closemark.publishing.input_changes import DecisionChange, InputChange, ProductChange, Stage
from closemark.results.usage import Usage

_NO_EFFECT = ("accept", "approve-restatement", "decline-restatement", "raise-grade", "approve-amendment")
"""Decisions that change no published figure."""


def changed_inputs(
    old: MarketData, new: MarketData, keys: Mapping[str, Sequence[str]], through: Day, usage: Usage | None = None
) -> list[InputChange]:
    """What differs up to `through`, among the series or instruments named by kind, the products and the decisions."""
    changes: list[InputChange] = [*_decisions(old, new, through), *_products(old, new, through)]
    closes = HeldCloses(usage or Usage())
    for kind, names in keys.items():
        if KINDS[kind].series:
            changes += changed_values(old, new, kind, names, through, closes)
        else:
            changes += changed_records(old, new, kind, names, through)
    return changes


def _products(old: MarketData, new: MarketData, through: Day) -> Iterator[ProductChange]:
    for name in sorted(old.products.keys() | new.products.keys()):
        if name not in old.products:
            words = f"{name} is now a product, whose levels take the place of that instrument's closes"
        elif name not in new.products:
            words = f"it is no longer built on the product {name}"
        else:
            before, after = old.products[name].variants, new.products[name].variants
            both = (Revision.of(before[one], after[one]) for one in before.keys() & after.keys())
            first = min((day for one in both for day in one.dates[one.differs("close")][:1]), default=None)
            if first is None or first > through:
                continue
            words = f"{name}, on which it is built, changed from {first} on"
        yield ProductChange(stage=Stage.PRODUCT, words=words, name=name)


def _decisions(old: MarketData, new: MarketData, through: Day) -> Iterator[DecisionChange]:
    before, after = ({one.number: one for one in data.decisions} for data in (old, new))
    for number in sorted(before.keys() ^ after.keys()):
        decision, withdrawn = before.get(number) or after[number], number in before
        if withdrawn or decision.kind not in _NO_EFFECT:
            stage = Stage.DECISION if to_day(decision.date) <= through else Stage.DATED_LATER
            words = f"{_value_set(decision, old, new)}{'the withdrawal of ' * withdrawn}{decision}"
            yield DecisionChange(stage=stage, words=words, decision=decision, withdrawn=withdrawn)


def _value_set(decision: Decision, old: MarketData, new: MarketData) -> str:
    """The value that a decision sets or disregards, as it was and is. Empty for any other decision."""
    kind, name = kind_touched(decision), decision.id
    if not kind or not name or not KINDS[kind].series or decision.kind == "successor-rate":
        return ""
    revision = Revision.of(*(data.series(kind, [name]).get(name, EMPTY) for data in (old, new)))
    column = next((one for one in ("close", "rate", "value") if one in revision.was), "")
    covered = (revision.dates >= to_day(decision.date)) & (revision.dates <= to_day(decision.until or decision.date))
    if not len(rows := np.flatnonzero(covered & revision.differs(column))):
        return ""
    return f"{name} {revision.words(column, rows, int(rows[revision.sizes(column)[rows].argmax()]))}, "
