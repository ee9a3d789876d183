"""A pin: all that fixes a calculation, so that it can be done again years later."""

from datetime import date

from pydantic import BaseModel, ConfigDict

from closemark.base.arrays import Day, to_day
from closemark.market.standing import Standing


class Pin(BaseModel):
    model_config = ConfigDict(frozen=True)

    product: str
    through: date | None
    """The last date to calculate; None for as far as the data goes."""
    version: int
    """The version of the product's definition."""
    delivery: int
    """The last delivery that counts."""
    decision: int
    """The last entry in the log of decisions that counts."""
    publications: dict[str, int] = {}
    """For each product that this one is built on, the publication that counts; 0 for one that has not begun."""
    standing: tuple[Standing, ...] = ()
    """The late inputs that are left out of published days, since it was decided that those days stand."""

    @property
    def last_day(self) -> Day | None:
        """`through`, as calculations take it."""
        return to_day(self.through) if self.through else None

    @property
    def link(self) -> str:
        """The hash of the link that keeps the product's published levels; empty where there is none."""
        return next((one.link for one in reversed(self.standing) if one.link is not None), "")

    def ending_on(self, through: date) -> "Pin":
        return self.model_copy(update={"through": through})
