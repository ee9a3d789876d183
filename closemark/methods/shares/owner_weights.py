"""New weights from the index's owner, by decision or as reference data."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from closemark.base.arrays import EARLIEST, Day, to_date, to_day
from closemark.definitions.fields import parse_proportion
from closemark.market.data import MarketData
from closemark.methods.shares.components import fault_in_weights
from closemark.methods.shares.definition import SharesDefinition
from closemark.results.findings import Finding, acceptance, remedy
from closemark.schedules.rebalances import Rebalance

DEFINITION = "the definition"


@dataclass(frozen=True)
class StatedWeights:
    """The components' weights that are in force for a rebalance."""

    weights: Mapping[str, float]
    source: str = DEFINITION
    refusal: Finding | None = None
    """The finding that says why newer weights were refused, if any were."""


@dataclass(frozen=True)
class _WeightChange:
    """New weights for some components, from one decision or one date of reference data."""

    date: Day
    weights: Mapping[str, float]
    source: str
    attribute: str = ""
    """The reference attribute that delivered the weights; empty for a decision."""
    delivery: int = 0

    def due_at(self, rebalance: Rebalance[SharesDefinition]) -> bool:
        """Data is read on the selection day; a decision may come up to the rebalance day."""
        deadline = rebalance.reference_day if self.attribute else rebalance.day
        return self.attribute in ("", rebalance.rules.weights_from) and bool(self.date <= deadline)


def stated_weights(
    definition: SharesDefinition, data: MarketData, rebalances: Sequence[Rebalance[SharesDefinition]]
) -> list[StatedWeights]:
    """The weights for each rebalance. The owner's hold until newer ones come, or the components are amended."""
    pending = sorted([*_delivered(definition, data), *_decided(data)], key=lambda change: change.date)
    found: list[StatedWeights] = []
    rules, stated, asked = definition, StatedWeights({}), dict[str, float]()
    for rebalance in rebalances:
        if not found or (rebalance.rules is not rules and rebalance.rules.holdings != rules.holdings):
            asked = {component.id: component.weight for component in rebalance.rules.component}
            stated = StatedWeights(asked)
            pending = [change for change in pending if not found or change.date >= rebalance.reference_day]
        rules = rebalance.rules
        if changes := pending and _take_due(pending, rebalance):
            for change in changes:
                asked = _changed(asked, change, rules)
            if fault := fault_in_weights(asked, rules.component):
                stated = replace(stated, refusal=_refusal(fault, changes[-1], rebalance))
            else:
                stated = StatedWeights(asked, changes[-1].source)
        found.append(stated)
    return found


def _take_due(pending: list[_WeightChange], rebalance: Rebalance[SharesDefinition]) -> list[_WeightChange]:
    dated = next((place for place, change in enumerate(pending) if change.date > rebalance.day), len(pending))
    due = [change for change in pending[:dated] if change.due_at(rebalance)]
    pending[:dated] = [change for change in pending[:dated] if not change.due_at(rebalance)]
    return due


def _changed(weights: Mapping[str, float], change: _WeightChange, rules: SharesDefinition) -> dict[str, float]:
    """A decision that names a funded component names all that are to be held; a row of data changes only its own."""
    kept = {component.id: weights[component.id] for component in rules.component}
    if change.attribute:
        return kept | {name: weight for name, weight in change.weights.items() if name in kept}
    funded = [component.id for component in rules.component if component.funded]
    return kept | dict.fromkeys(funded if change.weights.keys() & funded else (), 0.0) | dict(change.weights)


def _decided(data: MarketData) -> list[_WeightChange]:
    return [_WeightChange(to_day(one.date), one.weights or {}, str(one)) for one in data.decided("set-weights")]


def _delivered(definition: SharesDefinition, data: MarketData) -> list[_WeightChange]:
    names = sorted({component.id for _, rules in definition.eras for component in rules.component})
    changes = []
    for key in dict.fromkeys(rules.weights_from for _, rules in definition.eras if rules.weights_from):
        attribute = data.reference.attribute(key)
        by_date: dict[Day, dict[str, int]] = defaultdict(dict)
        for name in names:
            for row in attribute.history(name):
                by_date[attribute.dates[row]][name] = row
        for day, rows in by_date.items():
            weights = {name: _proportion(attribute.texts[row]) for name, row in rows.items()}
            delivery = int(attribute.deliveries[list(rows.values())].max())
            source = f"the attribute {key}{'' if day == EARLIEST else f' of {day}'}, {data.origin(delivery)}"
            changes.append(_WeightChange(day, weights, source, key, delivery))
    return changes


def _proportion(text: str) -> float:
    try:
        return float(parse_proportion(text) if text.endswith(("%", "bp", "bps")) else text)
    except ValueError:
        return math.nan


def _refusal(fault: str, change: _WeightChange, rebalance: Rebalance[SharesDefinition]) -> Finding:
    day = to_date(max(rebalance.reference_day, change.date))
    return Finding(
        "owner_weights",
        "hold",
        f"The weights from {change.source} cannot be used for the rebalance of {rebalance.day}: {fault}",
        day,
        advice="Deliver or decide correct weights. If this finding is accepted, the earlier weights stay in force.",
        remedies=(
            remedy("set-weights", date=day, weights="WEIGHTS"),
            acceptance("owner_weights", None, day),
        ),
        delivery=change.delivery,
    )
