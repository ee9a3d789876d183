"""A review: from the rules, a rebalance and the current members to target weights."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Floats, Ints, to_day
from closemark.errors import CalculationError, suggestion
from closemark.portfolio.rules import BUILT_IN_FIELDS, Selection, Weighting, rules_of
from closemark.portfolio.selection import Choice, ranked, select
from closemark.portfolio.universe import Universe
from closemark.portfolio.weighting import CeilingError, capacity_ceilings, capped, relaxed_assets
from closemark.schedules.rebalances import Rebalance


@dataclass(frozen=True)
class Review:
    rebalance: Rebalance[Any]
    members: Flags
    """Who was a member before, over the universe's ids."""
    choice: Choice
    columns: Ints
    """The new members, as ascending places among the universe's ids. The arrays below have one entry for each."""
    raw: Floats
    """Weights before any ceiling."""
    ceilings: Floats
    weights: Floats
    """Target weights. They sum to 1."""
    assets: float | None
    """The capacity's assets, where they had to be lowered."""
    places: int | None
    """How many members the rules ask for, if they do."""


def review(universe: Universe, rebalance: Rebalance[Any], members: Flags) -> Review:
    """Select and weigh under `rebalance.rules`, whose `selection` and `weighting` may be None.

    Make the universe once, as `Universe(data, candidate_ids(definition, data), days, currency, reference_days=...)`,
    with `days` from the first reference day on. `members` flags what is held before the rebalance.
    """
    return weigh(universe, rebalance, members, choose(universe, rebalance, members))


def choose(universe: Universe, rebalance: Rebalance[Any], members: Flags, entering: Flags | None = None) -> Choice:
    """The selection, less those without a fixed weight where one is needed.

    With `entering`, the members stay without facing a screen or a ranking, and only those flagged can join them.
    """
    selection, weighting = rules_of(rebalance.rules)
    reference_day = rebalance.reference_day
    if names := selection.universe or weighting.fixed:
        candidates = universe.flags(names)
    else:
        candidates = universe.has("shares", reference_day)
    substitutes = _substitutes(universe, rebalance.day)
    for old, new in substitutes:
        candidates[[old, new]] = False, True
    rules, places = selection, _places(selection, weighting)
    if substitutes or entering is not None or selection.top != places:
        rules = selection.model_copy(update={"universe": None, "top": places})
    if entering is None:
        choice = select(universe, rules, reference_day, candidates, members, day=rebalance.day)
    else:
        concerned = members | entering
        candidates |= universe.flags(one.id for one in rules.include) & members
        includes = tuple(one for one in rules.include if concerned[universe.column[one.id]])
        rules = rules.model_copy(update={"include": includes, "top": None})
        choice = select(
            universe, rules, reference_day, candidates & concerned, members, day=rebalance.day, staying=members
        )
    if weighting.scheme == "fixed":
        choice.refuse(_fixed_weights(universe, rebalance) == 0, "has no fixed weight")
    return choice


def _places(selection: Selection, weighting: Weighting) -> int | None:
    return selection.top or len(weighting.by_rank) or None


def _substitutes(universe: Universe, day: Day) -> list[tuple[int, int]]:
    """A substitute takes the other's place in the universe for good."""
    decisions = sorted(universe.data.decided("substitute"), key=lambda decision: decision.date)
    pairs = [(one.id or "", one.other_id or "") for one in decisions if to_day(one.date) <= day]
    return [(universe.column[old], universe.column[new]) for old, new in pairs if old in universe.column]


def _fixed_weights(universe: Universe, rebalance: Rebalance[Any]) -> Floats:
    weights = np.zeros(len(universe.ids))
    if fixed := rules_of(rebalance.rules)[1].fixed:
        weights[[universe.column[name] for name in fixed]] = list(fixed.values())
        for old, new in _substitutes(universe, rebalance.day):
            weights[[old, new]] = 0, weights[new] + weights[old]
    return weights


