"""`[rebalance]`, and any other table that names recurring dates."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from closemark.definitions.fields import Section
from closemark.errors import suggestion

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ORDINALS = ("first", "second", "third", "fourth", "last")
_DAYS = ("first", "last", "daily", *WEEKDAYS, *(f"{nth} {day}" for nth in ORDINALS for day in WEEKDAYS))
_REFERENCE = re.compile(r"(\d{1,3}) (calendar|trading) days? before")

MonthNumbers = Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1)]
EVERY_MONTH = tuple(range(1, 13))


class Recurrence(Section):
    months: MonthNumbers = EVERY_MONTH
    """The months in which the date falls, 1 to 12."""
    day: int | str
    """"first" or "last" calculation day; "first".."fourth" or "last" and a weekday; a day of the month; "daily";
    or a weekday alone, for every week."""
    roll: Literal["preceding", "following", "modified following"] = "following"
    """Where to move a day that is no calculation day. "modified following" goes back rather than leave the month."""
    lag: int = Field(0, ge=0, le=250)
    """After the roll, move the date this many calculation days earlier."""
    reference: str | None = None
    """The day whose data is used: "3 calendar days before" or "5 trading days before". Default: the day itself."""

    @field_validator("day", mode="before")
    @classmethod
    def _known_day(cls, value: Any) -> Any:
        if isinstance(value, str):
            if (word := " ".join(value.lower().split())) in _DAYS:
                return word
            raise ValueError(f'"{value}" is no recurring day. {suggestion(value, _DAYS)}')
        if type(value) is not int or not 1 <= value <= 31:
            raise ValueError('must be a day of the month from 1 to 31, or words such as "last" or "third friday".')
        return value

    @field_validator("reference")
    @classmethod
    def _known_reference(cls, value: str | None) -> str | None:
        if value is not None and not _REFERENCE.fullmatch(value):
            raise ValueError(f'"{value}" is not understood. Write "3 calendar days before" or "5 trading days before".')
        return value

    @property
    def reference_offset(self) -> tuple[int, str]:
        """How many days back the reference day lies, and whether they are "calendar" or "trading" days."""
        match = _REFERENCE.fullmatch(self.reference or "")
        return (int(match[1]), match[2]) if match else (0, "trading")
