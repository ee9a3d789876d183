"""`Ranking`: the order of the candidates, which selection, weighting by rank and the review all follow."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Day, Days, Flags, Floats, Ints
from closemark.portfolio.universe import Universe


@dataclass(frozen=True)
class Ranking:
    field: str
    """Any numeric field of the universe."""
    descending: bool = True
    """Whether the highest value ranks first."""

    def values(self, universe: Universe, day: Day, wanted: Flags, shares_as_of: Days | None = None) -> Floats:
        """The field on a reference day, for every id; NaN where it is unknown. See `Universe.numbers`."""
        return universe.numbers(self.field, day, wanted, shares_as_of=shares_as_of)

    def order(self, universe: Universe, values: Floats, who: Flags) -> Ints:
        """The columns of `who`, best first. Ties rank by id, and an unknown value ranks last."""
        columns = who.nonzero()[0]
        keys = -values[columns] if self.descending else values[columns]
        return columns[np.lexsort((universe.id_order[columns], keys))]

    def __str__(self) -> str:
        """The words that follow "in the top 50 by" in a review."""
        return self.field if self.descending else f"lowest {self.field}"
