"""A definition's `[selection]` and `[weighting]`, taken together."""

from typing import Any

from closemark.portfolio.selection_rules import Selection
from closemark.portfolio.weighting_rules import Weighting


def check_together(selection: Selection, weighting: Weighting) -> None:
    """Raise ValueError, as a definition's validator must, where the two tables contradict each other."""
    places = len(weighting.by_rank)
    if places and selection.top not in (None, places):
        raise ValueError(f"selection.top is {selection.top}, but weighting.weights lists {places}. Make them agree.")
    if selection.universe and (strangers := sorted(weighting.fixed.keys() - selection.named_ids())):
        raise ValueError(f"weighting.weights names {', '.join(strangers)}, which selection.universe lacks. Add it.")


_EVERYTHING, _BY_MARKET_CAP = Selection.model_construct(), Weighting.model_construct()


def rules_of(rules: Any) -> tuple[Selection, Weighting]:
    """A definition's `selection` and `weighting`, with the defaults for one that is None."""
    return rules.selection or _EVERYTHING, rules.weighting or _BY_MARKET_CAP


def places_of(selection: Selection, weighting: Weighting) -> int | None:
    """How many members the rules ask for: `top`, or as many as there are weights by rank. None for all that pass."""
    return selection.top or len(weighting.by_rank) or None


def named_ids(rules: Any) -> set[str]:
    """The instruments that a definition's `selection` and `weighting` name."""
    selection, weighting = rules_of(rules)
    return selection.named_ids() | weighting.fixed.keys()
