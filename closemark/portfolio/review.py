"""A review: from the rules, a rebalance and the current members to target weights."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from closemark.base.arrays import Day, Days, Flags, Floats, Ints
from closemark.errors import CalculationError, suggestion
from closemark.portfolio.fields import BUILT_IN_FIELDS
from closemark.portfolio.limits import limits_of, within_limits
from closemark.portfolio.membership import substituted_columns
from closemark.portfolio.rules import places_of, rules_of
from closemark.portfolio.schemes import SCHEMES, fixed_weights
from closemark.portfolio.selection import Choice, screened, select
from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.universe import Universe
from closemark.portfolio.weighting import Allocation, CeilingError
from closemark.portfolio.weighting_rules import Weighting
from closemark.schedules.rebalances import Rebalance


@dataclass(frozen=True)
class Review:
    """One rebalance's selection and target weights."""

    rebalance: Rebalance[Any]
    members: Flags
    """Who was a member before, over the universe's ids."""
    choice: Choice
    columns: Ints
    """The new members, as ascending places among the universe's ids."""
    allocation: Allocation
    """The new members' raw weights and ceilings, and any limit that had to be relaxed."""
    weights: Floats
    """The new members' target weights. They sum to 1."""
    places: int | None
    """How many members the rules ask for, if they do."""


def review(universe: Universe, rebalance: Rebalance[Any], members: Flags) -> Review:
    """Select and weigh under `rebalance.rules`, whose `selection` and `weighting` may be None.

    One universe serves all of a product's rebalances: its ids are `candidate_ids`, and its days start at the first
    reference day. `members` flags what is held before the rebalance.
    """
    return weigh(universe, rebalance, members, choose(universe, rebalance, members))


def choose(universe: Universe, rebalance: Rebalance[Any], members: Flags, entering: Flags | None = None) -> Choice:
    """Select the members, with substitutes in place of those they replace. Under fixed weights, each needs one.

    With `entering`, the members stay without facing a screen or a ranking, and only the ids it flags can join them.
    """
    selection, weighting = rules_of(rebalance.rules)
    reference_day = rebalance.reference_day
    if names := selection.universe or weighting.fixed:
        candidates = universe.flags(names)
    else:
        candidates = universe.has("shares", reference_day)
    substitutes = substituted_columns(universe.data, universe.column, rebalance.day)
    for old, new in substitutes:
        candidates[[old, new]] = False, True
    rules, places = selection, places_of(selection, weighting)
    if substitutes or entering is not None or selection.top != places:
        rules = selection.model_copy(update={"universe": None, "top": places})
    if entering is None:
        choice = select(universe, rules, reference_day, candidates, members, day=rebalance.day)
    else:
        concerned = members | entering
        candidates |= universe.flags(one.id for one in rules.include) & members
        includes = tuple(one for one in rules.include if concerned[universe.column[one.id]])
        rules = rules.model_copy(update={"include": includes})
        choice = screened(
            universe, rules, reference_day, candidates & concerned, members, day=rebalance.day, staying=members
        )
    if weighting.scheme == "fixed":
        choice.refuse(fixed_weights(universe, rebalance) == 0, "has no fixed weight")
    return choice


def weigh(
    universe: Universe, rebalance: Rebalance[Any], members: Flags, choice: Choice, shares_as_of: Days | None = None
) -> Review:
    """Target weights for a choice: the scheme's raw weights, brought within each limit.

    `shares_as_of` gives each instrument the day of its `shares` and `free_float`. Default: the reference day.
    """
    selection, weighting = rules_of(rebalance.rules)
    scheme, limits = SCHEMES[weighting.scheme], limits_of(weighting)
    universe.positive_prices(rebalance.reference_day, choice.chosen)
    raw = scheme.raw_weights(universe, rebalance, choice.chosen, shares_as_of)
    for column in (choice.chosen & ~(raw >= 0)).nonzero()[0]:
        lacking = (scheme.field(selection) or "weight").replace("_", " ")
        raise CalculationError(
            f"{_cannot(rebalance)}: {universe.ids[column]} has no {lacking} on {rebalance.reference_day}. "
            "Load its `shares`, dated by then. Neither that nor its `free_float` may be negative."
        )
    choice.refuse(raw == 0, "has a weight of zero")
    for limit in limits:
        limit.exclude(choice, rebalance)
    if not len(columns := choice.chosen.nonzero()[0]):
        raise CalculationError(f"{_cannot(rebalance)}: {why_none(choice, selection, rebalance.reference_day)}")
    raw = raw[columns]
    raw /= raw.sum()
    try:
        allocation, weights = within_limits(raw, limits, choice, rebalance)
    except CeilingError as error:
        raise CeilingError(f"{_cannot(rebalance)}: {error}") from None
    return Review(rebalance, members, choice, columns, allocation, weights, places_of(selection, weighting))


def fields_used(selection: Selection, weighting: Weighting) -> set[str]:
    """The fields that a review's screens, ranking and weighting scheme read."""
    ranked_by = selection.ranking.field if selection.top else None
    fields = *(screen.field for screen in selection.screen), ranked_by, SCHEMES[weighting.scheme].field(selection)
    return {field for field in fields if field}


def _cannot(rebalance: Rebalance[Any]) -> str:
    return f"{rebalance.rules.id} cannot rebalance on {rebalance.day}"


def why_none(choice: Choice, selection: Selection, day: Day) -> str:
    """Why a selection left nobody and what to do about it, in words that follow "X cannot rebalance on DAY:"."""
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