def weigh(
    universe: Universe, rebalance: Rebalance[Any], members: Flags, choice: Choice, figures_of: Days | None = None
) -> Review:
    """Target weights for a choice. `figures_of` gives each instrument the day of its `shares` and `free_float`."""
    selection, weighting = rules_of(rebalance.rules)
    universe.positive_prices(rebalance.reference_day, choice.chosen)
    raw = _raw_weights(universe, rebalance, choice.chosen, figures_of)
    for column in (choice.chosen & ~(raw >= 0)).nonzero()[0]:
        raise CalculationError(
            f"{_cannot(rebalance)}: {universe.ids[column]} has no market cap on {rebalance.reference_day}. "
            "Load its `shares`, dated by then. Neither that nor its `free_float` may be negative."
        )
    choice.refuse(raw == 0, "has a weight of zero")
    cap, capacity, assets = weighting.cap or 1.0, weighting.capacity, None
    ceilings = np.full(len(raw), cap)
    if capacity:
        adtv = universe.numbers("adtv", rebalance.reference_day, choice.chosen, capacity.months)
        choice.refuse(~(adtv > 0), "has no traded value, and so no capacity", adtv)
        assets = relaxed_assets(adtv[choice.chosen], capacity, cap) if capacity.relax else capacity.assets
        ceilings = np.minimum(cap, capacity_ceilings(adtv, capacity, assets))
        assets = assets if assets < capacity.assets else None
    if not len(columns := choice.chosen.nonzero()[0]):
        raise CalculationError(f"{_cannot(rebalance)}: {why_none(choice, selection, rebalance.reference_day)}")
    raw, ceilings = raw[columns], ceilings[columns]
    raw /= raw.sum()
    try:
        weights = capped(raw, ceilings) if weighting.cap or capacity else raw
    except CeilingError as error:
        fix = "lower capacity.assets, or set capacity.relax = true" if len(raw) * cap >= 1 else "or raise the cap"
        raise CeilingError(f"{_cannot(rebalance)}: {error} Select more members, {fix}.") from None
    return Review(rebalance, members, choice, columns, raw, ceilings, weights, assets, _places(selection, weighting))


def _cannot(rebalance: Rebalance[Any]) -> str:
    return f"{rebalance.rules.id} cannot rebalance on {rebalance.day}"


def _raw_weights(universe: Universe, rebalance: Rebalance[Any], chosen: Flags, figures_of: Days | None) -> Floats:
    weighting, day = rules_of(rebalance.rules)[1], rebalance.reference_day
    if weighting.scheme == "equal":
        return np.ones(len(chosen))
    if weighting.scheme == "fixed":
        return _fixed_weights(universe, rebalance)
    if weighting.scheme == "price":
        return universe.prices(day, chosen)
    sizes = universe.market_caps(day, chosen, figures_of)
    if weighting.scheme == "market_cap":
        return sizes * universe.attribute_numbers("free_float", day if figures_of is None else figures_of, chosen)
    order = ranked(universe, sizes, chosen)[: len(weighting.by_rank)]
    weights = np.zeros(len(chosen))
    weights[order] = weighting.by_rank[: len(order)]
    return np.where(np.isnan(sizes), np.nan, weights)


def why_none(choice: Choice, selection: Selection, day: Day) -> str:
    """The end of a message: why a selection on a reference day left nobody, and what to do."""
    universe = choice.universe
    if not choice.candidates.any():
        return f"no instrument has `shares` on {day}. Load reference data dated by then, or list selection.universe."
    known = [*universe.data.reference.names, *BUILT_IN_FIELDS, *universe.fields]
    for screen in selection.screen:
        if screen.field not in known and screen.field.lower() not in known:
            return f'no instrument has the screened attribute "{screen.field}". {suggestion(screen.field, known)}'
    counts = Counter(verdict.rule for verdict in choice.verdicts()).most_common(4)
    reasons = "; ".join(f"{rule} ({count})" for rule, count in counts)
    return f"no candidate is selected on {day}. They are out by: {reasons}. Load the data, or ease the rules."
