"""What a review has to tell the committee."""

from collections.abc import Iterator

import numpy as np

from closemark.arrays import to_date
from closemark.portfolio.review import Review, named_ids, rules_of
from closemark.results.findings import Finding, remedy


def review_findings(review: Review) -> Iterator[Finding]:
    """Too few members, a lowered capacity, and named instruments that have no close. Dated on the rebalance day."""
    rebalance, universe = review.rebalance, review.choice.universe
    selection, weighting = rules_of(rebalance.rules)
    day, count = to_date(rebalance.day), len(review.columns)
    if review.places and count < review.places:
        yield Finding(
            "too_few_members",
            selection.on_shortfall,
            f"Only {count} candidates are selected for the rebalance on {day}, where {review.places} are wanted.",
            day,
            value=count,
            limit=review.places,
            advice="The committee can substitute names (selection.include) or lower the capacity, by an amendment.",
            remedies=(remedy("accept", date=day, finding="too_few_members"),),
        )
    if review.assets is not None and weighting.capacity:
        yield Finding(
            "capacity_relaxed",
            "warn",
            f"For the rebalance on {day}, the capacity's assets are lowered from {weighting.capacity.assets:,.0f} to "
            f"{review.assets:,.0f}, the most at which the ceilings sum to 100%.",
            day,
            value=review.assets,
            limit=weighting.capacity.assets,
            advice="Amend weighting.capacity or the screens if this is not wanted.",
        )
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
            remedies=(remedy("accept", date=day, id=name, finding="candidate_without_close"),),
        )
