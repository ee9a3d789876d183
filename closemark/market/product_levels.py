"""One product's levels as the prices of the products that are built on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, Floats, to_day
from closemark.definitions.base import Definition
from closemark.market.series import CALCULATED, EMPTY, Series


@dataclass(frozen=True)
class ProductLevels:
    """Another product's unrounded levels, which stand in as prices."""

    variants: Mapping[str, Series]
    """By variant, a series with the column `close`. The first variant is the default."""
    currency: str
    complete_through: Day
    """No further level will come for a date up to this one."""

    @classmethod
    def of(
        cls, currency: str, days: Days, columns: Mapping[str, Floats], estimated: Flags, complete_through: Day
    ) -> Self:
        """`columns` holds the levels of each variant. `estimated` marks the days whose levels are not final."""
        marks = {"estimate": np.where(estimated, 1.0, np.nan)} if estimated.any() else {}
        deliveries = np.broadcast_to(np.int64(CALCULATED), len(days))
        variants = {name: Series(days, {"close": levels, **marks}, deliveries) for name, levels in columns.items()}
        return cls(variants, currency, complete_through)

    @classmethod
    def not_begun(cls, definition: Definition) -> Self:
        """The levels of a product whose first day is still to come: none."""
        variants = dict.fromkeys(definition.level_names, EMPTY)
        return cls(variants, definition.currency, to_day(definition.first_day) - ONE_DAY)
