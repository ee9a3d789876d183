"""A pin: all that fixes a calculation, so that it can be done again years later."""

from datetime import date

from pydantic import BaseModel, ConfigDict

from closemark.grading.standing import Standing


class Pin(BaseModel):
    model_config = ConfigDict(frozen=True)

    product: str
    through: date | None
    """None for as far as the data goes."""
    version: int
    """Of the definition."""
    delivery: int
    decision: int
    """The last entry in the log of decisions."""
    publications: dict[str, int] = {}
    """Of each product that it is built on; 0 for one that has not begun."""
    standing: tuple[Standing, ...] = ()
