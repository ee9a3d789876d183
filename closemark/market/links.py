"""A link: published levels that stand although the calculation no longer gives them."""

import hashlib
from datetime import date
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveFloat, model_validator

from closemark.base.arrays import Days

LINK_FILE = "link.json"
Levels = dict[str, list[float | None]]
"""By series: an unrounded level for each of a link's dates, or None where that side has no such day."""


class Link(BaseModel):
    """The days on which the published and the calculated levels differed when it was decided that the former stand.

    Both sides are kept, so that a later correction of such a day still shows, in proportion.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    product: str
    through: date
    """The last day whose published level stands."""
    dates: list[date]
    published: Levels
    calculated: Levels
    factors: dict[str, PositiveFloat]
    """By series: the factor by which calculated levels after `through` follow on from the published ones."""

    @model_validator(mode="after")
    def _one_level_a_date(self) -> Self:
        sides = self.published, self.calculated
        fits = all(side.keys() == self.factors.keys() for side in sides) and all(
            len(levels) == len(self.dates) for side in sides for levels in side.values()
        )
        if not (fits and self.factors and self.dates == sorted(set(self.dates))):
            raise ValueError("needs ascending dates, and for each series a factor and two levels a date.")
        return self

    @property
    def days(self) -> Days:
        return np.array(self.dates, "datetime64[D]")

    def packed(self) -> bytes:
        return self.model_dump_json().encode()


def link_hash(packed: bytes) -> str:
    """The name by which a pin refers to a link."""
    return hashlib.sha256(packed).hexdigest()
